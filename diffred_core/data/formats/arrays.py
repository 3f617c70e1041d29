"""NumPy's NPY and NPZ, and the arrays of other formats. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.lib import format as npy
from scipy import sparse

from diffred_core.data import limits
from diffred_core.data.containers import about_condensed
from diffred_core.data.dataset import Proposal
from diffred_core.data.formats.columnar import table_from_arrow
from diffred_core.data.formats.parts import wanted_part
from diffred_core.data.formats.sparse_matrices import sparse_from_arrays
from diffred_core.data.job import Draft, Job, listed, quoted, unique_names
from diffred_core.data.tables.headings import label_rank
from diffred_core.data.tables.selection import choose_label
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError
from diffred_core.support.progress import report

_USUAL_IN_NPZ = ("x", "data", "features", "embeddings", "x_train", "images")
_USUAL_NAMES = (*_USUAL_IN_NPZ, "fea", "embedding", "vectors", "train", "matrix", "spectra")
_COLUMN_NAMES = ("feature_names", "columns")


@dataclass(frozen=True)
class Header:
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


@dataclass(frozen=True)
class _Reporting:
    """A stream that tells how far it has been read."""

    stream: IO[bytes]
    size: int

    def read(self, count: int = -1) -> bytes:
        report("Unpacking the array", min(1, self.stream.tell() / max(1, self.size)))
        return self.stream.read(count)


def load_npy(path: Path, name: str) -> np.ndarray:
    """The array in a file; a read-only memory map if it is big."""
    with path.open("rb") as stream:
        header = _read_header(stream, path.stat().st_size, name)
    _refuse_objects(header, name)
    is_big = header.nbytes > limits.MAPPED_BYTES
    return np.load(path, mmap_mode="r" if is_big else None, allow_pickle=False)


def read_npy(job: Job) -> Draft | Table:
    array = load_npy(job.path, job.name)
    # An unpacked copy is deleted after the reading, so it cannot back a memory map.
    return draft_from_array(np.array(array) if job.is_unpacked else array, job)


def read_npz(archive: zipfile.ZipFile, job: Job) -> Draft | Table:
    headers = {}
    for member in archive.infolist():
        with archive.open(member) as stream:
            header = _read_header(stream, member.file_size, job.name)
        headers[member.filename.removesuffix(".npy")] = header

    def load(key: str) -> np.ndarray:
        _refuse_objects(headers[key], job.name)
        with archive.open(f"{key}.npy") as stream:
            return npy.read_array(_Reporting(stream, headers[key].nbytes), allow_pickle=False)

    if {"format", "shape", "data"} <= headers.keys():
        return Draft(sparse_from_arrays({key: load(key) for key in headers}, job.name))
    return draft_from_arrays(headers, load, job, _USUAL_IN_NPZ)


def draft_from_arrays(
    headers: dict[str, Header],
    load: Callable[[str], Any],
    job: Job,
    usual_names: tuple[str, ...] = _USUAL_NAMES,
) -> Draft | Table:
    """One of several named arrays as the matrix, and those with a value a row as metadata."""
    key = _choose_array(headers, job, usual_names)
    draft = draft_from_array(load(key), job)
    if isinstance(draft, Table):
        return draft
    n_rows, width = draft.X.shape
    folder = key[: key.rfind("/") + 1]
    beside: dict[str, np.ndarray] = {}
    across: dict[str, np.ndarray] = {}
    unused = []
    for other, header in headers.items():
        name = other.removeprefix(folder)
        # What stands in another group, such as “test/labels”, is about another matrix.
        is_near = "/" not in name or not any(
            k.startswith(other[: other.rfind("/")]) for k in job.findings.parts
        )
        length = (
            max(header.shape)
            if header.shape and math.prod(header.shape) == max(header.shape)
            else 0
        )
        if other == key:
            continue
        if header.dtype.hasobject:
            job.warn(
                f"Left out the array {quoted(other)}: it holds pickled objects, which are never "
                "loaded. To use it, save it after .astype(str)."
            )
        elif header.dtype.kind not in "biufUS" or not is_near or length not in (n_rows, width):
            unused.append(other)
        elif name.lower() in _COLUMN_NAMES and length == width:
            draft.names = unique_names(_as_list(load(other)).astype(str).tolist(), job)
        elif length == (width if job.options.transpose else n_rows):
            (across if job.options.transpose else beside)[name] = _as_list(load(other))
        else:
            unused.append(other)
            if label_rank(name) is not None and not (job.options.transpose or job.like):
                job.warn(
                    f"{quoted(other)} has a label for each column of {quoted(key)}, not for each "
                    "row. If the samples are the columns, turn on the transpose option.",
                    Proposal("Transpose", {"transpose": True}),
                )
    draft.metadata, draft.about_columns = pd.DataFrame(beside), pd.DataFrame(across)
    draft.label = choose_label(draft.metadata, beside, beside)
    if len(headers) > 1:
        kept = f", with {listed([*beside, *across])} as metadata" if beside or across else ""
        left = f" Not used: {listed(unused)}." if unused else ""
        job.note(f"Read the array {quoted(key)}{kept}.{left}")
    return draft


def map_or_load(job: Job, header: Header, offset: int) -> np.ndarray:
    """An array that lies in the job's file as it would in memory; mapped, if it is big."""
    # An unpacked copy is deleted after the reading, so it cannot back a memory map.
    if header.nbytes > limits.MAPPED_BYTES and not job.is_unpacked:
        return np.memmap(job.path, header.dtype, "r", offset, header.shape)
    count = math.prod(header.shape)
    return np.fromfile(job.path, header.dtype, count, offset=offset).reshape(header.shape)


