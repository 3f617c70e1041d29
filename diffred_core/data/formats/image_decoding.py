"""One image's pixels: upright, at their full depth, and on a ground if they are clear."""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageOps

from diffred_core.data import limits
from diffred_core.errors import InputError
from diffred_core.support.text import quoted

# Pillow knows more formats, one of which it hands to Ghostscript.
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM")
_DEEP_COLOUR = re.compile(r"(RGB[AX]?;16)([BLN])")
_OTHER_BYTE = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}
_XMP_ORIENTATION = re.compile(rb'tiff:Orientation(?:="|>)([1-8])')
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)

Source = Path | io.BytesIO


@dataclass(frozen=True)
class Decoder:
    """Gives an image's pixels in one agreed shape. Without a `ground`, alpha is ignored."""

    shape: tuple[int, ...]
    resizes: bool
    bits: int = 8
    ground: int | None = None

    def __call__(self, source: Source, name: str = "") -> np.ndarray:
        name = name or str(getattr(source, "name", ""))
        with opened(source, name) as image:
            if self.bits == 16 and is_deep(image):
                array = self._deep(image, source, name)
            else:
                array = self._bytes(upright(image))
                array = array * np.uint16(257) if self.bits == 16 else array
        if array.shape != self.shape:
            raise InputError(
                f"The image {quoted(name)} changed while in use, or has another size once turned "
                "upright. Open the data again, or set the image size option."
            )
        return array

    def _bytes(self, pixels: Image.Image) -> np.ndarray:
        mode = "RGB" if len(self.shape) == 3 else "L"
        return np.asarray(self._resized(_in_mode(pixels, mode, self.ground)))

    def _deep(self, image: Image.Image, source: Source, name: str) -> np.ndarray:
        values = np.atleast_3d(np.asarray(upright(image), np.float32))
        if values.shape[2] > 1:
            values = 256 * values + _lower_bytes(source, name)
            if image.mode == "RGBA" and self.ground is not None:
                cover = values[..., 3:] / 65535
                values = values * cover + 257 * self.ground * (1 - cover)
            values = values[..., :3] if len(self.shape) == 3 else values[..., :3] @ _LUMA[:, None]
        elif values.min() < 0 or values.max() > 65535:
            raise InputError(f"{quoted(name)} holds values past 16 bits. Save the images as NPY.")
        planes = [np.asarray(self._resized(Image.fromarray(p))) for p in values.transpose(2, 0, 1)]
        values = np.dstack(planes * (3 // len(planes))) if len(self.shape) == 3 else planes[0]
        return np.rint(values).clip(0, 65535).astype(np.uint16)

    def _resized(self, pixels: Image.Image) -> Image.Image:
        size = self.shape[1], self.shape[0]
        is_wanted = self.resizes and pixels.size != size
        return pixels.resize(size, Image.Resampling.LANCZOS) if is_wanted else pixels


def as_seen(source: Source, name: str, ground: int, side: int | None) -> Image.Image:
    """Upright and in 8-bit colour: whole, or at most `side` pixels each way."""
    with opened(source, name) as image:
        if side:
            image.draft(None, (side, side))  # A JPEG then decodes at a fraction of its size.
        picture = _in_mode(upright(image), "RGB", ground)
        picture = picture.copy() if picture is image else picture
    if side:
        picture.thumbnail((side, side), Image.Resampling.LANCZOS)
    return picture


def as_file(given: Any, at: int) -> bytes:
    """The content of an image file for a path, or for a Pillow image that stays unchanged."""
    try:
        if not isinstance(given, Image.Image):
            return Path(given).expanduser().read_bytes()
        image, file = ImageOps.exif_transpose(given) or given, io.BytesIO()
        is_storable = image.mode in ("1", "L", "LA", "P", "RGB", "RGBA", "I;16")
        (image if is_storable else image.convert("RGB")).save(file, "PNG", compress_level=1)
    except (OSError, TypeError, ValueError):
        raise InputError(
            f"Item {at + 1:,} is no image that can be read. Give Pillow images or their paths."
        ) from None
    return file.getvalue()


def _in_mode(pixels: Image.Image, mode: str, ground: int | None) -> Image.Image:
    if pixels.mode.startswith("I"):
        pixels = Image.fromarray((np.asarray(pixels).clip(0, 65535) >> 8).astype("u1"))
    if ground is not None and pixels.has_transparency_data:
        sheet = Image.new("RGBA", pixels.size, (*[ground] * 3, 255))
        pixels = Image.alpha_composite(sheet, pixels.convert("RGBA"))
    if pixels.mode != mode:
        pixels = (pixels.convert("RGBA") if pixels.mode == "P" else pixels).convert(mode)
    return pixels


@contextmanager
def opened(source: Source, name: str) -> Iterator[Any]:
    too_large = InputError(
        f"The image {quoted(name)} has more than the limit of {limits.IMAGE_PIXELS:,} pixels. "
        "Make it smaller."
    )
    # Given a path, Pillow maps a plain TIFF, and garbles one that is stored on its side.
    with source.open("rb") if isinstance(source, Path) else io.BytesIO(source.getvalue()) as stream:
        try:
            with Image.open(stream, formats=_FORMATS) as image:
                if image.width * image.height > limits.IMAGE_PIXELS:
                    raise too_large
                yield image
        except Image.DecompressionBombError:
            raise too_large from None
        except InputError:
            raise
        except (OSError, ValueError, SyntaxError, EOFError):
            raise InputError(
                f"The image {quoted(name, 80)} is truncated or damaged. Replace or remove it."
            ) from None


def upright(image: Image.Image) -> Image.Image:
    """Turned as its EXIF, XMP or TIFF tags say. Only decoding finds all of those."""
    xmp = image.info.get("xmp")
    # Pillow 11.0 overlooks this in JPEG and WebP.
    if image.format in ("JPEG", "WEBP") and xmp and (found := _XMP_ORIENTATION.search(xmp)):
        image.getexif().setdefault(ExifTags.Base.Orientation, int(found[1]))
    ImageOps.exif_transpose(image, in_place=True)
    return image


def is_deep(image: Any) -> bool:
    """Whether an image that has not been decoded yet has 16 bits a channel."""
    return image.mode.startswith("I") or any(_DEEP_COLOUR.search(str(t[3])) for t in image.tile[:1])


def _lower_bytes(source: Source, name: str) -> np.ndarray:
    """Of 16-bit colour, Pillow keeps the upper byte; told the other byte order, the lower."""

    def swapped(part: Any) -> Any:
        if isinstance(part, tuple):
            return (swapped(part[0]), *part[1:])
        return _DEEP_COLOUR.sub(lambda mode: mode[1] + _OTHER_BYTE[mode[2]], part)

    with opened(source, name) as image:
        image.tile = [
            tile._replace(args=swapped(tile[3]))
            if hasattr(tile, "_replace")
            else (*tile[:3], swapped(tile[3]))
            for tile in image.tile
        ]
        return np.asarray(upright(image))
