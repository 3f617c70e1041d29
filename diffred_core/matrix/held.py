"""A prepared matrix in memory: stored cells, less a rank-one correction."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.support.locks import cached_property


@dataclass(frozen=True, eq=False)
class HeldMatrix:
    """A = cells − outer(left, right). Centring this way keeps sparse cells sparse."""

    cells: Any
    left: np.ndarray | None = None
    right: np.ndarray | None = None

    precision = np.float64

    @property
    def shape(self) -> tuple[int, int]:
        return self.cells.shape

    @property
    def is_sparse(self) -> bool:
        return sparse.issparse(self.cells)

    @property
    def stored_cells(self) -> int:
        return self.cells.size

    def times(self, weights: Any) -> np.ndarray:
        weights = weights[:]
        # BLAS is quicker with the thin factor on the left.
        product = self.cells @ weights if self.is_sparse else (weights.T @ self.cells.T).T
        if self.left is not None and self.right is not None:
            product -= np.multiply.outer(self.left, _weighted_sum(self.right, weights))
        return product

    def times_with_energies(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.times(weights), self.row_energies()

    def transposed_times(self, weights: np.ndarray) -> np.ndarray:
        return self._transposed.times(weights)

    def columns_times(self, columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Some rows of `transposed_times`, without the memory for the others."""
        if len(columns) == self.shape[1]:
            return self.transposed_times(weights)
        return self._transposed.take(columns).times(weights)

    def gram(self) -> np.ndarray:
        """Inner products along the short side: AᵀA if A is tall, AAᵀ if it is wide."""
        short = self._transposed if self.shape[0] >= self.shape[1] else self
        return short.inner(short)

    def gram_times(self, vectors: np.ndarray) -> np.ndarray:
        if self.shape[0] >= self.shape[1]:
            return self.transposed_times(self.times(vectors))
        return self.times(self.transposed_times(vectors))

    def gram_along(self, vectors: np.ndarray) -> np.ndarray:
        """VᵀGV for the Gram matrix G, squared last, so that small values keep their digits."""
        tall = self if self.shape[0] >= self.shape[1] else self._transposed
        cells = tall.cells.tocsr() if self.is_sparse else tall.cells
        gram, step = np.zeros((vectors.shape[1],) * 2), 2**22 // vectors.shape[1]
        for start in range(0, tall.shape[0], step):
            span = slice(start, start + step)
            left = None if tall.left is None else tall.left[span]
            image = HeldMatrix(cells[span], left, tall.right).times(vectors)
            gram += image.T @ image
        return gram

    def inner(self, other: "HeldMatrix") -> np.ndarray:
        """Inner products of these rows with the rows of `other`."""
        products = self.cells @ other.cells.T
        if self.is_sparse:
            products = products.toarray()
        if other.left is not None and other.right is not None:
            products -= np.outer(self.cells @ other.right, other.left)
        if self.left is not None and self.right is not None:
            products -= np.outer(self.left, other.times(self.right))
        return products

    def row_energies(self) -> np.ndarray:
        if self.is_sparse:
            squares = self.cells.data**2, self.cells.indices, self.cells.indptr
            energies = sparse.csr_array(squares, self.shape) @ np.ones(self.shape[1])
        else:
            energies = np.einsum("ij,ij->i", self.cells, self.cells)
        if self.left is not None and self.right is not None:
            overlap = self.cells @ self.right
            energies += self.left * (self.left * (self.right @ self.right) - 2 * overlap)
        return np.maximum(energies, 0)

    def projected_energies(self, weights: Any) -> np.ndarray:
        """‖Aw‖² for each column w of `weights`."""
        product = self.times(weights)
        return np.einsum("ij,ij->j", product, product)

    def take(self, rows: Any) -> "HeldMatrix":
        if self.left is None or self.right is None:
            return HeldMatrix(self.cells[rows])
        part = HeldMatrix(self.cells[rows], self.left[rows], self.right)
        return part if self.is_sparse else HeldMatrix(part.to_array())

    def to_array(self) -> np.ndarray:
        cells = self.cells.toarray() if self.is_sparse else self.cells
        if self.left is None or self.right is None:
            return cells
        return cells - np.outer(self.left, self.right)

    @cached_property
    def _transposed(self) -> "HeldMatrix":
        return HeldMatrix(self.cells.T, self.right, self.left)


def _weighted_sum(factors: np.ndarray, rows: np.ndarray) -> np.ndarray:
    # Not BLAS: waking its threads costs more than this sum, and stalls a sparse solver's loop.
    return np.einsum("i,i...->...", factors, rows)
