"""A caller's matrix, which a result goes on reading after the caller has it back."""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.data.watching import Polled, Watched, WatchedFile, is_cut_short
from diffred_core.errors import InputError
from diffred_core.matrix.checks import as_source, is_lazy
from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.strips import ALL, fold, long_axis

COPIED_BYTES = 2**24
_ODD = 0x9E3779B97F4A7C15


def borrow(dataset: Dataset) -> Dataset:
    """With a copy of its matrix or, if that is large, a watch on it. `give_back` starts that."""
    X = dataset.X
    if dataset.cells is not X and not isinstance(dataset.cells, Borrowed):
        return dataset
    if sparse.issparse(X):
        return replace(dataset, X=as_source(X).copy())
    if is_lazy(X):
        return replace(dataset, watched=Polled(X, _Passes(X), "The data"))
    if watched := WatchedFile.of(X, "The data"):
        return replace(dataset, watched=watched)
    X = X if X.dtype.kind in "biuf" else as_source(X)
    if X.nbytes <= COPIED_BYTES and not isinstance(X, np.memmap):
        return replace(dataset, X=np.array(X))
    return replace(dataset, X=X, watched=Borrowed(X))


def give_back(dataset: Dataset) -> None:
    """From now on the caller can change the matrix. Until now, checks would have been waste."""
    watch = getattr(dataset.watched, "has_changed", dataset.watched)
    if isinstance(watch, Borrowed | _Passes):
        watch.remember()


class Borrowed(Watched):
    """An array. The rows or the columns that are read are held against their checksums."""

    def __init__(self, source: np.ndarray) -> None:
        super().__init__(source)
        self._sums: list[np.ndarray] = []

    def remember(self) -> None:
        self._sums = self._sums or [_checksums(self.source, axis) for axis in (0, 1)]

    def read(self, rows: Any, columns: Any) -> np.ndarray:
        axis = int(_is_all(rows) and not _is_all(columns))
        if not is_cut_short(self.source):
            lines = np.asarray(self.source[:, columns] if axis else self.source[rows])
            known = self._sums and self._sums[axis][columns if axis else rows]
            if not self._sums or np.array_equal(_checksums(lines, axis), known):
                return lines if axis else lines[:, columns]
        raise InputError(
            "The data has changed since it was embedded, and it was too large to copy. Embed it "
            "again, or pass a copy that you leave alone."
        )


class BorrowedMatrix(HeldMatrix):
    """For an array that needs no preparing, so that products still take it whole."""

    source: Borrowed
    is_sparse = False

    def __init__(self, source: Borrowed, left: np.ndarray | None, right: np.ndarray | None) -> None:
        vars(self).update(source=source, left=left, right=right)

    @property
    def cells(self) -> np.ndarray:
        return self.source[ALL]

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    @property
    def stored_cells(self) -> int:
        return self.source.source.size

    def take(self, rows: Any) -> HeldMatrix:
        cells = self.source[rows]
        return HeldMatrix(cells.copy() if self.right is None else cells - self.right)

    @property
    def _transposed(self) -> HeldMatrix:
        return HeldMatrix(self.cells.T, self.right, self.left)


class _Passes:
    """Tells whether a matrix that is made on request has changed, at the cost of a pass."""

    def __init__(self, X: Any) -> None:
        self._X, self._next_look = X, 0.0
        self._sums: np.ndarray | None = None

    def remember(self) -> None:
        self._sums = self._measure() if self._sums is None else self._sums

    def __call__(self, *, at_once: bool) -> bool:
        started = time.monotonic()
        if self._sums is None or (not at_once and started < self._next_look):
            return False
        changed = not np.array_equal(self._measure(), self._sums)
        self._next_look = started + 20 * (time.monotonic() - started) * (not changed)
        return changed

    def _measure(self) -> np.ndarray:
        axis = 0 if getattr(self._X, "prefers_rows", False) else long_axis(self._X.shape)
        return fold(
            self._X, lambda A, *_: _checksums(A, axis), per=axis, cut=axis, task="Checking the data"
        )


def _checksums(cells: np.ndarray, axis: int) -> np.ndarray:
    """For each row (axis 0) or column, a weighted sum of its bits. It has no rounding."""
    cells = cells if cells.itemsize <= 8 else cells.astype(np.float64)
    bits = np.asarray(cells).view(f"u{cells.itemsize}")
    # Odd weights lose no change of a single cell. Sums of one byte would miss 1 in 256 of others.
    kind = np.promote_types(bits.dtype, np.uint32)
    spread = np.arange(1, bits.shape[1 - axis] + 1, dtype=np.uint64) * np.uint64(_ODD)
    weights = (spread >> np.uint64(64 - 8 * kind.itemsize)).astype(kind) | 1
    return np.einsum("ij,j->i" if axis == 0 else "ij,i->j", bits, weights)


def _is_all(places: Any) -> bool:
    return isinstance(places, slice) and places == ALL
