"""What the components are in the data's own features, and what they leave of a few rows."""

import numpy as np

from diffred_core.method.analysis import AnalysedMatrix


class Anatomy:
    """The first `count` components and these `rows`, on some `columns` of the prepared data."""

    def __init__(
        self, analysis: AnalysedMatrix, rows: np.ndarray, columns: np.ndarray, count: int
    ) -> None:
        spectrum, fitted = analysis.spectrum, analysis.preprocessing
        count = min(count, spectrum.rank)
        axes = spectrum.axes[:, :count]
        self.scores = analysis.space.take(rows).times(axes)
        if spectrum.by_rows:
            left = axes * spectrum.inverse_values[:count]
            self.components = analysis.matrix.columns_times(columns, left).T
        else:
            self.components = axes[columns].T
        self.rows = np.vstack([analysis.matrix.take([row]).to_array()[:, columns] for row in rows])
        self._mean = 0.0 if fitted.mean is None else fitted.mean[columns]
        self._scale = 1.0 if fitted.scale is None else fitted.scale[columns]
        self._energies = analysis.space.take(rows).row_energies()

    def rebuilt(self, k1: int) -> np.ndarray:
        return self.scores[:, :k1] @ self.components[:k1]

    def residual_shares(self, k1: int) -> np.ndarray:
        """The share of each row's energy that the first k1 components leave."""
        left = np.maximum(self._energies - np.square(self.scores[:, :k1]).sum(axis=1), 0)
        return left / np.where(self._energies > 0, self._energies, 1)

    def restored(self, prepared: np.ndarray) -> np.ndarray:
        """With the columns' means and scales put back."""
        return prepared * self._scale + self._mean
