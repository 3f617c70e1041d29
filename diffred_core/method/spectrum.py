"""Singular values and vectors, and what the paper derives from them."""

from dataclasses import dataclass

import numpy as np

from diffred_core.support.locks import cached_property


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The singular values of a prepared matrix A, largest first.

    `axes` has a column for each value: right singular vectors, or left ones if `by_rows`.
    `pull` is AᵀA·axes, and is kept only when just the leading values are known. `rest` is
    the energy beyond those, where it is too faint to be found by subtraction.
    """

    values: np.ndarray
    axes: np.ndarray
    energy: float
    by_rows: bool = False
    pull: np.ndarray | None = None
    rest: float | None = None

    @property
    def complete(self) -> bool:
        return self.pull is None

    @property
    def rank(self) -> int:
        """How many of the known values are above rounding error."""
        return int(np.count_nonzero(self.values))

    @property
    def is_graded(self) -> bool:
        """Whether the values span so much that a product with AᵀA loses the small ones."""
        return bool(self.values[self.rank - 1] < 1e-4 * self.values[0])

    @property
    def doubts(self) -> np.ndarray:
        """For each value, the share by which it may be off because a solver stopped early."""
        if self.pull is None or self.is_graded:
            return np.zeros_like(self.values)
        errors = np.linalg.norm(self.pull - self.axes * self.values**2, axis=0)
        return errors * self.inverse_values**2 / 2

    @property
    def stable_rank(self) -> float:
        return self.residual_stable_rank(0)

    @cached_property
    def residual_energies(self) -> np.ndarray:
        """‖A*‖² for each k1 from 0 to the number of known values."""
        squares = self.values**2
        unknown = 0.0
        if not self.complete and self.rank == len(squares):
            unknown = max(self.energy - squares.sum(), 0.0) if self.rest is None else self.rest
        # Summed from the small end, so that a tiny residual keeps its digits.
        return unknown + np.append(np.cumsum(squares[::-1])[::-1], 0.0)

    def residual_share(self, k1: int) -> float:
        """1 − p."""
        return float(self.residual_energies[k1] / self.residual_energies[0])

    def explained(self, k1: int) -> float:
        """p, the share of the energy in the first k1 components."""
        return 1 - self.residual_share(k1)

    def residual_stable_rank(self, k1: int) -> float:
        """ρ(A*); NaN when there is no residual."""
        if k1 >= self.rank:
            return float("nan")
        return float(self.residual_energies[k1] / self.values[k1] ** 2)

    def stress_bound(self, k1: int, k2: int) -> float:
        """√((1 − p)/k2), an order of growth; NaN for PCA."""
        return float(np.sqrt(self.residual_share(k1) / k2)) if k2 else float("nan")

    def m1_bound(self, k1: int, k2: int) -> float:
        """(1 − p)/√(k2·ρ(A*)), an order of growth; NaN for PCA."""
        if k2 == 0:
            return float("nan")
        share = self.residual_share(k1)
        return float(share / np.sqrt(k2 * self.residual_stable_rank(k1))) if share else 0.0

    def split_by_bound(self, d: int) -> int:
        """The paper's choice of k1: the least Stress bound at this d."""
        return min(range(min(d, len(self.values) + 1)), key=lambda k: self.stress_bound(k, d - k))

    @cached_property
    def inverse_values(self) -> np.ndarray:
        return np.divide(1, self.values, out=np.zeros_like(self.values), where=self.values > 0)
