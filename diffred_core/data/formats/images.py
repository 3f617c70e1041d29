"""A folder or zip of images: a row of pixels for each, labelled by its subfolder."""

import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from math import prod
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
from PIL import Image, ImageOps

from diffred_core.data import limits
from diffred_core.data.formats.image_stack import ImageStack
from diffred_core.data.job import Draft, Job, listed, quoted
from diffred_core.errors import InputError
from diffred_core.support.text import counted

_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp", ".pgm", ".ppm")
# Pillow knows more formats, one of which it hands to Ghostscript.
_FORMATS = ("PNG", "JPEG", "BMP", "GIF", "TIFF", "WEBP", "PPM")
_GREY_MODES = ("1", "L", "LA")
_ORIENTATION = 0x0112

Source = Path | io.BytesIO


@dataclass(frozen=True)
class _Decoder:
    """Gives an image's pixels in one agreed shape."""

    shape: tuple[int, ...]
    resizes: bool

    def __call__(self, source: Source, name: str = "") -> np.ndarray:
        size = self.shape[1], self.shape[0]
        name = name or str(getattr(source, "name", ""))
        with _opened(source, name) as image:
            try:
                ImageOps.exif_transpose(image, in_place=True)
                pixels: Image.Image = image
                if image.mode.startswith("I"):
                    pixels = Image.fromarray((np.asarray(image).clip(0, 65535) >> 8).astype("u1"))
                mode = "RGB" if len(self.shape) == 3 else "L"
                if pixels.mode != mode:
                    pixels = (pixels.convert("RGBA") if pixels.mode == "P" else pixels).convert(
                        mode
                    )
                if pixels.size != size and self.resizes:
                    pixels = pixels.resize(size, Image.Resampling.LANCZOS)
                array = np.asarray(pixels)
            except (OSError, ValueError, SyntaxError, EOFError):
                raise _unreadable(name) from None
        if array.shape != self.shape:
            raise InputError(f"The image {quoted(name)} changed while in use. Open the data again.")
        return array


def is_image(name: str) -> bool:
    return name.lower().endswith(_SUFFIXES)


def read_image_folder(job: Job) -> Draft:
    names = []
    for folder, subfolders, files in os.walk(job.path):
        subfolders[:] = [n for n in subfolders if not n.startswith((".", "__MACOSX"))]
        inside = Path(folder).relative_to(job.path)
        names += [(inside / name).as_posix() for name in files if not name.startswith(".")]
        _require_count(len(names), job)
    return _read(names, job.path.joinpath, job, can_stay_on_disk=True)


def read_image_zip(archive: zipfile.ZipFile, names: list[str], job: Job) -> Draft:
    _require_count(len(names), job)
    members = {name.replace("\\", "/"): name for name in names}
    return _read(list(members), lambda name: io.BytesIO(archive.read(members[name])), job)


def read_single_image(job: Job) -> Draft:
    if job.like is None:
        raise InputError(f"{job.name} is one image, so only one row. Give a zip or folder of them.")
    return _stack([job.name], lambda _: job.path, job, can_stay_on_disk=False)


def _read(
    files: list[str], source: Callable[[str], Source], job: Job, *, can_stay_on_disk: bool = False
) -> Draft:
    names = sorted(filter(is_image, files), key=_natural_order)
    if not names:
        raise InputError(
            f"The folder {job.name} holds no images (PNG, JPEG, BMP, GIF, TIFF, WebP or PGM). "
            "Choose a folder that does, or one data file."
        )
    if others := sorted(name for name in files if not is_image(name)):
        job.note(f"Skipped what is not an image: {listed(others)}.")
    draft = _stack(names, source, job, can_stay_on_disk=can_stay_on_disk)
    folders = [PurePosixPath(name).parent.parts for name in names]
    levels = enumerate(zip(*folders, strict=False))
    shared = next((at for at, level in levels if len(set(level)) > 1), min(map(len, folders)))
    if len(set(folders)) > 1:
        draft.metadata["folder"] = ["/".join(parts[shared:]) or None for parts in folders]
        draft.label = "folder"
    return draft


