"""A zip: a workbook, an NPZ, images, 10x's three files, or any one data file."""

import re
import zipfile
from pathlib import PurePosixPath

from diffred_core.data import limits
from diffred_core.data.formats import arrays, catalogue, tenx
from diffred_core.data.formats.detection import read_unpacked, unreadable
from diffred_core.data.job import Draft, Job, listed, quoted
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError

_DOCUMENTS = ("word/document.xml", "ppt/presentation.xml", "Index/Document.iwa")


def read_zip(job: Job) -> Draft | Table:
    with zipfile.ZipFile(job.path) as archive:
        limits.require_bytes(job.name, sum(member.file_size for member in archive.infolist()))
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{job.name} is locked with a password. Unpack it first.")
        if any(name.endswith(("zarr.json", ".zarray")) for name in archive.namelist()):
            raise InputError(f"{job.name} holds a Zarr store. Unpack it, and give its folder.")
        names = [name for name in archive.namelist() if _is_content(name)]
        if not names:
            raise InputError(f"{job.name} is empty: it holds no files. Choose another.")
        if any(name in names for name in _DOCUMENTS):
            raise unreadable(catalogue.Format("a Word, PowerPoint or Numbers document"), job)
        if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
            from diffred_core.data.formats.workbook import read_workbook

            return read_workbook(job)
        if all(name.endswith(".npy") for name in archive.namelist()):
            return arrays.read_npz(archive, job)
        if any(name.endswith("data.pkl") for name in names):
            raise unreadable(catalogue.PICKLE, job)
        files = {PurePosixPath(name.replace("\\", "/")).name: name for name in names}
        matrices = [name for name in files if tenx.companions(name, files)]
        if len(matrices) == 1 and sum(name.endswith(matrices[0]) for name in names) == 1:
            trio = [*matrices, *tenx.companions(matrices[0], files)]
            return read_unpacked({name: archive.read(files[name]) for name in trio}, job)
        from diffred_core.data.formats.images import is_image, read_image_zip

        if any(map(is_image, names)):
            return read_image_zip(archive, names, job)
        tables = [name for name in files if not re.match(r"(?i)readme|licen[cs]e", name)]
        tables.sort(key=lambda name: "metadata" in name.lower())
        is_pair = len(tables) == 2 and "metadata" in tables[1].lower()
        is_ambiguous = len(files) < len(names) and any(map(tenx.is_matrix, tables))
        if not (len(tables) == 1 or is_pair) or tables[0].lower().endswith(".zip") or is_ambiguous:
            raise InputError(
                f"{job.name} holds {listed(names)}, but a zip must hold images or one data file. "
                "Unpack it, and choose the file with the data."
            )
        job.note(f"Read {quoted(tables[0])} from the zip.")
        contents = {name: archive.read(files[name]) for name in tables}
        return read_unpacked(contents, job, labels=tables[1] if is_pair else None)


def _is_content(name: str) -> bool:
    parts = name.replace("\\", "/").split("/")
    return bool(parts[-1]) and not any(
        part == "__MACOSX" or (part.startswith(".") and part not in (".", "..")) for part in parts
    )
