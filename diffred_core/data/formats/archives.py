"""A zip: a workbook, an NPZ, images, texts, 10x's files, a Zarr store, or any one data file."""

import re
import zipfile
from pathlib import PurePosixPath

from diffred_core.data import limits
from diffred_core.data.apart import read_as
from diffred_core.data.formats import arrays, catalogue, tenx
from diffred_core.data.formats.detection import read_store, read_unpacked, scratch_folder
from diffred_core.data.formats.members import content_of, is_image, is_text
from diffred_core.data.job import Draft, Job, listed, quoted
from diffred_core.data.side_files import companions
from diffred_core.data.steps import reported
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError

_DOCUMENTS = ("word/document.xml", "ppt/presentation.xml", "Index/Document.iwa")


def read_zip(job: Job) -> Draft | Table:
    with zipfile.ZipFile(job.path) as archive:
        limits.require_bytes(job.name, sum(member.file_size for member in archive.infolist()))
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{job.name} is locked with a password. Unpack it first.")
        if stores := _zarr_stores(archive.namelist()):
            return _read_zipped_store(archive, stores, job)
        names = content_of(archive)
        if not names:
            raise InputError(f"{job.name} is empty: it holds no files. Choose another.")
        if any(name in names for name in _DOCUMENTS):
            raise catalogue.Format("a Word, PowerPoint or Numbers document").refusal(job.name)
        if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
            return read_as(catalogue.WORKBOOK, job)
        if all(name.endswith(".npy") for name in archive.namelist()):
            return arrays.read_npz(archive, job)
        if any(name.endswith("data.pkl") for name in names):
            raise catalogue.PICKLE.refusal(job.name)
        files = {PurePosixPath(name.replace("\\", "/")).name: name for name in names}
        matrices = [name for name in files if companions(name, files)]
        if len(matrices) == 1 and sum(name.endswith(matrices[0]) for name in names) == 1:
            trio = [*matrices, *companions(matrices[0], files)]
            return read_unpacked({name: archive.read(files[name]) for name in trio}, job)
        if any(map(is_image, names)):
            return read_as(catalogue.ZIPPED_FOLDER, job)
        tables = [name for name in files if not re.match(r"(?i)readme|licen[cs]e", name)]
        tables.sort(key=lambda name: "metadata" in name.lower())
        is_pair = len(tables) == 2 and "metadata" in tables[1].lower()
        n_texts = sum(map(is_text, names))
        if n_texts > 1 and 2 * n_texts > len(names) and not is_pair:
            return read_as(catalogue.ZIPPED_FOLDER, job)
        is_ambiguous = len(files) < len(names) and any(map(tenx.is_matrix, tables))
        if not (len(tables) == 1 or is_pair) or tables[0].lower().endswith(".zip") or is_ambiguous:
            raise InputError(
                f"{job.name} holds {listed(names)}, but a zip must hold images, texts or one data "
                "file. Unpack it, and choose the file with the data."
            )
        job.note(f"Read {quoted(tables[0])} from the zip.")
        contents = {name: archive.read(files[name]) for name in tables}
        return read_unpacked(contents, job, labels=tables[1] if is_pair else None)


def _zarr_stores(names: list[str]) -> list[PurePosixPath]:
    """The outermost folders that are Zarr arrays or groups."""
    paths = (PurePosixPath(name) for name in names if "__MACOSX" not in name)
    nodes = {path.parent for path in paths if path.name in catalogue.ZARR_SIGNS}
    return sorted(node for node in nodes if nodes.isdisjoint(node.parents))


def _read_zipped_store(
    archive: zipfile.ZipFile, stores: list[PurePosixPath], job: Job
) -> Draft | Table:
    if len(stores) > 1 or stores[0].is_absolute() or ".." in stores[0].parts:
        raise InputError(f"{job.name} holds the Zarr stores {listed(stores)}. Zip one by itself.")
    limits.require_chunks(job.name, len(archive.infolist()))
    folder = scratch_folder(job)
    # `extract` keeps every member inside the folder, and makes no links.
    for member in reported(archive.infolist(), "Unpacking the store", 20):
        archive.extract(member, folder)
    job.path, job.is_unpacked = folder / stores[0], True
    return read_store(job)
