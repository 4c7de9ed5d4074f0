"""Where, and at what precision, tensors are computed."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch

from panomotion.errors import InputError
from panomotion.parallel import limited_to


def choose_device(name: str = "auto") -> torch.device:
    """`auto` is the first CUDA device if there is one, and otherwise the CPU."""
    if name == "auto":
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    try:
        device = torch.device(name)
        torch.empty(1, device=device)
    except (RuntimeError, AssertionError, ImportError) as error:
        raise InputError(f"the device '{name}' is not available here: use auto, cpu, or cuda with a GPU") from error
    return device


def half_precision(device: torch.device) -> torch.dtype | None:
    """The 16-bit type that `device` computes natively, if any. Emulating one is slower than float32."""
    if device.type == "cuda":
        return torch.bfloat16 if torch.cuda.is_bf16_supported(including_emulation=False) else torch.float16
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)
    return torch.bfloat16 if device.type == "cpu" and native() else None


def bears_half_precision(module: torch.nn.Module, device: torch.device) -> bool:
    """On small maps, the CPU's 3-D convolutions in bfloat16 put uninitialised memory into their gradients."""
    return device.type != "cpu" or not any(isinstance(layer, torch.nn.Conv3d) for layer in module.modules())


def to_channels_last(module: torch.nn.Module) -> None:
    """Lay out 2-D and 3-D kernels in the order in which convolutions are fastest."""
    layouts = {4: torch.channels_last, 5: torch.channels_last_3d}
    for tensor in (*module.parameters(), *module.buffers()):
        if tensor.ndim in layouts:
            tensor.data = tensor.data.to(memory_format=layouts[tensor.ndim])


@contextmanager
def own_threads(wanted: bool = True) -> Iterator[None]:
    """Inside, torch and OpenCV keep to the calling thread. Theirs would only spin beside a caller's own."""
    if not wanted:
        yield
        return
    before = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with limited_to(1):
            yield
    finally:
        torch.set_num_threads(before)
