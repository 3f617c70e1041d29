"""The preprocessings. None copies a dense matrix or fills in a sparse one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.errors import InputError
from diffred_core.matrix.borrowing import BorrowedMatrix, is_borrowed
from diffred_core.matrix.checks import require_finite
from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.streamed import Matrix, StreamedMatrix
from diffred_core.matrix.strips import ALL, fold, long_axis

# Bytes are exact in float32, and at this size its double speed is worth minutes.
SINGLE_PRECISION_CELLS = 2**28
_ROUNDING = 8 * np.finfo(np.float64).eps
# What "counts" scales proportions to, as single-cell tools do with counts.
SHARES_TOTAL = 1e4
_SCALES_ROWS = ("unit", "paper", "counts")


@dataclass(frozen=True, eq=False)
class Preprocessing:
    """A fitted preprocessing: `kind` is a key of `PREPROCESSINGS`, or "none".

    `total` is what "counts" scales each row's sum to.
    """

    kind: str
    mean: np.ndarray | None = None
    scale: np.ndarray | None = None
    total: float | None = None

    def apply(self, X: Any) -> Matrix:
        """The prepared matrix of `X`, which comes from `as_source`."""
        if sparse.issparse(X):
            return self._apply_to_sparse(X)
        if self._needs_no_copy(_lent(X)):
            left = None if self.mean is None else np.ones(X.shape[0])
            return (BorrowedMatrix if is_borrowed(X) else HeldMatrix)(X, left, self.mean)
        big_bytes = X.dtype.itemsize == 1 and X.shape[0] * X.shape[1] > SINGLE_PRECISION_CELLS
        precision = np.float32 if big_bytes else np.float64
        splits_rows = self.kind in _SCALES_ROWS and long_axis(X.shape) == 1
        row_terms = self.row_terms(X) if splits_rows else None
        return StreamedMatrix(X, _StripPreparer(self, precision, row_terms), precision)

    def row_terms(self, X: Any, cut: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """What to subtract from each row, and what then scales it."""
        if self.total is None:
            return _unit_row_terms(X, self.kind, cut)
        totals, zeros = _row_totals(X, cut), np.zeros(X.shape[0])
        return zeros, np.divide(self.total, totals, out=zeros.copy(), where=totals > 0)

    def _needs_no_copy(self, X: Any) -> bool:
        if self.kind not in ("center", "none") or not _is_plain_array(X):
            return False
        return self.mean is None or _mean_is_harmless(X, self.mean)

    def _apply_to_sparse(self, X: Any) -> HeldMatrix:
        require_finite(X, X.data)
        n_rows, n_columns = X.shape
        values, left, right = X.data, None, None
        if self.kind in _SCALES_ROWS:
            offsets, factors = self.row_terms(X)
            values = values * np.repeat(factors, np.diff(X.indptr))
            if self.kind == "counts":
                np.log1p(values, out=values)
            if self.kind == "paper":
                left, right = offsets * factors, np.ones(n_columns)
        if self.mean is not None:
            # Only a column without gaps can have a mean that dwarfs its spread: shift those now.
            full = np.bincount(X.indices, minlength=n_columns) == n_rows
            if full.any():
                values = values - (self.mean * full)[X.indices]
            left, right = np.ones(n_rows), self.mean * ~full
        if self.scale is not None and right is not None:
            values, right = values / self.scale[X.indices], right / self.scale
        return HeldMatrix(sparse.csr_array((values, X.indices, X.indptr), X.shape), left, right)


def fit_preprocessing(X: Any, kind: str) -> Preprocessing:
    if kind in ("none", "paper"):
        return Preprocessing(kind)
    with np.errstate(invalid="ignore", over="ignore"):
        total = _median_total(X) if kind == "counts" else None
        mean = _column_means(
            X, Preprocessing(kind if kind in _SCALES_ROWS else "none", total=total)
        )
    require_finite(X, mean)
    if kind != "standardize":
        return Preprocessing(kind, mean, total=total)
    spread = np.sqrt(_column_variances(X, mean))
    constant = spread <= _ROUNDING * np.abs(mean)
    return Preprocessing(kind, mean, np.where(constant, 1.0, spread))


@dataclass(frozen=True, eq=False)
class _StripPreparer:
    fitted: Preprocessing
    precision: type
    # Measured ahead when strips hold only a part of each row.
    row_terms: tuple[np.ndarray, np.ndarray] | None

    def __call__(self, cells: np.ndarray, rows: Any, columns: slice) -> np.ndarray:
        kind, mean, scale = self.fitted.kind, self.fitted.mean, self.fitted.scale
        strip: np.ndarray = cells.astype(self.precision)
        if kind in _SCALES_ROWS:
            if self.row_terms is None:
                offsets, factors = self.fitted.row_terms(strip, cut=0)
            else:
                offsets, factors = (term[rows] for term in self.row_terms)
            strip -= offsets.astype(strip.dtype)[:, None]
            strip *= factors.astype(strip.dtype)[:, None]
        if kind == "counts":
            np.log1p(strip, out=strip)
        if mean is not None:
            strip -= mean[columns].astype(strip.dtype)
        if scale is not None:
            strip /= scale[columns].astype(strip.dtype)
        return strip


def _lent(X: Any) -> Any:
    return X[ALL] if is_borrowed(X) else X


def _is_plain_array(X: Any) -> bool:
    return isinstance(X, np.ndarray) and X.dtype == np.float64 and X.flags.forc and X.flags.aligned


def _mean_is_harmless(X: np.ndarray, mean: np.ndarray) -> bool:
    """Whether subtracting the mean after multiplying costs no more than two digits."""
    probe = X[:: max(1, len(X) // 16)][:16]
    spreads = [np.square(row - mean).sum() for row in probe]
    return bool(mean @ mean <= 100 * np.median(spreads))


def _column_means(X: Any, scaling: Preprocessing) -> np.ndarray:
    n_rows = X.shape[0]
    task = "Centring the columns"
    if scaling.kind != "none" or sparse.issparse(X):
        mean = scaling.apply(X).transposed_times(np.ones(n_rows)) / n_rows
        # A second round removes the rounding error, so that equal rows become exact zeros.
        leftover = replace(scaling, mean=mean).apply(X).transposed_times(np.ones(n_rows))
        return mean + leftover / n_rows
    if _is_plain_array(cells := _lent(X)):
        mean = np.ones(n_rows) @ cells / n_rows
        if _mean_is_harmless(cells, mean):
            return mean
    cut = 0 if getattr(X, "prefers_rows", False) else None
    if X.dtype.itemsize == 1:
        exact = np.int32 if n_rows < 2**23 else np.int64
        sums = fold(X, lambda A, *_: A.sum(axis=0, dtype=exact), per=1, task=task, cut=cut)
        return sums / n_rows
    # Summing differences from one row keeps the digits of offset and constant columns.
    first = np.asarray(X[:1], dtype=np.float64)[0]
    sums = fold(X, lambda A, _, at: (A - first[at]).sum(axis=0), per=1, task=task, cut=cut)
    return first + sums / n_rows


def _column_variances(X: Any, mean: np.ndarray) -> np.ndarray:
    n_rows, n_columns = X.shape
    if sparse.issparse(X):
        stored = np.bincount(X.indices, np.square(X.data - mean[X.indices]), n_columns)
        gaps = n_rows - np.bincount(X.indices, minlength=n_columns)
        return (stored + gaps * mean**2) / n_rows

    def squares(A: np.ndarray, _: slice, columns: slice) -> np.ndarray:
        return np.square(A - mean[columns]).sum(axis=0)

    return fold(X, squares, per=1, task="Standardising the columns") / n_rows


def _median_total(X: Any) -> float:
    totals = _row_totals(X)
    require_finite(X, totals)
    # Where most rows are empty, a median of 0 would empty the others too.
    total = float(np.median(totals) or (np.median(totals[totals > 0]) if totals.any() else 1))
    # Of numbers so far below 1, log(1 + x) would be little else than x.
    return SHARES_TOTAL if _are_shares(X, total) else total


def _are_shares(X: Any, total: float) -> bool:
    """Whether the rows are proportions or percentages, perhaps less some rare columns."""
    if not any(0.5 < total / whole < 1.01 for whole in (1, 100)):
        return False
    rows = X.data if sparse.issparse(X) else np.asarray(X[: max(2**16 // X.shape[1], 1)])
    return bool((rows % 1 > 0).any())


def _row_totals(X: Any, cut: int | None = None) -> np.ndarray:
    def total(A: Any, *_: slice) -> np.ndarray:
        if (least := A.min()) < 0:
            raise InputError(
                f"The counts preprocessing needs values of 0 or more, but the data holds "
                f"{least:g}. Give the raw counts, or choose another preprocessing."
            )
        return A.sum(axis=1, dtype=np.float64)

    if cut == 0 or sparse.issparse(X):
        return total(X)
    return fold(X, total, per=0, task="Adding up the rows")


def _unit_row_terms(X: Any, kind: str, cut: int | None) -> tuple[np.ndarray, np.ndarray]:
    """What to subtract from each row, and what then scales it to unit length (or to zero)."""
    n_rows, n_columns = X.shape
    offsets = np.zeros(n_rows)
    if sparse.issparse(X):
        counts = np.diff(X.indptr)
        owners = np.repeat(np.arange(n_rows), counts)
        if kind == "paper":
            offsets = X.sum(axis=1) / n_columns
        energies = np.bincount(owners, np.square(X.data - offsets[owners]), n_rows)
        energies = energies + (n_columns - counts) * offsets**2
    else:

        def over_rows(function: Any) -> np.ndarray:
            if cut == 0:
                return function(X, ALL, ALL)
            return fold(X, function, per=0, task="Scaling the rows")

        with np.errstate(invalid="ignore", over="ignore"):
            if kind == "paper":
                offsets = over_rows(lambda A, *_: A.sum(axis=1, dtype=np.float64)) / n_columns
            energies = over_rows(lambda A, at, _: np.square(A - offsets[at, None]).sum(axis=1))
    lengths = np.sqrt(energies)
    constant = lengths <= _ROUNDING * np.abs(offsets) * np.sqrt(n_columns)
    return offsets, np.divide(1, lengths, out=np.zeros(n_rows), where=~constant)
