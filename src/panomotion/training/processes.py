"""Training in several processes that torchrun has started. In one process, all of this does nothing."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

import torch
from torch import Tensor, distributed, nn

from panomotion.errors import InputError


@contextmanager
def joined(devices: Sequence[str]) -> Iterator[str]:
    """Yield this process's device."""
    device = devices[int(os.environ["LOCAL_RANK"])]
    if device != "cpu":
        torch.cuda.set_device(device)
    distributed.init_process_group("gloo" if device == "cpu" else "nccl", timeout=timedelta(hours=2))  # for validation
    try:
        yield device
    finally:
        distributed.destroy_process_group()


def rank() -> int:
    return distributed.get_rank() if distributed.is_initialized() else 0


def replicated(module: nn.Module) -> nn.Module:
    """The module, with its gradients averaged over the processes."""
    if not distributed.is_initialized():
        return module
    return nn.parallel.DistributedDataParallel(module, find_unused_parameters=True)


def share_of(batch: dict[str, Tensor]) -> dict[str, Tensor]:
    """This process's examples. Together the processes see the batch that one alone would."""
    count = distributed.get_world_size() if distributed.is_initialized() else 1
    if (size := min(map(len, batch.values()))) % count:
        raise InputError(f"a batch of {size} cannot be divided among {count} GPUs: change `batch` or `gpus`")
    return {name: tensor[rank() :: count] for name, tensor in batch.items()} if count > 1 else batch


def averaged(term: Tensor) -> float:
    if distributed.is_initialized():
        distributed.all_reduce(term := term.detach().float() / distributed.get_world_size())
    return term.item()


def adopt_first(module: nn.Module) -> None:
    """Running statistics differ from process to process. Afterwards all have the first's, which are the saved ones."""
    for buffer in module.buffers() if distributed.is_initialized() else ():
        distributed.broadcast(copy := buffer.contiguous(), 0)
        buffer.copy_(copy)