def as_cells(values: np.ndarray) -> np.ndarray:
    """An array in a type that pandas and Arrow take."""
    if values.dtype.kind == "S":
        return np.char.decode(values, "utf-8", "replace")
    if values.dtype.kind in "OT":
        cells = np.empty(values.size, object)
        for at, cell in enumerate(values.flat):
            cells[at] = cell.decode(errors="replace") if isinstance(cell, bytes) else cell
        return cells.reshape(values.shape)
    return values.astype(values.dtype.newbyteorder("="), copy=False)


def _as_list(values: Any) -> np.ndarray:
    return as_cells(np.ravel(values.toarray() if sparse.issparse(values) else values))


def _read_header(stream: IO[bytes], size: int, name: str) -> Header:
    version = npy.read_magic(stream)
    read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(stream)
    header = Header(shape, dtype)
    if not dtype.hasobject and header.nbytes > size - stream.tell():
        raise InputError(
            f"{name} is truncated: it declares the shape {_shown(shape)}, which needs "
            f"{header.nbytes:,} bytes, but holds {size - stream.tell():,}. Copy or save it again."
        )
    if not dtype.itemsize:
        raise InputError(f"{name} holds an array of empty values. Save an array of numbers.")
    return header


def _refuse_objects(header: Header, name: str) -> None:
    if header.dtype.hasobject:
        raise InputError(
            f"{name} holds pickled Python objects, which could run code and are never loaded. "
            "Save the array again after .astype(float), or .astype(str) for labels."
        )


def _choose_array(headers: dict[str, Header], job: Job, usual_names: tuple[str, ...]) -> str:
    if not headers:
        raise InputError(f"{job.name} is empty: it holds no arrays. Choose another file.")
    usable = [k for k, h in headers.items() if len(h.shape) > 1 and h.dtype.kind in "biuf"]
    key = wanted_part("array", usable, job, headers)
    if key is None:
        usual = [key for key in usable if key.rpartition("/")[2].lower() in usual_names]
        # MATLAB has no vectors, only matrices of one row or column.
        full = [key for key in usable if min(headers[key].shape[:2]) > 1]
        key = max(usual or full or usable or headers, key=lambda key: math.prod(headers[key].shape))
    job.offer(array=key)
    return key


def draft_from_array(array: Any, job: Job) -> Draft | Table:
    if sparse.issparse(array):
        return Draft(array)
    if not array.size:
        raise InputError(
            f"{job.name} is empty: its array has the shape {array.shape}. Choose another file."
        )
    if array.dtype.names and array.ndim == 1:
        limits.require_table(job.name, len(array), len(array.dtype.names))
        fields = {name: as_cells(array[name]) for name in array.dtype.names}
        try:
            columns = {n: pa.array(list(v) if v.ndim > 1 else v) for n, v in fields.items()}
        except pa.ArrowException:
            raise InputError(
                f"{job.name} has fields that are neither numbers nor text. Save it without them."
            ) from None
        return table_from_arrow(pa.table(columns), job)
    if array.dtype.kind not in "biuf":
        kind = "complex numbers" if array.dtype.kind == "c" else f"values of type {array.dtype}"
        raise InputError(f"{job.name} holds {kind}. Save an array of real numbers.")
    if array.ndim < 2:
        if not (job.like and job.like.width == array.size):
            raise InputError(
                f"{job.name} holds a 1-D array of {array.size:,} values, not a matrix. Save an "
                "array of the shape (rows, features); labels go in the labels file option."
                + about_condensed(array.size)
            )
        array = array.reshape(1, -1)
    if not isinstance(array, np.memmap):
        array = array.astype(array.dtype.newbyteorder("="), copy=False)
    return _flattened(array, job) if array.ndim > 2 else Draft(array)


def _flattened(array: Any, job: Job) -> Draft:
    item = array.shape[1:]
    if isinstance(array, np.memmap) and not array.flags.c_contiguous:
        # Row-major flattening would copy the whole file. Distances do not depend on the order.
        job.note(f"Flattened each {_shown(item)} item into a row, in Fortran order.")
        return Draft(array.reshape(len(array), -1, order="F"))
    job.note(f"Flattened each {_shown(item)} item into a row.")
    if len(item) == 3 and 1 in (item[0], item[2]):
        item = item[:2] if item[2] == 1 else item[1:]
    is_picture = len(item) == 2 or item[2:] == (3,)
    return Draft(array.reshape(len(array), -1), image_shape=item if is_picture else None)


def _shown(shape: tuple[int, ...]) -> str:
    return " × ".join(f"{side:,}" for side in shape)
