"""Which reader a file needs. Its first bytes decide, since names are often wrong."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

from diffred_core.data.apart import read_as
from diffred_core.data.formats import catalogue
from diffred_core.data.formats.catalogue import Format, identify
from diffred_core.data.formats.decoding import PACKED_SUFFIXES, read_bytes, read_start, read_text
from diffred_core.data.formats.delimited import read_delimited
from diffred_core.data.formats.texts import has_a_text_a_line, read_lines
from diffred_core.data.job import Draft, Job
from diffred_core.data.rules import Rule
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError

_BINARY_SUFFIXES = ".npy .npz .parquet .feather .zip .h5ad"
_TEXT_START = 2**17


def binary_format(path: Path) -> Format | None:
    """The format of the file's content, once unpacked; None for text."""
    return identify(catalogue.BINARY, read_start(path)[0], _suffix(path))


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in catalogue.ZARR_SIGNS)


def read_source(job: Job) -> Draft | Table:
    path = job.path
    if path.is_dir():
        return _read_folder(job)
    if not path.stat().st_size:
        raise InputError(f"{job.name} is empty. Choose a file with rows of numbers.")
    kind = binary_format(path)
    if kind is None:
        if _suffix(path) in _BINARY_SUFFIXES.split():
            raise InputError(
                f"{job.name} does not start as a {_suffix(path)} file does: it is damaged or "
                "misnamed. Save it again, or correct its extension."
            )
        return _read_text(job)
    _require_reader(kind, job)
    if read_start(path)[1]:
        name = path.stem if path.suffix.lower() in PACKED_SUFFIXES else path.name
        if job.is_unpacked and name == path.name:
            raise _nested(job)
        return read_unpacked({name: read_bytes(path, job.name)}, job)
    return _read_parquet(job) if kind is catalogue.PARQUET else read_as(kind, job)


def read_unpacked(files: dict[str, bytes], job: Job, labels: str | None = None) -> Draft | Table:
    """Read the first of `files`, with the others beside it. They live as long as the job."""
    folder = scratch_folder(job)
    # A name from an archive is never trusted as a path.
    paths = {name: Path(folder, re.sub(r"[^\w.-]", "_", name).lstrip(".")) for name in files}
    for name, content in files.items():
        paths[name].write_bytes(content)
    first = next(iter(paths.values()))
    if job.is_unpacked and binary_format(first) is catalogue.ZIP:
        raise _nested(job)
    if labels and not job.options.labels_file:
        job.options = replace(job.options, labels_file=str(paths[labels]))
    job.path, job.is_unpacked = first, True
    return read_source(job)


def scratch_folder(job: Job) -> Path:
    return Path(job.cleanup.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))


def _nested(job: Job) -> InputError:
    return InputError(f"{job.name} holds archives within archives. Unpack it first.")


def read_store(job: Job) -> Draft | Table:
    """Zarr. An array that stays on disk is only described by its reader, and opened here."""
    found = read_as(catalogue.ZARR, job)
    if isinstance(found, Draft) and found.X is None:
        import dask.array
        import zarr

        found.X = dask.array.from_zarr(zarr.open_array(job.path, mode="r"))
    return found


def _read_parquet(job: Job) -> Draft | Table:
    # For a cluster the result is a plan of tasks, which no message can hold.
    return catalogue.PARQUET.read(job) if job.is_on_cluster else read_as(catalogue.PARQUET, job)


def _read_folder(job: Job) -> Draft | Table:
    if is_zarr(job.path):
        return read_store(job)
    from diffred_core.data.formats import parquet_pieces, tenx

    if matrices := tenx.find_matrices(job.path):
        return tenx.read_folder(matrices, job)
    if parquet_pieces.list_files(job.path):
        return _read_parquet(job)
    return read_as(catalogue.FOLDER, job)


def _read_text(job: Job) -> Draft | Table:
    data = read_text(job)
    is_dictated = job.options.changed().keys() & {"separator", "header", "skip_rows"}
    is_plain = is_dictated or not job.follows(Rule.TABLE_FORMATS)
    formats = catalogue.TEXT + ([] if is_plain else catalogue.TABLES)
    kind = identify(formats, data[:_TEXT_START].lstrip(b"\n "), _suffix(job.path))
    if kind is None:
        is_plain_text = has_a_text_a_line(data, _suffix(job.path), job)
        return read_lines(data, job) if is_plain_text else read_delimited(data, job)
    _require_reader(kind, job)
    return kind.read(data, job)


def _require_reader(kind: Format, job: Job) -> None:
    if kind.reader is None:
        raise kind.refusal(job.name)


def _suffix(path: Path) -> str:
    """Such as ".npy", for "A.NPY.gz" too."""
    suffix = path.suffix.lower()
    return Path(path.stem).suffix.lower() if suffix in PACKED_SUFFIXES else suffix
