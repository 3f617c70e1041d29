"""Neighbour recall, quick enough to follow a slider. Ties count as they do in `ranks`."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diffred_core.matrix.streamed import Matrix, StreamedMatrix
from diffred_core.measures.distances import about, distances_between, far_middle
from diffred_core.measures.pairs import EXACT_ROWS
from diffred_core.measures.ranks import Ranking, neighbour_count, typical
from diffred_core.support.progress import report

PROBES = 500
_BLOCK_CELLS = 2**21
_CACHED_CELLS = 2**18
# Of more rows than this in a tie for the last place, the rest are only counted.
_MOST_TIED = 2048
_GROUPS = 128
# Wider than any tie, and than the rounding of a float32 inner product.
_SLACK = 1e-5
# The relative and the absolute width of a tie in `ranks`.
_TIE, _ZERO = 1e-6, 1e-10
# In typical lengths. Its square must stay within float32.
_FARTHEST = 1e13


@dataclass(frozen=True)
class Recall:
    """The share of true neighbours that stay so; an estimate also has its 95% interval."""

    value: float
    interval: tuple[float, float] | None = None


def recall_meaning(share: float, count: int) -> str:
    """For a `share` of each row's `count` nearest neighbours."""
    if count == 1:
        return f"{share:.0%} of rows keep their nearest neighbour."
    return f"On average {share * count:.1f} of a row's {count} nearest neighbours are kept."


class Neighbours:
    """The `k` true nearest, among these sorted `rows` of `A`, of the `probes`: all or some."""

    def __init__(self, A: Matrix, rows: np.ndarray) -> None:
        self.n_rows, self.k = len(rows), neighbour_count(len(rows))
        count = self.n_rows if self.n_rows <= EXACT_ROWS else PROBES
        lots = np.random.default_rng(0).permutation(self.n_rows)
        self.probes = np.sort(lots[:count])
        blocks = distances_from(A, rows, self.probes)
        listed, distances, uncounted, unit = _shortlists(blocks, self.probes, self.k, lots)
        ranking = Ranking(distances, unit)
        places = ranking.nearest(self.k)
        self._nearest = np.take_along_axis(listed, places, axis=1)
        self._first, self._last = ranking.span(places)
        self._last += uncounted[:, None] * (self._last > self.k)

    def recall(self, embedded: np.ndarray) -> Recall:
        """The recall of a map that takes the rows to `embedded`."""
        shares = self.shares(embedded)
        value, unseen = float(shares.mean()), 1 - len(shares) / self.n_rows
        if not unseen:
            return Recall(value)
        error = 1.96 * float(shares.std(ddof=1)) * (unseen / len(shares)) ** 0.5
        return Recall(value, (max(value - error, 0.0), min(value + error, 1.0)))

    def shares(self, embedded: np.ndarray) -> np.ndarray:
        """The same for each of the probes."""
        points = embedded - np.median(embedded[self.probes[:64]], axis=0).astype(np.float64)
        points /= typical(_lengths(points[self.probes])[None])
        points = np.ascontiguousarray(points.clip(-_FARTHEST, _FARTHEST, out=points))
        first, last = np.empty((2, *self._nearest.shape), int)
        for span, owners, rows in _candidates(points, self.probes, self.k):
            centres = points[self.probes[span]]
            found = _lengths(points[rows] - centres[owners])[:, None]
            wanted = _lengths(points[self._nearest[span]] - centres[:, None])
            margin, starts = _TIE * wanted + _ZERO, owners.searchsorted(range(len(centres)))
            first[span] = 1 + np.add.reduceat(found < (wanted - margin)[owners], starts, dtype=int)
            last[span] = np.add.reduceat(found <= (wanted + margin)[owners], starts, dtype=int)
        width = np.maximum(last - first + 1, 1)
        hits = np.clip(self.k - first + 1, 0, width) / width
        return np.where((first == self._first) & (last == self._last), 1, hits).mean(axis=1)


