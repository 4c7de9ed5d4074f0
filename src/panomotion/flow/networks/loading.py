"""Networks by name, and from checkpoints, whose variant and width are recognised from their keys and shapes."""

import pkgutil
from pathlib import Path
from typing import Any

import torch
from torch import nn

from panomotion.errors import InputError
from panomotion.flow.networks.base import FlowNetwork
from panomotion.flow.networks.catalogue import CATALOGUE
from panomotion.flow.networks.kernel_transformer import KernelTransformer, transformers_in
from panomotion.flow.networks.mpf_net import MpfRaftSmall
from panomotion.flow.networks.raft.network import Raft
from panomotion.io.checkpoints import Weights, read_checkpoint, write_checkpoint
from panomotion.weights import ALSO_SHIPPED, RELEASES, cached_path, shipped_path

NETWORKS: dict[str, type[FlowNetwork]] = {
    name: pkgutil.resolve_name(f"{__package__}.{listed.path}") for name, listed in CATALOGUE.items()
}
Recurrent = Raft | MpfRaftSmall  # these have `iterations` and `levels`
_MAX_WIDTH = 4


def _build_for(kind: type[FlowNetwork], stored: Weights) -> FlowNetwork | None:
    """A network of this kind holding the weights, or None if their keys and shapes are not exactly its own."""
    weights = {own: tensor for key, tensor in stored.items() if (own := kind.own_key(key.removeprefix("module.")))}
    key, published = kind.width_key
    width = weights[key].shape[0] / published if key in weights and weights[key].ndim else 0
    if not 0 < width <= _MAX_WIDTH or width * 16 % 1:
        return None
    with torch.random.fork_rng(devices=[]):  # loading must not disturb the caller's random numbers
        network = kind(width)
        weights = network.prepare_for(weights)
        layers = dict(network.named_modules())
        for key, layout in weights.items():
            name = key.removesuffix(".layout")
            if name != key and isinstance(source := layers.get(name), nn.Conv2d):
                network.set_submodule(name, KernelTransformer(source, *layout.tolist()))
    if kind.transformed != bool(transformers_in(network)):
        return None
    # Checkpoints from before PyTorch 0.4.1, and some conversions, lack batch norm's counters.
    counters = {key: tensor for key, tensor in network.state_dict().items() if key.endswith("num_batches_tracked")}
    weights = counters | weights
    if {key: t.shape for key, t in weights.items()} != {key: t.shape for key, t in network.state_dict().items()}:
        return None
    network.load_state_dict(weights)
    return network


def load_network(path: Path | str, name: str | None = None) -> FlowNetwork:
    """The network that a checkpoint holds, in evaluation mode. With `name`, any other variant is refused."""
    weights, details = read_checkpoint(Path(path))
    kinds = sorted(NETWORKS.values(), key=lambda kind: kind.name != name)
    network = next(filter(None, (_build_for(kind, weights) for kind in kinds)), None)
    if network is None:
        raise InputError(f"{path} has the keys and shapes of no known network ({', '.join(NETWORKS)})")
    if name not in (None, network.name):
        raise InputError(f"{path} holds {network.name}, not {name}: use the method {network.name}, or other weights")
    if not all(parameter.isfinite().all() for parameter in network.parameters()):
        raise InputError(f"{path} holds weights that are not finite: its training diverged or the file is damaged")
    if isinstance(network, Recurrent):
        network.iterations = details.get("iterations", network.iterations)
        network.levels = details.get("levels", network.levels)
    return network.eval()


def find_network(name: str, weights: Path | str | None = None) -> FlowNetwork:
    """A network with the weights of a file or of a name in `panomotion weights`; by default its shipped ones."""
    if weights is None:
        weights = shipped_path(name)
        if not weights.exists():
            raise InputError(f"no checkpoint ships for {name}: give `weights`; `panomotion weights` lists the authors'")
    elif weights in ALSO_SHIPPED and not Path(weights).is_file():
        weights = shipped_path(str(weights))
    elif weights in RELEASES and not Path(weights).is_file():
        release, weights = weights, cached_path(str(weights))
        if not weights.exists():
            raise InputError(f"the checkpoint {release} has not been fetched: run `panomotion weights {release}`")
    elif not Path(weights).exists():
        raise InputError(f"{weights} does not exist: give a file, a name from `panomotion weights`, or no weights")
    return load_network(weights, name)


def save_network(path: Path, network: FlowNetwork, half: bool = False, **details: Any) -> None:
    if isinstance(network, Recurrent):
        details = {"iterations": network.iterations, "levels": network.levels} | details
    write_checkpoint(path, network.state_dict(), half, **details | {"network": network.name, "width": network.width})
