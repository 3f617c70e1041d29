"""The pairs of rows on which Stress is measured at every step: all of them, or a sample."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.distances import (
    block_rows,
    distance_blocks,
    distances_from_products,
    group_products,
    stress_of_blocks,
)
from diffred_core.support.text import figure, rough_percent

EXACT_ROWS = 2000
GROUPS = 1024
GROUP_SIZE = 8
# A Stress below this is rounding error.
NEGLIGIBLE = 1e-6
# Above this, the rounding of the shortest distances does not show in it.
_ROUGHLY_MEASURABLE = 1e-3
_FIRST, _SECOND = np.triu_indices(GROUP_SIZE, 1)
_GAPS = np.eye(GROUP_SIZE)[_FIRST] - np.eye(GROUP_SIZE)[_SECOND]
_SQUARES_FROM_PRODUCTS = np.einsum("pi,pj->ijp", _GAPS, _GAPS).reshape(GROUP_SIZE**2, -1)


@dataclass(frozen=True)
class Stress:
    """A Stress value; an estimate also has its 95% interval."""

    value: float
    interval: tuple[float, float] | None = None


def stress_figure(value: float | None) -> str:
    """A Stress, as it is written everywhere."""
    return figure(0 if value is not None and value <= NEGLIGIBLE else value)


def stress_meaning(value: float) -> str:
    if value <= NEGLIGIBLE:
        return "All distances are kept exactly."
    return f"Distances are typically wrong by {rough_percent(value)}."


class AllPairs:
    """Every pair of a small matrix."""

    def __init__(self, A: Matrix) -> None:
        self.rows = np.arange(A.shape[0])
        self._step = min(block_rows(A), 256)
        self._distances = list(distance_blocks(A, self._step))
        self._total = sum(float(block @ block) for block in self._distances)

    def stress(self, embedded: np.ndarray) -> Stress:
        centred = embedded - embedded.mean(axis=0, dtype=np.float64)
        error = 0.0
        for true, mapped in zip(self._distances, self._rough_blocks(centred), strict=True):
            mapped -= true
            error += float(np.einsum("i,i", mapped, mapped))
        if error > _ROUGHLY_MEASURABLE**2 * self._total > 0:
            return Stress((error / self._total) ** 0.5)
        mapped_blocks = distance_blocks(HeldMatrix(centred), self._step)
        return Stress(stress_of_blocks(self._distances, mapped_blocks))

    def _rough_blocks(self, points: np.ndarray) -> Iterator[np.ndarray]:
        """`distance_blocks` by one product each. The nearest pairs lose half of their digits."""
        energies, ones = np.einsum("ij,ij->i", points, points), np.ones(len(points))
        step = self._step
        left = np.column_stack([-2 * points, energies, ones])
        right = np.column_stack([points, ones, energies])
        for start in range(0, len(points), step):
            for other in range(start, len(points), step):
                block = left[start : start + step] @ right[other : other + step].T
                block = block[~np.tri(len(block), dtype=bool)] if other == start else block.ravel()
                yield np.sqrt(np.abs(block, out=block), out=block)


@dataclass(frozen=True, eq=False)
class SampledPairs:
    """Independent groups of rows, each giving all of its pairs.

    `rows` lists the sampled rows once each, and `members` indexes it. The `weights` of a group's
    pairs make its sums unbiased for the sums over all pairs, divided by Σd².
    """

    rows: np.ndarray
    members: np.ndarray
    weights: np.ndarray
    distances: np.ndarray

    def stress(self, embedded: np.ndarray) -> Stress:
        """The Stress of a map that takes `rows` to `embedded`."""
        return self.stress_of_squares(self.squares_in(embedded))

    def stress_of_squares(self, squares: np.ndarray) -> Stress:
        """The same from the pairs' squared distances, which add up over a map's columns."""
        errors = (self.weights * (self.distances - np.sqrt(squares)) ** 2).sum(axis=1)
        totals = (self.weights * self.distances**2).sum(axis=1)
        # The totals' true mean is 1, so their luck says how much of the errors' is luck too.
        spread = totals.var()
        slope = np.mean((errors - errors.mean()) * totals) / spread if spread > 1e-20 else 0.0
        adjusted = errors - slope * (totals - 1)
        mean = max(float(adjusted.mean()), 0.0)
        margin = 1.96 * float(adjusted.std(ddof=2)) / len(errors) ** 0.5
        return Stress(mean**0.5, (max(mean - margin, 0.0) ** 0.5, (mean + margin) ** 0.5))

    def squares_in(self, embedded: np.ndarray) -> np.ndarray:
        grouped = np.ascontiguousarray(embedded - embedded[0]).take(self.members, axis=0)
        products = (grouped @ grouped.transpose(0, 2, 1)).reshape(len(grouped), -1)
        return np.maximum(products @ _SQUARES_FROM_PRODUCTS, 0)

    def differences(self, values: np.ndarray) -> np.ndarray:
        """The difference across each pair of `values`, which has an entry for each of `rows`."""
        differences = values[self.members[:, _FIRST]]
        differences -= values[self.members[:, _SECOND]]
        return differences

    def first(self, count: int) -> "SampledPairs":
        """A smaller sample; its `rows` index this sample's."""
        rows, members = np.unique(self.members[:count], return_inverse=True)
        members = members.reshape(-1, GROUP_SIZE)
        return SampledPairs(rows, members, self.weights[:count], self.distances[:count])


def sample_pairs(A: Matrix, axes: np.ndarray, seed: int = 0) -> SampledPairs:
    """Sample rows with extra weight on those far out, along `axes` or away from them.

    A few outliers can hold most of the error, and a uniform sample would miss them.
    """
    n_rows = A.shape[0]
    centre = A.transposed_times(np.ones(n_rows)) / n_rows
    projected = A.times(np.column_stack([centre, axes]))
    energies = np.maximum(A.row_energies() - 2 * projected[:, 0] + centre @ centre, 0)
    scores = projected[:, 1:]
    scores -= centre @ axes
    total = energies.sum()
    chances = np.full(n_rows, 2.0 / n_rows)
    for depth in (0, 2, axes.shape[1]):
        residual = np.maximum(energies - np.square(scores[:, :depth]).sum(axis=1), 0)
        if residual.sum() > 1e-10 * total:
            chances += residual / residual.sum()
    chances /= chances.sum()
    groups = np.random.default_rng(seed).choice(n_rows, (GROUPS, GROUP_SIZE), p=chances)
    rows, members = np.unique(groups, return_inverse=True)
    members = members.reshape(groups.shape)
    products = products_within(A, rows, members)
    distances = distances_from_products(products)[:, _FIRST, _SECOND]
    # Over ordered pairs, Σd² is 2n times the energy about the centre.
    scale = 2 * n_rows * total * len(_FIRST) or 1.0
    weights = 1 / (chances[groups[:, _FIRST]] * chances[groups[:, _SECOND]] * scale)
    return SampledPairs(rows, members, weights, distances)


def products_within(A: Matrix, rows: np.ndarray, members: np.ndarray) -> np.ndarray:
    """`group_products` for groups that index `rows`, which are read just once if they fit."""
    if fits(A, rows):
        return group_products(A.take(rows), members)
    return group_products(A, rows[members])


def fits(A: Matrix, rows: np.ndarray) -> bool:
    """Whether these rows of `A` are few enough to keep in memory."""
    return A.is_sparse or len(rows) * A.shape[1] <= 4e7
