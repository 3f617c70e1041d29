"""A prepared matrix that is never formed: each strip is prepared as it is read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.strips import ALL, fold, long_axis


@dataclass(frozen=True, eq=False)
class StreamedMatrix:
    """Dense `source` (an array, a memory map, a Dask array), seen through `prepare`."""

    source: Any
    prepare: Callable[[np.ndarray, Any, slice], np.ndarray]
    precision: type = np.float64

    is_sparse = False

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape

    @property
    def stored_cells(self) -> int:
        return self.shape[0] * self.shape[1]

    def times(self, weights: Any, task: str = "Projecting the rows") -> np.ndarray:
        def product(A: np.ndarray, _: slice, columns: slice) -> np.ndarray:
            return A @ weights[columns].astype(A.dtype, copy=False)

        return self._fold(product, 0, task)

    def times_with_energies(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`times` and `row_energies`, in one pass."""

        def both(A: np.ndarray, _: slice, columns: slice) -> np.ndarray:
            product = A @ weights[columns].astype(A.dtype, copy=False)
            return np.column_stack([product, np.einsum("ij,ij->i", A, A)])

        joined = self._fold(both, 0, "Projecting the rows")
        return joined[:, :-1], joined[:, -1]

    def transposed_times(self, weights: np.ndarray) -> np.ndarray:
        def product(A: np.ndarray, rows: slice, _: slice) -> np.ndarray:
            return A.T @ weights[rows].astype(A.dtype, copy=False)

        return self._fold(product, 1, "Combining the rows")

    def columns_times(self, columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
        def product(A: np.ndarray, rows: slice, span: slice) -> np.ndarray:
            places = columns - (span.start or 0)
            here = (places >= 0) & (places < A.shape[1])
            part = np.zeros((len(columns), weights.shape[1]))
            part[here] = A[:, places[here]].T @ weights[rows]
            return part

        return self._fold(product, None, "Building the components")

    def gram(self) -> np.ndarray:
        tall = long_axis(self.shape) == 0
        return self._fold(lambda A, *_: A.T @ A if tall else A @ A.T, None, "Finding the spectrum")

    def gram_times(self, vectors: np.ndarray) -> np.ndarray:
        tall = long_axis(self.shape) == 0
        rounded: np.ndarray = vectors.astype(self.precision)

        def product(A: np.ndarray, *_: slice) -> np.ndarray:
            return A.T @ (A @ rounded) if tall else A @ (A.T @ rounded)

        return self._fold(product, None, "Finding the leading components")

    def gram_along(self, vectors: np.ndarray) -> np.ndarray:
        tall = long_axis(self.shape) == 0

        def product(A: np.ndarray, *_: slice) -> np.ndarray:
            image = (A if tall else A.T) @ vectors
            return image.T @ image

        return self._fold(product, None, "Finding the small components")

    def inner_with_rows(self, rows: np.ndarray, others: np.ndarray) -> np.ndarray:
        """Inner products between rows of a wide matrix, without holding those rows."""
        return self._fold(lambda A, *_: A[rows] @ A[others].T, None, "Comparing the rows")

    def row_energies(self) -> np.ndarray:
        return self._fold(lambda A, *_: np.einsum("ij,ij->i", A, A), 0, "Measuring the rows")

    def projected_energies(self, weights: Any) -> np.ndarray:
        task = "Scoring the draws"
        if long_axis(self.shape) == 1:
            return np.square(self.times(weights, task)).sum(axis=0)
        whole = weights[:].astype(self.precision)
        return self._fold(lambda A, *_: np.square(A @ whole).sum(axis=0), None, task)

    def take(self, rows: Any) -> HeldMatrix:
        prepared = self.prepare(np.asarray(self.source[rows]), rows, ALL)
        return HeldMatrix(prepared.astype(np.float64, copy=False))

    def to_array(self) -> np.ndarray:
        return self.take(ALL).cells

    def _fold(self, function: Callable[..., np.ndarray], per: int | None, task: str) -> np.ndarray:
        prepare = self.prepare  # Not `self`: a Dask worker must not receive the whole source.

        def on_strip(cells: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
            return function(prepare(cells, rows, columns), rows, columns)

        return fold(self.source, on_strip, per=per, task=task).astype(np.float64, copy=False)


Matrix = HeldMatrix | StreamedMatrix
