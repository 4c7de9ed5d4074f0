"""NumPy's .npy files."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from panomotion.errors import InputError
from panomotion.io.files import require_file, require_size


def read_array(path: Path) -> np.ndarray:
    """Read an array of numbers with two or more axes. Mapping the file first checks its header against its length."""
    require_file(path)
    try:
        mapped = np.lib.format.open_memmap(path, mode="r")
    except (ValueError, OSError, EOFError, SyntaxError, TokenError, OverflowError, TypeError) as error:
        raise InputError(f"{path} is truncated or not a .npy array of numbers: write it again") from error
    if mapped.ndim < 2 or mapped.dtype.kind not in "biuf":
        raise InputError(f"{path} holds {mapped.dtype} of shape {mapped.shape}, not an image-shaped array of numbers")
    require_size(path, mapped.shape[1], mapped.shape[0])
    return np.array(mapped, order="C")
