"""A folder or zip of images: a row of pixels for each, labelled by its subfolder."""

import io
import os
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from math import prod
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd

from diffred_core.data import limits
from diffred_core.data.formats.image_decoding import Decoder, Source, is_deep, opened, upright
from diffred_core.data.formats.image_stack import ImageStack
from diffred_core.data.formats.members import content_of, is_image
from diffred_core.data.job import Draft, Job, listed, quoted
from diffred_core.data.rules import Rule
from diffred_core.data.steps import reported
from diffred_core.errors import InputError
from diffred_core.support.progress import report
from diffred_core.support.text import counted

_GREY_MODES = ("1", "L", "LA")
_JUDGED_DRAWINGS = 20


def read_image_folder(job: Job) -> Draft:
    names = []
    for folder, subfolders, files in os.walk(job.path):
        report("Listing the images", 0.0)
        subfolders[:] = [n for n in subfolders if not n.startswith((".", "__MACOSX"))]
        inside = Path(folder).relative_to(job.path)
        names += [(inside / name).as_posix() for name in files if not name.startswith(".")]
        _require_count(len(names), job)
    return _read(names, job.path.joinpath, job, can_stay_on_disk=True)


def read_image_zip(job: Job) -> Draft:
    with zipfile.ZipFile(job.path) as archive:
        members = {name.replace("\\", "/"): name for name in content_of(archive)}
        _require_count(len(members), job)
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
            "Choose a folder that does, a 10x, Zarr or Parquet folder, or one data file."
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
    dtype = np.dtype(f"uint{decoder.bits}")
    if can_stay_on_disk and len(names) * width * dtype.itemsize > limits.HELD_IMAGE_BYTES:
        draft.X = ImageStack([job.path / name for name in names], decoder)
    elif len(names) * width > limits.CELLS:
        raise InputError(
            f"The images in {job.name} come to {len(names) * width:,} values, and the limit is "
            f"{limits.CELLS:,}. Set the image size option, or unpack them and give the folder."
        )
    else:
        draft.X = np.empty((len(names), width), dtype)
        for row, name in enumerate(reported(names, "Decoding the images")):
            draft.X[row] = decoder(source(name), name).reshape(-1)
    job.recipe.image_shape = list(shape)
    job.recipe.resizes_images = decoder.resizes
    job.recipe.image_bits, job.recipe.image_ground = decoder.bits, decoder.ground
    job.offer("image_size", "image_colour")
    job.note(
        f"Read {counted(len(names), 'image')} of {shape[1]:,} × {shape[0]:,} pixels, in "
        f"{'colour' if len(shape) == 3 else 'grey'}, with values from 0 to {2**decoder.bits - 1:,}."
    )
    return draft


def _agree_on_shape(names: list[str], source: Callable[[str], Source], job: Job) -> Decoder:
    """Look at every header, so that a stray image is found before any is decoded."""
    sizes, modes, animated, clear, deep = {}, {}, [], [], []
    for name in reported(names, "Looking at the images"):
        with opened(source(name), name) as image:
            sizes[name], modes[name] = image.size, image.mode
            clear += [name] * image.has_transparency_data
            deep += [name] * is_deep(image)
            animated += [name] * getattr(image, "is_animated", False)
    if floats := [name for name in names if modes[name] == "F"]:
        raise InputError(f"{listed(floats)} holds floating-point pixels. Save the images as NPY.")
    if animated:
        job.note(f"Ignored the frames after the first in {listed(animated, 2)}.")
    sizes = _upright_sizes(sizes, source)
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
    shape = (size[1], size[0], 3) if in_colour else (size[1], size[0])
    bits = _choose_bits(deep, len(names), job)
    return Decoder(shape, resizes, bits, _choose_ground(clear, source, job))


def _upright_sizes(
    sizes: dict[str, tuple[int, int]], source: Callable[[str], Source]
) -> dict[str, tuple[int, int]]:
    """Decode as few images as will show which of them are stored on their side."""

    def measure(name: str) -> tuple[int, int]:
        with opened(source(name), name) as image:
            return upright(image).size

    first = next(iter(sizes))
    if len({frozenset(size) for size in sizes.values()}) > 1 or len(set(sizes[first])) == 1:
        return sizes
    if len(set(sizes.values())) == 1:
        return dict.fromkeys(sizes, measure(first))
    return {name: measure(name) for name in reported(list(sizes), "Measuring the images")}


def _choose_ground(clear: list[str], source: Callable[[str], Source], job: Job) -> int | None:
    """A grey on which the ink shows; None if no image is clear anywhere."""
    if job.like and job.like.image_ground is not None:
        return job.like.image_ground
    inks: list[float] = []
    for name in reported(clear, "Looking at the transparency"):
        with opened(source(name), name) as image:
            grey, cover = np.asarray(image.convert("RGBA").convert("LA"), float).reshape(-1, 2).T
        if cover.min() < 255:
            inks.append(grey @ cover / cover.sum() if cover.any() else 127)
        if len(inks) == _JUDGED_DRAWINGS:
            break
    if not inks or not job.follows(Rule.IMAGE_GROUND):
        return None
    has_dark, has_light = min(inks) < 55, max(inks) > 200
    word, ground = ("white", 255) if not has_light else ("grey", 128) if has_dark else ("black", 0)
    job.note(f"Put the images with transparency on a {word} ground.")
    return ground


def _choose_bits(deep: list[str], n_images: int, job: Job) -> int:
    if job.like and job.like.image_shape:
        bits = job.like.image_bits
    else:
        bits = 16 if deep and job.follows(Rule.DEEP_IMAGES) else 8
    if deep and bits == 8:
        job.warn(f"Kept the upper 8 of 16 bits in {listed(deep, 2)}, as the model needs.")
    elif bits == 16 and len(deep) < n_images:
        job.warn(f"Scaled {counted(n_images - len(deep), 'image')} of 8 bits up to 16.")
    return bits


def _require_count(n_files: int, job: Job) -> None:
    if n_files > limits.IMAGES:
        raise InputError(f"{job.name} holds more than {limits.IMAGES:,} files. Use a part of them.")


def _natural_order(name: str) -> list[str]:
    """So that 2.png comes before 10.png, as in a file manager."""
    return [
        re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in name.split("/")
    ] + [name]
