"""MATLAB files up to version 7, through SciPy."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat, whosmat

from diffred_core.data import limits
from diffred_core.data.failures import damaged
from diffred_core.data.formats.arrays import Header, draft_from_arrays
from diffred_core.data.formats.sparse_matrices import sparse_from_arrays
from diffred_core.data.job import Draft, Job
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError
from diffred_core.support.allowance import allocating_at_most

# The most that zlib can pack.
_MOST_PACKED = 1032
_SMALL_BYTES = 2**26


def read_matlab(job: Job) -> Draft | Table:
    size = job.path.stat().st_size
    limits.require_bytes(job.name, size)
    declared = sum(math.prod(shape) for _, shape, kind in whosmat(job.path) if kind != "sparse")
    hollow = damaged(job.name, "it declares more values than it holds")
    if declared > _MOST_PACKED * size:
        raise hollow
    limits.require_cells(job.name, 1, declared)
    # The sizes within a struct or a cell are not declared ahead.
    possible = _SMALL_BYTES + 8 * _MOST_PACKED * size
    try:
        with allocating_at_most(possible):
            found = loadmat(job.path, appendmat=False)
    except MemoryError:
        if possible > limits.UNPACKED_BYTES:
            raise
        raise hollow from None
    arrays = dict(_variables(found, job))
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
