"""Ranks of neighbours, fair under ties: a tie counts as the mean over all ways to break it."""

import numpy as np

NEIGHBOURS = 10
# Distances this close are one distance with different rounding, even of float32 data.
_TIE = 1e-6
_FARTHEST = 1e30


def neighbour_count(n_rows: int) -> int:
    return max(1, min(NEIGHBOURS, (n_rows - 1) // 2))


def typical(lengths: np.ndarray) -> float:
    """A unit for a matrix of them. Not the largest, beside which all others may seem to be 0."""
    some = lengths[:: len(lengths) // 16 + 1, :: lengths.shape[1] // 512 + 1]
    some = some[(some > 0) & (some < np.inf)]
    return float(np.median(some) if len(some) else lengths[lengths < np.inf].max(initial=0)) or 1.0


class Ranking:
    """Distances from some rows to all rows. Each row's distance to itself must be infinite."""

    def __init__(self, distances: np.ndarray, unit: float | None = None) -> None:
        scaled = distances / (unit or typical(distances))
        self._values = np.minimum(scaled, _FARTHEST, out=scaled, where=scaled < np.inf).astype(
            np.float32
        )
        self._sorted = np.sort(self._values, axis=1)

    def nearest(self, k: int) -> np.ndarray:
        """Each row's k nearest. Where the last place is tied, a seeded lot decides."""
        chosen = np.empty((len(self._values), k), int)
        low, high = _tied_range(self._sorted[:, k - 1])
        generator = np.random.default_rng(len(chosen))
        for at, row in enumerate(self._values):
            near = np.flatnonzero(row <= high[at])
            if len(near) > k:
                tied = row[near] >= low[at]
                near = np.append(near[~tied], generator.permutation(near[tied]))
            chosen[at] = near[:k]
        return chosen

    def span(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last rank, from 1, that each of `columns` shares with its ties."""
        low, high = _tied_range(np.take_along_axis(self._values, columns, axis=1))
        first = [row.searchsorted(at) for row, at in zip(self._sorted, low, strict=True)]
        last = [row.searchsorted(at, "right") for row, at in zip(self._sorted, high, strict=True)]
        return np.array(first) + 1, np.array(last)


def judge_nearest(chooser: Ranking, judge: Ranking, k: int) -> tuple[np.ndarray, np.ndarray]:
    """For each row: the share of its k nearest by `chooser` that `judge` also counts among the
    k nearest, and the sum of the ranks by which the others miss.
    """
    nearest = chooser.nearest(k)
    first, last = judge.span(nearest)
    width = last - first + 1
    hits = np.clip(k - first + 1, 0, width) / width
    low, high = np.maximum(first - k, 1), np.maximum(last - k, 0)
    excess = (low + high) * (high - low + 1) / 2 / width
    # A tie that both sides have, as between duplicates, was kept: it is no error.
    own_first, own_last = chooser.span(nearest)
    kept = (own_first == first) & (own_last == last)
    return np.where(kept, 1, hits).mean(axis=1), np.where(kept, 0, excess).sum(axis=1)


def _tied_range(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    margin = np.float32(_TIE) * values + np.float32(1e-10)
    return values - margin, values + margin
