"""Images become a row of pixels each, or are listed for an encoder."""

import io
import os
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data import limits
from diffred_core.data.formats.image_decoding import (
    Decoder,
    Source,
    as_file,
    is_deep,
    opened,
    upright,
)
from diffred_core.data.formats.image_stack import ImageStack
from diffred_core.data.formats.members import folder_labels
from diffred_core.data.image_files import ImageFiles
from diffred_core.data.job import Draft, Job, listed, quoted, unique_names
from diffred_core.data.meaning import wants_encoder
from diffred_core.data.rules import Rule
from diffred_core.data.steps import reported
from diffred_core.errors import InputError
from diffred_core.support.text import counted, mended

_GREY_MODES = ("1", "L", "LA")
_JUDGED_DRAWINGS = 20
# Images of mixed sizes are brought to this, unless most have one size that is not much larger.
_COMMON_SIZE, _MOST_KEPT_PIXELS = (64, 64), 128 * 128


@dataclass
class _Headers:
    """What the files say before they are decoded, by their names."""

    sizes: dict[str, tuple[int, int]] = field(default_factory=dict)
    coloured: set[str] = field(default_factory=set)
    clear: list[str] = field(default_factory=list)
    deep: list[str] = field(default_factory=list)


def read_single_image(job: Job) -> Draft:
    if job.like is None:
        raise InputError(f"{job.name} is one image, so only one row. Give a zip or folder of them.")
    files = ImageFiles([job.path.name], job.path.parent)
    return read_images([job.name], lambda _: job.path, files, job)


def read_given_images(given: Sequence[Any], job: Job) -> Draft:
    """Paths, or Pillow's images."""
    if all(isinstance(item, str | os.PathLike) for item in given):
        paths = [Path(item).expanduser().absolute() for item in given]
        if absent := [path.name for path in paths if not path.is_file()]:
            raise InputError(f"There is no image file {listed(absent)}. Check the paths.")
        # The folders that all of them share are private, and say nothing.
        shared = Path(os.path.commonpath([path.parent for path in paths]))
        names = [path.relative_to(shared).as_posix() for path in paths]
        return read_images(names, shared.joinpath, ImageFiles(names, shared), job)
    held = {f"image {at + 1}": as_file(item, at) for at, item in enumerate(given)}
    files = ImageFiles(list(held), held=[np.frombuffer(data, np.uint8) for data in held.values()])
    return read_images(files.names, lambda name: io.BytesIO(held[name]), files, job)


def read_images(
    names: list[str], source: Callable[[str], Source], files: ImageFiles, job: Job
) -> Draft:
    headers = _look_at(names, source, job)
    job.recipe.image_ground = ground = _choose_ground(headers.clear, source, job)
    files = replace(files, ground=files.ground if ground is None else ground)
    shown = list(map(mended, names))
    if broken := sum(map(str.__ne__, names, shown)):
        job.note(
            f"The names of {counted(broken, 'file')} are not UTF-8, and are shown with “\ufffd”."
        )
    draft = Draft(None, metadata=pd.DataFrame({"file": shown}), id_column="file")
    if folders := folder_labels(names):
        # Folders that differ only in such a byte must stay different classes.
        kinds = list(dict.fromkeys(folders))
        titles = dict(zip(kinds, unique_names(list(map(mended, kinds)), job), strict=True))
        folders = [titles[folder] for folder in folders]
        draft.metadata["folder"], draft.label = folders, "folder"
    draft.images = files.in_memory() if job.is_unpacked else files
    job.offer("encoder")
    if wants_encoder(job):
        return draft
    is_on_disk = isinstance(source(names[0]), Path) and not job.is_unpacked
    decoder = _agree_on_shape(names, headers, source, job, is_on_disk)
    shape, width, dtype = decoder.shape, prod(decoder.shape), np.dtype(f"uint{decoder.bits}")
    if is_on_disk and len(names) * width * dtype.itemsize > limits.HELD_IMAGE_BYTES:
        draft.X = ImageStack([Path(str(source(name))) for name in names], decoder)
    elif len(names) * width > limits.CELLS:
        raise InputError(
            f"The images in {job.name} come to {len(names) * width:,} values, and the limit is "
            f"{limits.CELLS:,}. Set the image size option, or unpack them and give the folder."
        )
    else:
        draft.X = np.empty((len(names), width), dtype)
        for row, name in enumerate(reported(names, "Decoding the images")):
            draft.X[row] = decoder(source(name), name).reshape(-1)
    draft.image_shape, job.recipe.image_shape = shape, list(shape)
    job.recipe.resizes_images, job.recipe.image_bits = decoder.resizes, decoder.bits
    job.offer("image_size", "image_colour")
    job.note(
        f"Read {counted(len(names), 'image')} of {shape[1]:,} × {shape[0]:,} pixels, in "
        f"{'colour' if len(shape) == 3 else 'grey'}, with values from 0 to {2**decoder.bits - 1:,}."
    )
    return draft


