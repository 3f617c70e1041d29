"""Which reader a file needs. Its first bytes decide, since names are often wrong."""

import re
import tempfile
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

from diffred_core.data import limits
from diffred_core.data.formats import arrays, columnar
from diffred_core.data.formats.decoding import PACKED_SUFFIXES, read_bytes, read_text
from diffred_core.data.formats.delimited import read_delimited
from diffred_core.data.formats.sparse_matrices import read_matrix_market
from diffred_core.data.job import Draft, Job, listed, quoted
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError

_SIGNATURES = {
    b"\x93NUMPY": "npy",
    b"PAR1": "parquet",
    b"ARROW1": "feather",
    b"\xff\xff\xff\xff": "feather",
    b"PK\x03\x04": "zip",
    b"PK\x05\x06": "zip",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"\x89HDF": "h5ad",
    **{bytes([0x80, protocol]): "pickle" for protocol in range(2, 6)},
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "image"),
}
_BINARY_SUFFIXES = (".npy", ".npz", ".parquet", ".feather", ".xlsx", ".zip", ".h5ad")


def binary_format(path: Path) -> str | None:
    with path.open("rb") as stream:
        start = stream.read(8)
    kind = next((kind for sign, kind in _SIGNATURES.items() if start.startswith(sign)), None)
    # A table's first heading may well be the gene PAR1.
    return None if kind == "parquet" and start[4:5] in b",;\t|" and len(start) > 4 else kind


def read_source(job: Job) -> Draft | Table:
    if job.path.is_dir():
        from diffred_core.data.formats.images import read_image_folder

        return read_image_folder(job)
    if not job.path.stat().st_size:
        raise InputError(f"{job.name} is empty. Choose a file with rows of numbers.")
    kind, suffix = binary_format(job.path), job.path.suffix.lower()
    if kind == "pickle" or suffix in (".pkl", ".pickle", ".joblib"):
        raise _pickled(job)
    match kind:
        case "npy":
            return arrays.read_npy(job)
        case "parquet":
            return columnar.read_parquet(job)
        case "feather":
            return columnar.read_feather(job)
        case "zip":
            return _read_zip(job)
        case "workbook":
            from diffred_core.data.formats.workbook import read_workbook

            return read_workbook(job)
        case "h5ad":
            from diffred_core.data.formats.anndata import read_h5ad

            return read_h5ad(job)
        case "image":
            from diffred_core.data.formats.images import read_single_image

            return read_single_image(job)
    if suffix in PACKED_SUFFIXES and job.path.stem.lower().endswith(_BINARY_SUFFIXES):
        return _read_unpacked({job.path.stem: read_bytes(job.path, job.name)}, job)
    if suffix in _BINARY_SUFFIXES and suffix != ".xlsx":
        raise InputError(
            f"{job.name} does not start as a {suffix} file does: it is damaged or misnamed. Save "
            "it again, or correct its extension."
        )
    return _read_text(job)


def _read_text(job: Job) -> Draft | Table:
    data = read_text(job)
    start = data[:1000].lstrip()
    if b"%matrixmarket" in start[:30].lower():
        return read_matrix_market(data, job)
    is_named_json = re.search(r"\.(jsonl?|ndjson)(\.\w+)?$", job.path.name, re.IGNORECASE)
    if is_named_json or re.match(rb'(\[\s*)?\{\s*"|\[\s*\[', start):
        from diffred_core.data.formats.json_lines import read_json

        return read_json(data, job)
    if re.match(rb"<(!doctype|html|\?xml|table)", start, re.IGNORECASE):
        raise InputError(
            f"{job.name} is a web page or XML, not a table. Download the raw file, or save the "
            "table as CSV."
        )
    return read_delimited(data, job)


def _read_zip(job: Job) -> Draft | Table:
    with zipfile.ZipFile(job.path) as archive:
        limits.require_bytes(job.name, sum(member.file_size for member in archive.infolist()))
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise InputError(f"{job.name} is locked with a password. Unpack it first.")
        names = [name for name in archive.namelist() if _is_content(name)]
        if not names:
            raise InputError(f"{job.name} is empty: it holds no files. Choose another.")
        if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
            from diffred_core.data.formats.workbook import read_workbook

            return read_workbook(job)
        if all(name.endswith(".npy") for name in archive.namelist()):
            return arrays.read_npz(archive, job)
        if any(name.endswith("data.pkl") for name in names):
            raise _pickled(job)
        from diffred_core.data.formats.images import is_image, read_image_zip

        if any(map(is_image, names)):
            return read_image_zip(archive, names, job)
        files = {PurePosixPath(name.replace("\\", "/")).name: name for name in names}
        tables = [name for name in files if not re.match(r"(?i)readme|licen[cs]e", name)]
        tables.sort(key=lambda name: "metadata" in name.lower())
        is_pair = len(tables) == 2 and "metadata" in tables[1].lower()
        if not (len(tables) == 1 or is_pair) or tables[0].lower().endswith(".zip"):
            raise InputError(
                f"{job.name} holds {listed(names)}, but a zip must hold images or one data file. "
                "Unpack it, and choose the file with the data."
            )
        job.note(f"Read {quoted(tables[0])} from the zip.")
        return _read_unpacked({name: archive.read(files[name]) for name in tables}, job)


def _read_unpacked(files: dict[str, bytes], job: Job) -> Draft | Table:
    """Read the first of `files`; a second is its metadata. They live as long as the job."""
    folder = job.cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
    # A name from an archive is never trusted as a path.
    paths = [Path(folder, re.sub(r"[^\w.-]", "_", name).lstrip(".")) for name in files]
    for path, content in zip(paths, files.values(), strict=True):
        path.write_bytes(content)
    if binary_format(paths[0]) == "zip" and job.is_unpacked:
        raise InputError(f"{job.name} holds archives within archives. Unpack it first.")
    if len(paths) > 1 and not job.options.labels_file:
        job.options = replace(job.options, labels_file=str(paths[1]))
    job.path, job.is_unpacked = paths[0], True
    return read_source(job)


def _is_content(name: str) -> bool:
    parts = name.replace("\\", "/").split("/")
    return bool(parts[-1]) and not any(
        part == "__MACOSX" or (part.startswith(".") and part not in (".", "..")) for part in parts
    )


def _pickled(job: Job) -> InputError:
    return InputError(
        f"{job.name} holds pickled Python objects, which could run code and are never loaded. "
        "Save the data as CSV, Parquet or NPY."
    )
