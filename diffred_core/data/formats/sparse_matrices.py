"""A sparse matrix from its arrays. Indices are checked before any C code follows them."""

from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.data import limits
from diffred_core.errors import InputError


def sparse_from_arrays(arrays: dict[str, np.ndarray], name: str) -> sparse.csr_array:
    """A CSR matrix from the arrays that `scipy.sparse.save_npz` writes."""
    kind, sides = "".join(arrays["format"].astype(str).flat), np.ravel(arrays["shape"])[:3]
    is_shape = sides.dtype.kind in "iuf" and np.isfinite(sides).all()
    shape, data = tuple(map(int, sides if is_shape else ())), arrays["data"]
    if len(shape) != 2 or data.dtype.kind not in "biuf":
        raise InputError(
            f"{name} holds a sparse array of {len(shape)} dimensions and the type {data.dtype}. "
            "Save a matrix of real numbers."
        )
    limits.require_sparse(name, shape, data.size)
    data = data.astype(np.float32 if data.dtype == np.float16 else data.dtype.newbyteorder("="))
    try:
        matrix = sparse.csr_array(_assembled(kind, data, arrays, shape))
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise InputError(
            f"{name} is a damaged sparse matrix: its indices do not fit its shape ({error}). "
            "Save it again."
        ) from None
    matrix.sum_duplicates()
    return matrix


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
