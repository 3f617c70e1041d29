"""A folder or zip with a file for each row: images, or else texts. Subfolders are the labels."""

import io
import os
import zipfile
from collections.abc import Callable
from pathlib import Path

from diffred_core.data import limits
from diffred_core.data.formats.image_decoding import Source
from diffred_core.data.formats.images import read_images
from diffred_core.data.formats.members import (
    content_of,
    is_image,
    is_text,
    natural_order,
)
from diffred_core.data.formats.texts import read_text_files
from diffred_core.data.image_files import ImageFiles
from diffred_core.data.job import Draft, Job, listed
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError
from diffred_core.support.progress import report


def read_folder(job: Job) -> Draft | Table:
    names = []
    for folder, subfolders, files in os.walk(job.path):
        report("Listing the files", 0.0)
        subfolders[:] = [n for n in subfolders if not n.startswith((".", "__MACOSX"))]
        inside = Path(folder).relative_to(job.path)
        names += [(inside / name).as_posix() for name in files if not name.startswith(".")]
        _require_count(len(names), job)
    return _read(dict(zip(names, names, strict=True)), job.path.joinpath, job)


def read_zipped(job: Job) -> Draft | Table:
    with zipfile.ZipFile(job.path) as archive:
        members = {name.replace("\\", "/"): name for name in content_of(archive)}
        _require_count(len(members), job)
        return _read(members, lambda name: io.BytesIO(archive.read(members[name])), job)


def _read(members: dict[str, str], source: Callable[[str], Source], job: Job) -> Draft | Table:
    """`members` has each file's plain name, and its name where it is stored."""
    images = list(filter(is_image, members))
    names = sorted(images or filter(is_text, members), key=natural_order)
    if not names:
        raise InputError(
            f"The folder {job.name} holds no images (PNG, JPEG, BMP, GIF, TIFF, WebP or PGM) and "
            "no .txt files. Choose a folder that does, a 10x, Zarr or Parquet folder, or one data "
            "file."
        )
    if others := sorted(members.keys() - set(names)):
        job.note(f"Skipped what is not {'an image' if images else 'a text'}: {listed(others)}.")
    if not images:
        return read_text_files(names, lambda name: _content(source(name), job), job)
    return read_images(names, source, ImageFiles([members[n] for n in names], job.path), job)


def _content(source: Source, job: Job) -> bytes:
    if isinstance(source, Path):
        limits.require_bytes(job.name, source.stat().st_size)
        return source.read_bytes()
    return source.getvalue()


def _require_count(n_files: int, job: Job) -> None:
    if n_files > limits.IMAGES:
        raise InputError(f"{job.name} holds more than {limits.IMAGES:,} files. Use a part of them.")
