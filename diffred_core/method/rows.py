"""A few rows under the draws, worked out in the rows and not in the features, which may be many."""

from collections.abc import Callable
from functools import partial

import numpy as np

from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.pairs import fits
from diffred_core.method.lengths import with_lengths

_KEPT_CELLS = 2**22


class Rows:
    """These sorted `rows` of `A`. `project` applies weights to them, at a cost free of n.

    `scores` are their principal components, and `energies` their squared lengths.
    """

    def __init__(self, A: Matrix, rows: np.ndarray, axes: np.ndarray, *, rounded: bool) -> None:
        self.project: Callable[[np.ndarray], np.ndarray]
        if not fits(A, rows):
            self.scores, self.energies = (each[rows] for each in A.times_with_energies(axes))
            self.project = partial(_of_all_rows, A, rows)
            return
        held = A if A.is_sparse and len(rows) == A.shape[0] else A.take(rows)
        self.scores, self.energies = held.times_with_energies(axes)
        self.project = _Rounded(held.to_array()).times if rounded else held.times

    def under(self, weights: np.ndarray, scaled_from: int | None) -> np.ndarray:
        return with_lengths(self.project(weights), self.energies, scaled_from)


def _of_all_rows(A: Matrix, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return A.times(weights)[rows]


class _Rounded:
    """Rows in float32: twice as quick to project, and far finer than a sample's interval."""

    def __init__(self, rows: np.ndarray) -> None:
        """`rows` may be overwritten."""
        rows = np.require(rows, requirements="W")
        # Not the mean: one far value would move it, and cost all other rows their digits.
        self._centre = np.median(rows[:: len(rows) // 64 + 1], axis=0)
        rows -= self._centre
        self._unit = float(max(rows.max(), -rows.min())) or 1.0
        rows /= self._unit
        self._rows = rows.astype(np.float32)

    def times(self, weights: np.ndarray) -> np.ndarray:
        product = np.multiply(self._rows @ weights.astype(np.float32), self._unit, dtype=np.float64)
        product += self._centre @ weights
        return product


class Draw:
    """The first `width` columns g of one draw, and what they make of each set of `Rows`.

    A*g = Ag − Z(Vᵀg), so one product with the rows serves every k1, and every k2 up to `width`.
    """

    def __init__(self, trial: int, width: int, make: Callable[[], np.ndarray]) -> None:
        self.trial, self.width, self._make = trial, width, make
        self._columns: np.ndarray | None = None
        self._along = np.empty((0, width))
        self._images: dict[Rows, np.ndarray] = {}

    def random_part(self, rows: Rows, axes: np.ndarray, k2: int) -> np.ndarray:
        """The last k2 coordinates of `rows`, beside the components along `axes`."""
        k1, along, image = axes.shape[1], self._along, self._images.get(rows)
        if image is None or len(along) < k1:
            columns = self._make() if self._columns is None else self._columns
            self._columns = columns if columns.size <= _KEPT_CELLS else None
            if image is None:
                image = self._images[rows] = rows.project(columns)
            along = self._along = np.vstack([along, axes[:, len(along) :].T @ columns])
        return (image[:, :k2] - rows.scores[:, :k1] @ along[:k1, :k2]) / np.sqrt(k2)