def _lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def _candidates(
    points: np.ndarray, probes: np.ndarray, k: int
) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
    """For a span of the probes, pairs of a probe and a row that may be among its k nearest."""
    n_rows, d = points.shape
    width = -(-n_rows // _GROUPS) * _GROUPS
    energies = np.einsum("ij,ij->i", points, points)
    # One float32 product gives each squared distance, less the probe's own energy.
    right = np.zeros((d + 1, width), np.float32)
    right[:d, :n_rows], right[d, :n_rows], right[d, n_rows:] = points.T, energies, 1e30
    left = np.column_stack([-2 * points[probes], np.ones(len(probes))]).astype(np.float32)
    step = max(8, _CACHED_CELLS // width)
    for start in range(0, len(probes), step):
        span = slice(start, start + step)
        squares, own = left[span] @ right, energies[probes[span]]
        squares[np.arange(len(own)), probes[span]] = np.inf
        # The k-th least of some groups' minima is just above that of all, and far cheaper.
        minima = squares.reshape(len(own), -1, _GROUPS).min(axis=1)
        reach = np.partition(minima, k - 1, axis=1)[:, k - 1]
        reach += _SLACK * (np.abs(reach) + 2 * own) + 4 * _ZERO**2 / _SLACK
        yield span, *np.divmod(np.flatnonzero(squares <= reach[:, None]), width)


def _shortlists(
    blocks: Iterator[tuple[int, np.ndarray]], probes: np.ndarray, k: int, lots: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """In one pass: each probe's nearest rows up to the end of the tie for place k, their distances
    (padded with infinity), how many more rows are in that tie, and a typical distance.
    """
    lists = [(np.empty(0, int), np.empty(0))] * len(probes)
    reach, uncounted, unit = np.full(len(probes), np.inf), np.zeros(len(probes), int), 0.0
    for start, block in blocks:
        unit = unit or typical(block) * bool(block.any())
        for at, row in enumerate(block):
            near = np.flatnonzero(row <= reach[at])
            near = near[near != probes[at] - start]
            if not len(near):
                continue
            rows, found = np.append(lists[at][0], near + start), np.append(lists[at][1], row[near])
            if len(rows) >= k:
                kth = np.partition(found, k - 1)[k - 1]
                margin = _TIE * kth + _ZERO * unit
                uncounted[at] *= reach[at] <= kth + 3 * margin
                reach[at] = kth + margin
                kept = found <= reach[at]
                tied = np.flatnonzero(kept & (found >= kth - margin))
                if len(tied) > _MOST_TIED:
                    kept[tied[np.argsort(lots[rows[tied]])[_MOST_TIED:]]] = False
                    uncounted[at] += len(tied) - _MOST_TIED
                rows, found = rows[kept], found[kept]
            lists[at] = rows, found
    shape = len(probes), max(len(rows) for rows, _ in lists) + 1
    table, distances = np.zeros(shape, int), np.full(shape, np.inf)
    for at, (rows, found) in enumerate(lists):
        table[at, : len(rows)], distances[at, : len(rows)] = rows, found
    return table, distances, uncounted, unit or 1.0


def distances_from(
    A: Matrix, rows: np.ndarray, probes: np.ndarray
) -> Iterator[tuple[int, np.ndarray]]:
    """Distances from the probes to each block of `rows`, with the place where the block starts."""
    if isinstance(A, StreamedMatrix) and A.shape[0] < A.shape[1]:
        energies = A.row_energies()[rows]
        sizes = np.add.outer(energies[probes], energies)
        squares = sizes - 2 * A.inner_with_rows(rows[probes], rows)
        yield 0, np.sqrt(np.where(squares > 50 * np.finfo(A.precision).eps * sizes, squares, 0))
        return
    middle = far_middle(chosen := A.take(rows[probes]))
    chosen = about(chosen, middle)
    energies = chosen.row_energies()
    step = max(64, _BLOCK_CELLS // max(len(probes), A.stored_cells // A.shape[0]))
    for start in range(0, len(rows), step):
        report("Finding the true neighbours", start / len(rows))
        span = slice(start, start + step)
        block = about(A.take(span if len(rows) == A.shape[0] else rows[span]), middle)
        yield start, distances_between(chosen, block, energies, block.row_energies())