def _look_at(names: list[str], source: Callable[[str], Source], job: Job) -> _Headers:
    """Every header, so that a stray image is found before any is decoded."""
    headers, animated = _Headers(), []
    for name in reported(names, "Looking at the images"):
        with opened(source(name), name) as image:
            if image.mode == "F":
                raise InputError(
                    f"{quoted(name)} holds floating-point pixels. Save the images as NPY."
                )
            headers.sizes[name] = image.size
            if image.mode not in _GREY_MODES and image.mode[0] != "I":
                headers.coloured.add(name)
            headers.clear += [name] * image.has_transparency_data
            headers.deep += [name] * is_deep(image)
            animated += [name] * getattr(image, "is_animated", False)
    if animated:
        job.note(f"Ignored the frames after the first in {listed(animated, 2)}.")
    return headers


def _agree_on_shape(
    names: list[str], headers: _Headers, source: Callable[[str], Source], job: Job, is_on_disk: bool
) -> Decoder:
    sizes, n_coloured = _upright_sizes(headers.sizes, source), len(headers.coloured)
    options, trained = job.options, job.like and job.like.image_shape
    in_colour = options.image_colour == "rgb" if options.image_colour else bool(n_coloured)
    if trained:
        size, in_colour = (trained[1], trained[0]), len(trained) == 3
    elif options.image_size:
        width, height = map(int, options.image_size.split("x"))
        size = width, height
    else:
        size, count = Counter(sizes.values()).most_common(1)[0]
        fits = is_on_disk or len(names) * prod(size) * (3 if in_colour else 1) <= limits.CELLS
        is_usual = 2 * count > len(sizes) and prod(size) <= _MOST_KEPT_PIXELS
        is_small = max(map(prod, sizes.values())) <= prod(_COMMON_SIZE)
        if not (is_small or (fits and (is_usual or count == len(sizes)))):
            size = _COMMON_SIZE
    is_asked = bool(options.image_size or (job.like and job.like.resizes_images))
    if odd := [name for name in names if sizes[name] != size]:
        resized = f"Resized {counted(len(odd), 'image')} to {size[0]:,} × {size[1]:,} pixels"
        if is_asked:
            job.note(f"{resized}.")
        else:
            job.warn(
                f"{resized}, such as {quoted(odd[0])}, which has {sizes[odd[0]][0]:,} × "
                f"{sizes[odd[0]][1]:,}. "
                + (
                    "The model needs that size."
                    if trained
                    else "The image size option sets another."
                )
            )
    if n_converted := len(sizes) - n_coloured if in_colour else n_coloured:
        job.note(
            f"Read {counted(n_converted, 'grey image')} as three equal colours."
            if in_colour
            else f"Turned {counted(n_converted, 'colour image')} grey."
        )
    shape = (size[1], size[0], 3) if in_colour else (size[1], size[0])
    bits = _choose_bits(headers.deep, len(names), job)
    return Decoder(shape, is_asked or bool(odd), bits, job.recipe.image_ground)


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
