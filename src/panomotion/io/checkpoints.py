"""Weights on disk: our safetensors files, and authors' PyTorch files, read without running code from them."""

import json
import warnings
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save
from torch import Tensor

from panomotion.errors import InputError
from panomotion.io.files import require_file, write_bytes

VERSION = 1
Weights = dict[str, Tensor]


def write_checkpoint(path: Path, weights: Weights, half: bool = False, **details: Any) -> None:
    """Write safetensors, with `details` as JSON in the metadata."""
    tensors = {}
    for key, tensor in weights.items():
        halve = half and tensor.is_floating_point() and bool(tensor.abs().max() < torch.finfo(torch.float16).max)
        tensors[key] = tensor.to("cpu", torch.float16 if halve else None, copy=True).contiguous()
    write_bytes(path, save(tensors, {"panomotion": json.dumps(details | {"version": VERSION}, sort_keys=True)}))


def read_checkpoint(path: Path) -> tuple[Weights, dict[str, Any]]:
    """The tensors by name, and the details that `write_checkpoint` stored with them, if any."""
    require_file(path)
    with path.open("rb") as file:
        is_safetensors = file.read(9)[8:] == b"{"
    return _read_safetensors(path) if is_safetensors else (_read_pickle(path), {})


def _read_safetensors(path: Path) -> tuple[Weights, dict[str, Any]]:
    try:
        with safe_open(path, "pt") as file:
            weights = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118 (it is not iterable)
            details = json.loads((file.metadata() or {}).get("panomotion", "{}"))
    except (SafetensorError, ValueError) as error:
        raise InputError(f"{path} is a truncated or damaged checkpoint: download it again") from error
    if details.get("version", VERSION) > VERSION:
        raise InputError(f"{path} has format version {details['version']}, from a newer release: upgrade panomotion")
    return weights, details


def _read_pickle(path: Path) -> Weights:
    try:
        with warnings.catch_warnings(action="ignore"):
            content = torch.load(path, map_location="cpu", weights_only=True)
    except Exception as error:  # a damaged pickle can raise nearly anything
        raise InputError(
            f"{path} is damaged, is no checkpoint, or holds code, which is never run: "
            "download it again, or save only its state_dict()"
        ) from error
    for wrapper in ("state_dict", "model"):
        if isinstance(content, dict) and isinstance(content.get(wrapper), dict):
            content = content[wrapper]
    if not (isinstance(content, dict) and content and all(isinstance(value, Tensor) for value in content.values())):
        raise InputError(f"{path} holds no state dict: save the network's state_dict()")
    return {str(key): tensor for key, tensor in content.items()}
