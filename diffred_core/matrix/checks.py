"""Whatever a caller passes as a matrix becomes one, or gets a clear error."""

from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.data.containers import plain, require_matrix, unmistakable
from diffred_core.data.stamps import changed_error
from diffred_core.data.watching import is_cut_short
from diffred_core.errors import InputError
from diffred_core.matrix.strips import fold, is_dask


def is_lazy(X: Any) -> bool:
    """Whether `X` makes its cells on request: a Dask array, image files or a watched matrix."""
    return is_dask(X) or hasattr(X, "prefers_rows")


def as_source(X: Any) -> Any:
    """A 2-D real matrix, which is never changed later, and so is copied only if it must be."""
    X = plain(X)
    if is_cut_short(X):
        raise changed_error("The data's file")
    if not (sparse.issparse(X) or is_lazy(X)):
        X = np.asarray(unmistakable(X))
        if X.dtype.kind in "OUS":
            try:
                X = X.astype(np.float64)
            except (TypeError, ValueError) as error:
                raise InputError(f"The matrix must hold numbers only: {error}.") from None
    require_matrix(X.shape)
    if X.dtype.kind not in "biuf":
        raise InputError(f"The matrix must hold real numbers, not {X.dtype}. Convert it first.")
    if sparse.issparse(X):
        X = sparse.csr_array(X)
        if X.has_canonical_format:
            X = sparse.csr_array(
                (X.data.astype(np.float64, copy=False), X.indices, X.indptr), X.shape
            )
        else:
            X = X.astype(np.float64, copy=True)
            X.sum_duplicates()
    return X


def require_finite(X: Any, summary: Any) -> None:
    """Refuse `X` if `summary`, any sum over its cells, shows that one is not finite."""
    if np.isfinite(summary).all():
        return
    if sparse.issparse(X):
        counts = np.bincount(X.tocoo().row[~np.isfinite(X.data)], minlength=X.shape[0])
    else:
        counts = fold(
            X, lambda A, *_: (~np.isfinite(A)).sum(axis=1), per=0, task="Locating bad values"
        )
    if not counts.any():
        raise InputError("The values are too large to square. Divide the data by a constant.")
    row = int(np.flatnonzero(counts)[0])
    cells = X[[row]].toarray() if sparse.issparse(X) else np.asarray(X[row : row + 1])
    column = int(np.flatnonzero(~np.isfinite(cells))[0])
    raise InputError(
        f"The data has {int(counts.sum()):,} missing (NaN) or infinite value(s), the first in "
        f"row {row + 1:,}, column {column + 1:,}. Fill them in or drop those rows."
    )
