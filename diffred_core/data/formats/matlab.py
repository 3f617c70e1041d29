"""MATLAB files up to version 7, through SciPy."""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat

from diffred_core.data import limits
from diffred_core.data.failures import damaged
from diffred_core.data.formats.arrays import Header, draft_from_arrays
from diffred_core.data.formats.decoding import read_bytes
from diffred_core.data.formats.sparse_matrices import sparse_from_arrays
from diffred_core.data.job import Draft, Job
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError
from diffred_core.support.progress import report

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX_FLAG = 0x800
_DEEPEST = 30
_CHUNK = 2**16


def read_matlab(job: Job) -> Draft | Table:
    data = read_bytes(job.path, job.name)
    # Only version 4, which has no header, has a zero among its first bytes.
    if 0 not in data[:4]:
        _Checker(job, "<" if data[126:128] == b"IM" else ">").check(memoryview(data)[128:])
    elif sum(math.prod(s) for _, s, kind in whosmat(job.path) if kind != "sparse") > len(data):
        raise damaged(job.name, "it declares more values than it holds")
    del data
    arrays = dict(_variables(loadmat(job.path, appendmat=False), job))
    headers = {name: Header(array.shape, array.dtype) for name, array in arrays.items()}
    require_matrix(headers, job)
    return draft_from_arrays(headers, arrays.__getitem__, job)


def require_matrix(headers: dict[str, Header], job: Job) -> None:
    least = 1 if job.like else 2
    shapes = [header.shape for header in headers.values() if header.dtype.kind in "biufc"]
    if (
        not any(len(shape) > 1 and min(shape[:2]) >= least for shape in shapes)
        and not job.options.array
    ):
        raise InputError(
            f"{job.name} holds no matrix with several rows and columns, and MATLAB's tables and "
            "other objects are not read. Use writetable, or save table2array of it."
        )


def _variables(found: dict[str, Any], job: Job, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Matrices and lists of text, with a struct's fields as “struct/field”."""
    for name, value in found.items():
        if sparse.issparse(value):
            columns = value.tocsc() if value.format != "csc" else value
            parts = {key: getattr(columns, key) for key in ("data", "indices", "indptr", "shape")}
            yield prefix + name, sparse_from_arrays({**parts, "format": np.array("csc")}, job.name)
        elif type(value) is not np.ndarray or name.startswith("__"):
            continue
        elif value.dtype.names:
            if value.size == 1:
                fields = dict(zip(value.dtype.names, value.item(), strict=True))
                yield from _variables(fields, job, f"{prefix}{name}/")
        elif value.dtype.kind != "O":
            yield prefix + name, np.char.rstrip(value) if value.dtype.kind == "U" else value
        elif all(getattr(cell, "size", 2) <= 1 for cell in value.flat):
            cells = [str(cell.item()) if cell.size else "" for cell in value.flat]
            yield prefix + name, np.array(cells, str).reshape(value.shape)


class _Checker:
    """SciPy allocates what an element declares, and crashes on an unknown type of element."""

    def __init__(self, job: Job, order: str) -> None:
        self.job, self.order, self.size = job, order, 0

    def check(self, data: memoryview) -> None:
        done = 0
        for kind, content in self.elements(data, padded=False):
            report("Checking the file", done / len(data))
            done += len(content)
            inner = (
                self.elements(self.unpacked(content)) if kind == _COMPRESSED else [(kind, content)]
            )
            for kind, content in inner:
                self.require(kind == _MATRIX)
                self.check_matrix(content, 0)

    def check_matrix(self, data: memoryview, depth: int) -> None:
        if not (parts := list(self.elements(data))):
            return
        self.require(len(parts) > 2 and len(parts[0][1]) == 8 and depth < _DEEPEST)
        (flags,) = struct.unpack_from(f"{self.order}I", parts[0][1])
        kind = flags & 0xFF
        if kind != _OPAQUE:
            sides = parts[1][1]
            shape = np.frombuffer(sides[: len(sides) // 4 * 4], f"{self.order}i4").tolist()
            self.require(len(shape) > 1 and min(shape) >= 0)
            self.require(kind == _SPARSE or math.prod(shape) <= len(data))
        is_container = kind in (_CELL, _STRUCT, _OBJECT, _FUNCTION, _OPAQUE)
        if not is_container:
            is_complex = bool(flags & _COMPLEX_FLAG) and kind != _CHAR
            self.require(len(parts) == 4 + 2 * (kind == _SPARSE) + is_complex)
        for part, content in parts:
            self.require(part in _PLAIN_TYPES or (part == _MATRIX and is_container))
            if part == _MATRIX:
                self.check_matrix(content, depth + 1)

    def elements(self, data: memoryview, padded: bool = True) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            self.require(at + 8 <= len(data))
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            # Up to four bytes are stored in the tag itself.
            start, kind, size = (
                (at + 4, kind & 0xFFFF, kind >> 16) if kind >> 16 else (at + 8, kind, size)
            )
            self.require(start + size <= len(data) and (start == at + 8 or size <= 4))
            yield kind, data[start : start + size]
            at = start + size + (-(start + size) % 8 if padded else 0)

    def unpacked(self, packed: memoryview) -> memoryview:
        unpacker, whole, declared = zlib.decompressobj(), bytearray(), None
        for start in range(0, len(packed), _CHUNK):
            report("Unpacking", start / len(packed))
            whole += unpacker.decompress(packed[start : start + _CHUNK])
            if declared is None and len(whole) >= 8:
                declared = struct.unpack_from(f"{self.order}I", whole, 4)[0]
                self.size += declared
                limits.require_bytes(self.job.name, self.size)
            self.require(len(whole) <= (declared or 0) + 16)
        return memoryview(whole)

    def require(self, holds: bool) -> None:
        if not holds:
            raise damaged(self.job.name, "a variable does not fit its declared type and size")