def _stack(
    names: list[str], source: Callable[[str], Source], job: Job, *, can_stay_on_disk: bool
) -> Draft:
    decoder = _agree_on_shape(names, source, job)
    shape, width = decoder.shape, prod(decoder.shape)
    draft = Draft(None, metadata=pd.DataFrame({"file": names}), id_column="file", image_shape=shape)
    if can_stay_on_disk and len(names) * width > limits.HELD_IMAGE_BYTES:
        draft.X = ImageStack([job.path / name for name in names], shape, decoder)
    elif len(names) * width > limits.CELLS:
        raise InputError(
            f"The images in {job.name} come to {len(names) * width:,} values, and the limit is "
            f"{limits.CELLS:,}. Set the image size option, or unpack them and give the folder."
        )
    else:
        draft.X = np.empty((len(names), width), np.uint8)
        for row, name in enumerate(names):
            draft.X[row] = decoder(source(name), name).reshape(-1)
    draft.recipe.image_shape = list(shape)
    draft.recipe.resizes_images = decoder.resizes
    job.offer("image_size", "image_colour")
    job.note(
        f"Read {counted(len(names), 'image')} of {shape[1]:,} × {shape[0]:,} pixels, in "
        f"{'colour' if len(shape) == 3 else 'grey'}, with values from 0 to 255."
    )
    return draft


def _agree_on_shape(names: list[str], source: Callable[[str], Source], job: Job) -> _Decoder:
    """Look at every header, so that a stray image is found before any is decoded."""
    sizes, modes, layered = {}, {}, []
    for name in names:
        with _opened(source(name), name) as image:
            is_turned = "exif" in image.info and image.getexif().get(_ORIENTATION, 1) > 4
            sizes[name], modes[name] = image.size[::-1] if is_turned else image.size, image.mode
            if image.has_transparency_data or getattr(image, "is_animated", False):
                layered.append(name)
    if floats := [name for name in names if modes[name] == "F"]:
        raise InputError(f"{listed(floats)} holds floating-point pixels. Save the images as NPY.")
    if layered:
        job.note(f"Ignored transparency, and frames after the first, in {listed(layered, 2)}.")
    if deep := [name for name in names if modes[name].startswith("I")]:
        job.warn(f"Kept the upper 8 of 16 bits in {listed(deep, 2)}. An NPY file would keep all.")
    coloured = {n for n, mode in modes.items() if mode not in _GREY_MODES and mode[0] != "I"}

    options, trained = job.options, job.like and job.like.image_shape
    if trained:
        size, in_colour = (trained[1], trained[0]), len(trained) == 3
    else:
        asked = options.image_size and options.image_size.split("x")
        size = (
            (int(asked[0]), int(asked[1])) if asked else Counter(sizes.values()).most_common()[0][0]
        )
        in_colour = options.image_colour == "rgb" if options.image_colour else bool(coloured)
    resizes = bool(options.image_size or (job.like and job.like.resizes_images))
    if odd := [name for name in names if sizes[name] != size]:
        if not resizes:
            raise InputError(
                f"{quoted(odd[0])} in {job.name} is {sizes[odd[0]][0]:,} × {sizes[odd[0]][1]:,} "
                f"pixels, but {'the model needs' if trained else 'others are'} {size[0]:,} × "
                f"{size[1]:,}. Set the image size option, such as {size[0]}x{size[1]}, to resize."
            )
        job.note(f"Resized {counted(len(odd), 'image')} to {size[0]:,} × {size[1]:,} pixels.")
    if n_converted := len(names) - len(coloured) if in_colour else len(coloured):
        job.note(
            f"Read {counted(n_converted, 'grey image')} as three equal colours."
            if in_colour
            else f"Turned {counted(n_converted, 'colour image')} grey."
        )
    return _Decoder((size[1], size[0], 3) if in_colour else (size[1], size[0]), resizes)


def _opened(source: Source, name: str) -> Image.Image:
    too_large = InputError(
        f"The image {quoted(name)} has more than the limit of {limits.IMAGE_PIXELS:,} pixels. "
        "Make it smaller."
    )
    try:
        image = Image.open(source, formats=_FORMATS)
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError):
        raise _unreadable(name) from None
    if image.width * image.height > limits.IMAGE_PIXELS:
        image.close()
        raise too_large
    return image


def _unreadable(name: str) -> InputError:
    return InputError(
        f"The image {quoted(name, 80)} is truncated or damaged. Replace or remove it."
    )


def _require_count(n_files: int, job: Job) -> None:
    if n_files > limits.IMAGES:
        raise InputError(f"{job.name} holds more than {limits.IMAGES:,} files. Use a part of them.")


def _natural_order(name: str) -> list[str]:
    """So that 2.png comes before 10.png, as in a file manager."""
    return [
        re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in name.split("/")
    ] + [name]
