"""Still images, as RGB `uint8` arrays (H, W, 3)."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2
import numpy as np
from PIL import ExifTags, Image, ImageOps, UnidentifiedImageError

from panomotion.errors import InputError
from panomotion.io.files import MAX_SIDE, atomic, listing, require_file, require_size

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".ppm", ".pgm", ".bmp")
_MOST_LABELS = 16  # a mask with more levels has soft edges

# Pillow's own limit is below a 16K panorama; `require_size` stands in for it.
Image.MAX_IMAGE_PIXELS = MAX_SIDE * MAX_SIDE


def is_image(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES


def image_files(folder: Path) -> list[Path]:
    """The images in a folder, in natural order."""
    return [path for path in listing(folder) if is_image(path) and path.is_file()]


def read_image(path: Path) -> np.ndarray:
    """Read any common image upright. Grey becomes RGB, alpha is dropped and 16 bits become 8."""
    return _read(path, _to_rgb)


def read_painting(path: Path) -> np.ndarray:
    """Read a picture that is partly transparent, as RGBA (H, W, 4)."""
    painting = _read(path, lambda image, _: np.array(image.convert("RGBA")))
    if painting[..., 3].min() == 255:
        raise InputError(f"{path} has no transparency: export the painted layer alone, as PNG, without the frame")
    if not painting[..., 3].any():
        raise InputError(f"{path} is wholly transparent: export the layer that holds the painting")
    return painting


def read_mask(path: Path) -> np.ndarray:
    """Read a mask (H, W), drawn in any bright colour or as labels from 1 up, on a black or transparent ground."""
    values = _read(path, _to_levels)
    if path.suffix.lower() in (".jpg", ".jpeg", ".webp") or len(np.unique(values)) > _MOST_LABELS:
        return values > values.max() / 2  # soft edges, or the noise of compression
    return values > 0


def _to_levels(image: Image.Image, path: Path) -> np.ndarray:
    if image.mode.startswith(("I", "F")):
        return np.array(image)
    colours = np.array(image.convert("RGBA"))
    return colours[..., 3] if colours[..., 3].min() < 255 else colours[..., :3].max(-1)


def write_mask(path: Path, mask: np.ndarray) -> None:
    write_image(path, 255 * mask.astype(np.uint8))


def read_xmp(path: Path) -> tuple[bytes, tuple[int, int]]:
    """An image's XMP packet, which may be empty, and its upright width and height."""
    with _opened(path) as file:
        # Reading EXIF also reaches a PNG's late chunks. Pillow gives a TIFF's size upright already.
        sideways = file.getexif().get(ExifTags.Base.Orientation) in (5, 6, 7, 8) and file.format != "TIFF"
        xmp, (width, height) = file.info.get("xmp") or b"", file.size
        return xmp.encode() if isinstance(xmp, str) else bytes(xmp), (height, width) if sideways else (width, height)


def _read(path: Path, convert: Callable[[Image.Image, Path], np.ndarray]) -> np.ndarray:
    with _opened(path) as file:
        return convert(ImageOps.exif_transpose(file), path)


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    require_file(path)
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as file:
            require_size(path, *file.size)
            yield file
    except InputError:
        raise
    except UnidentifiedImageError as error:
        raise InputError(f"{path} is damaged or not an image: use 8- or 16-bit JPEG, PNG, WebP or TIFF") from error
    except Image.DecompressionBombError as error:
        raise InputError(f"{path} is too large: sides up to {MAX_SIDE} pixels are supported") from error
    except (OSError, SyntaxError, ValueError, EOFError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}): copy or export it again") from error


def _to_rgb(image: Image.Image, path: Path) -> np.ndarray:
    if image.mode == "F":
        raise InputError(f"{path} holds floating-point values of unknown range: export it with 8 or 16 bits")
    if image.mode.startswith("I"):  # Pillow would clip 16-bit grey at 255
        image = Image.fromarray((np.asarray(image).clip(0, 65535) >> 8).astype(np.uint8))
    return np.array(image.convert("RGB"))


def write_image(path: Path, image: np.ndarray) -> None:
    """Write RGB or RGBA `uint8` (H, W, C) in the format that the name asks for."""
    if not is_image(path):
        raise InputError(f"{path} does not name an image format: end it with .png, .jpg, .webp or .tif")
    picture = Image.fromarray(image)
    if picture.mode == "RGBA" and path.suffix.lower() not in (".png", ".webp", ".tif", ".tiff"):
        raise InputError(f"{path} cannot hold transparency: end it with .png")
    with atomic(path) as draft:
        picture.save(draft, None, **({"quality": 92} if path.suffix.lower() in (".jpg", ".jpeg", ".webp") else {}))


def resize(image: np.ndarray, width: int, height: int) -> np.ndarray:
    """Resize (H, W, C) without aliasing, keeping pixel centres where they are."""
    if image.shape[:2] == (height, width):
        return image
    shrinks = width * height < image.shape[0] * image.shape[1]
    resized = cv2.resize(image, (width, height), interpolation=cv2.INTER_AREA if shrinks else cv2.INTER_LINEAR)
    return resized.reshape(height, width, *image.shape[2:])


def to_width(image: np.ndarray, width: int | None) -> np.ndarray:
    """Resize to `width` across, if one is given, keeping the proportions."""
    return resize(image, width, max(round(image.shape[0] * width / image.shape[1]), 1)) if width else image


def size_text(array: np.ndarray) -> str:
    return f"{array.shape[1]}×{array.shape[0]}"
