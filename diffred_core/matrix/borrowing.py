"""A caller's matrix, which a result goes on reading after the caller has it back."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.data.watching import Watched, WatchedFile
from diffred_core.matrix.checks import as_source, is_lazy
from diffred_core.matrix.checksums import Checksums
from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.strips import ALL

COPIED_BYTES = 2**24
_CHANGED = (
    "The data has changed since it was embedded, and it was too large to copy. Embed it again, or "
    "pass a copy that you leave alone."
)


def borrow(dataset: Dataset) -> Dataset:
    """With a copy of its matrix or, if that is large, a watch on it. `give_back` starts that."""
    X = dataset.X
    if dataset.cells is not X and not is_borrowed(dataset.cells):
        return dataset
    if sparse.issparse(X):
        return replace(dataset, X=as_source(X).copy())
    if is_lazy(X):
        return replace(dataset, watched=Watched(X, Checksums(X), _CHANGED))
    if watched := WatchedFile.of(X, "The data"):
        return replace(dataset, watched=watched)
    X = X if X.dtype.kind in "biuf" else as_source(X)
    if X.nbytes <= COPIED_BYTES and not isinstance(X, np.memmap):
        return replace(dataset, X=np.array(X))
    return replace(dataset, X=X, watched=Watched(X, Checksums(X), _CHANGED))


def give_back(dataset: Dataset) -> None:
    """From now on the caller can change the matrix. Until now, checks would have been waste."""
    if dataset.watched is not None and isinstance(dataset.watched.has_changed, Checksums):
        dataset.watched.has_changed.remember()


def is_borrowed(X: Any) -> bool:
    """Whether `X` watches a caller's array in memory."""
    return type(X) is Watched and isinstance(X.has_changed, Checksums) and not is_lazy(X.source)


class BorrowedMatrix(HeldMatrix):
    """For an array that needs no preparing, so that products still take it whole."""

    source: Watched
    is_sparse = False

    def __init__(self, source: Watched, left: np.ndarray | None, right: np.ndarray | None) -> None:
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
