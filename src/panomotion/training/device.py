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
    """The 16-bit type to train in, if any.

    Never on a CPU: its convolutions in bfloat16 give wrong gradients, or hang, where the padding is about as large as
    the map. I3D's last blocks and PWC-Net's dilated layers are such.
    """
    if device.type != "cuda":
        return None
    return torch.bfloat16 if torch.cuda.is_bf16_supported(including_emulation=False) else torch.float16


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
