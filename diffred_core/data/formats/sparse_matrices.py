"""SciPy's sparse NPZ and Matrix Market. Indices are checked before any C code follows them."""

import io
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.data import limits
from diffred_core.data.job import Draft, Job
from diffred_core.errors import InputError


def sparse_from_arrays(arrays: dict[str, np.ndarray], name: str) -> sparse.csr_array:
    """A CSR matrix from the arrays that `scipy.sparse.save_npz` writes."""
    kind = arrays["format"].astype(str).item()
    shape, data = tuple(int(side) for side in arrays["shape"][:3]), arrays["data"]
    if len(shape) != 2 or data.dtype.kind not in "biuf":
        raise InputError(
            f"{name} holds a sparse array of {len(shape)} dimensions and the type {data.dtype}. "
            "Save a matrix of real numbers."
        )
    limits.require_sparse(name, shape, data.size)
    data = data.astype(np.float32 if data.dtype == np.float16 else data.dtype.newbyteorder("="))
    try:
        matrix = sparse.csr_array(_assembled(kind, data, arrays, shape))
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{name} is a damaged sparse matrix: its indices do not fit its shape ({error}). "
            "Save it again."
        ) from None
    matrix.sum_duplicates()
    return matrix


def read_matrix_market(data: bytes, job: Job) -> Draft:
    from scipy.io import mminfo, mmread

    data = data.replace("\u00a0".encode(), b" ").replace("−".encode(), b"-").strip() + b"\n"
    n_rows, n_columns, n_stored, form, field, _ = mminfo(io.BytesIO(data))
    if field == "complex":
        raise InputError(f"{job.name} holds complex numbers. Save a matrix of real numbers.")
    if form == "array":
        limits.require_cells(job.name, n_rows, n_columns)
    else:
        limits.require_sparse(job.name, (n_rows, n_columns), n_stored)
    # A symmetric file stores about half of its values, at two bytes or more each.
    if n_stored > 2 * len(data):
        raise InputError(
            f"{job.name} is truncated: it declares {n_stored:,} values in only {len(data):,} "
            "bytes. Copy or save it again."
        )
    if not n_rows or not n_columns:
        raise InputError(f"{job.name} is empty: it has no cells. Choose another file.")
    if b"," in data and (lines := _lines_with_commas(data)):
        raise InputError(
            f"Line {lines[0]:,} of {job.name} has a comma. Matrix Market needs decimal points, "
            "and spaces between values."
        )
    matrix = mmread(io.BytesIO(data))
    return Draft(sparse.csr_array(matrix) if sparse.issparse(matrix) else matrix)


def _lines_with_commas(data: bytes) -> list[int]:
    # SciPy would stop reading a number at its comma, and say nothing.
    lines = enumerate(io.BytesIO(data), 1)
    return [number for number, line in lines if b"," in line and not line.startswith(b"%")]


def _assembled(kind: str, data: np.ndarray, arrays: dict[str, Any], shape: tuple[int, ...]) -> Any:
    if kind == "coo":
        coords = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        return sparse.coo_array((data, tuple(coords)), shape=shape)
    if kind == "dia":
        return sparse.dia_array((data, arrays["offsets"]), shape=shape)
    build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[kind]
    indices, pointers = arrays["indices"], arrays["indptr"]
    if indices.dtype.kind not in "iu" or (np.diff(pointers.astype(np.int64)) < 0).any():
        raise ValueError("they must be whole numbers, and the pointers must not decrease")
    matrix = build((data, indices, pointers), shape=shape)
    matrix.check_format(full_check=True)
    return matrix
