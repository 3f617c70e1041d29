"""A few rows under the draws, worked out in the rows and not in the features, which may be many."""

from collections.abc import Callable

import numpy as np

_KEPT_CELLS = 2**22


class Rows:
    """Some rows of an analysis's space. `project` applies a map to them, at a cost free of n.

    `scores` are their principal components. Both may be off by a shift.
    """

    def __init__(self, project: Callable[[np.ndarray], np.ndarray], axes: np.ndarray) -> None:
        self.project, self.scores = project, project(axes)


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
