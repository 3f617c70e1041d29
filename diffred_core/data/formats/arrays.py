"""NumPy's NPY and NPZ. Nothing is ever unpickled."""

import math
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.lib import format as npy

from diffred_core.data import limits
from diffred_core.data.formats.columnar import table_from_arrow
from diffred_core.data.formats.sparse_matrices import sparse_from_arrays
from diffred_core.data.job import Draft, Job, listed, quoted, unique_names, unknown
from diffred_core.data.tables.selection import plainest_label
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError

_USUAL_NAMES = ("x", "data", "features", "embeddings", "x_train", "images")


@dataclass(frozen=True)
class _Header:
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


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
    return _from_array(np.array(array) if job.is_unpacked else array, job)


def read_npz(archive: zipfile.ZipFile, job: Job) -> Draft | Table:
    headers = {}
    for member in archive.infolist():
        with archive.open(member) as stream:
            header = _read_header(stream, member.file_size, job.name)
        headers[member.filename.removesuffix(".npy")] = header

    def load(key: str) -> np.ndarray:
        _refuse_objects(headers[key], job.name)
        with archive.open(f"{key}.npy") as stream:
            return npy.read_array(stream, allow_pickle=False)

    if {"format", "shape", "data"} <= headers.keys():
        return Draft(sparse_from_arrays({key: load(key) for key in headers}, job.name))
    key = _choose_array(headers, job)
    draft = _from_array(load(key), job)
    if isinstance(draft, Table):
        return draft
    n_rows, width = draft.X.shape
    beside, unused = {}, []
    for other, header in headers.items():
        if other == key:
            continue
        if header.dtype.hasobject:
            job.warn(
                f"Left out the array {quoted(other)}: it holds pickled objects, which are never "
                "loaded. To use it, save it after .astype(str)."
            )
        elif header.dtype.kind not in "biufUS":
            unused.append(other)
        elif other in ("feature_names", "columns") and header.shape == (width,):
            draft.names = unique_names(as_cells(load(other)).astype(str).tolist(), job)
        elif header.shape in ((n_rows,), (n_rows, 1)) and not job.options.transpose:
            beside[other] = as_cells(load(other).ravel())
        else:
            unused.append(other)
    draft.metadata = pd.DataFrame(beside)
    draft.label = plainest_label(list(beside)) or next(iter(beside), None)
    if len(headers) > 1:
        kept = f", with {listed(list(beside))} as metadata" if beside else ""
        left = f" Not used: {listed(unused)}." if unused else ""
        job.note(f"Read the array {quoted(key)}{kept}.{left}")
    return draft


def as_cells(values: np.ndarray) -> np.ndarray:
    """A 1-D array in a type that pandas and Arrow take."""
    if values.dtype.kind == "S":
        return np.char.decode(values, "utf-8", "replace")
    return values.astype(values.dtype.newbyteorder("="))


def _read_header(stream: IO[bytes], size: int, name: str) -> _Header:
    version = npy.read_magic(stream)
    read = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(stream)
    header = _Header(shape, dtype)
    if not dtype.hasobject and header.nbytes > size - stream.tell():
        raise InputError(
            f"{name} is truncated: it declares the shape {_shown(shape)}, which needs "
            f"{header.nbytes:,} bytes, but holds {size - stream.tell():,}. Copy or save it again."
        )
    if not dtype.itemsize:
        raise InputError(f"{name} holds an array of empty values. Save an array of numbers.")
    return header


def _refuse_objects(header: _Header, name: str) -> None:
    if header.dtype.hasobject:
        raise InputError(
            f"{name} holds pickled Python objects, which could run code and are never loaded. "
            "Save the array again after .astype(float), or .astype(str) for labels."
        )


def _choose_array(headers: dict[str, _Header], job: Job) -> str:
    usable = [k for k, h in headers.items() if len(h.shape) > 1 and h.dtype.kind in "biuf"]
    key = job.options.array or (job.like.part if job.like and job.like.part in usable else None)
    if key is None:
        usual = [key for key in usable if key.lower() in _USUAL_NAMES]
        key = max(usual or usable or headers, key=lambda key: math.prod(headers[key].shape))
    elif key not in headers:
        raise unknown("array", key, list(headers), job.name)
    job.findings.parts = usable
    job.offer(array=key)
    return key


def _from_array(array: np.ndarray, job: Job) -> Draft | Table:
    if not array.size:
        raise InputError(
            f"{job.name} is empty: its array has the shape {array.shape}. Choose another file."
        )
    if array.dtype.names and array.ndim == 1:
        limits.require_table(job.name, len(array), len(array.dtype.names))
        fields = {name: as_cells(array[name]) for name in array.dtype.names}
        columns = {n: pa.array(list(v) if v.ndim > 1 else v) for n, v in fields.items()}
        return table_from_arrow(pa.table(columns), job)
    if array.dtype.kind not in "biuf":
        kind = "complex numbers" if array.dtype.kind == "c" else f"values of type {array.dtype}"
        raise InputError(f"{job.name} holds {kind}. Save an array of real numbers.")
    if array.ndim < 2:
        if not (job.like and job.like.width == array.size):
            raise InputError(
                f"{job.name} holds a 1-D array of {array.size:,} values, not a matrix. Save an "
                "array of the shape (rows, features); labels go in the labels file option."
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
