"""Turning a 2-D map, so that all maps of one data set lie the same way round."""

import numpy as np

from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.rows import Rows

_COMPARED_ROWS = 1000


class Orientation:
    """Lays maps like the data's first two principal components, as Tune lays its own.

    Unless it `rotates` them, it only mirrors them, which keeps a long map lying across.
    """

    def __init__(self, data: AnalysedMatrix, *, rotates: bool) -> None:
        self._data, self._rotates = data, rotates
        self._rows, self._scores = np.empty(0, int), np.empty((0, 2))

    def of(self, rows: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """The turned `positions` of these `rows` of the data."""
        some = slice(None, None, len(rows) // _COMPARED_ROWS + 1)
        if not np.array_equal(self._rows, rows[some]):  # A layout's previews have the same ones.
            self._rows, axes = rows[some], self._data.spectrum.axes[:, :2]
            scores = Rows(self._data.space, self._rows, axes, rounded=False).scores
            self._scores = np.pad(scores, ((0, 0), (0, 2 - axes.shape[1])))
        covariances = (positions[some] - positions[some].mean(axis=0)).T @ self._scores
        if not self._rotates:
            return positions * np.where(np.diag(covariances) < 0, -1, 1)
        left, _, right = np.linalg.svd(covariances)
        return positions @ (left @ right)
