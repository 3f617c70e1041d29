"""What a browser needs to map a fixed sample of rows under any embedding.

`assets/scripts/tsne/` does the laying out, since a server with a class on it has no time to.
"""

from dataclasses import dataclass

import numpy as np

from diffred_core.advice.bands import PairSample
from diffred_core.measures.recall import distances_from
from diffred_core.method.analysis import AnalysedMatrix

NEIGHBOURS = 30
_JITTER = 0.01


@dataclass(frozen=True, eq=False)
class Embedded:
    """The sample's first `k1` scores, beside `others` times `unit`.

    Sixteen bits are far finer than a map shows, and a drag sends fifty of these.
    """

    k1: int
    others: np.ndarray
    unit: float


class FollowedRows:
    """The different `rows` of a `PairSample`: their components, and their nearest in the data."""

    def __init__(self, analysis: AnalysedMatrix, pairs: PairSample) -> None:
        blocks = distances_from(analysis.space, pairs.rows, np.arange(len(pairs.rows)))
        distances = np.hstack([block for _, block in blocks])
        # t-SNE would spread equal rows out. Wide data's are equal only to half of their digits.
        equal = distances <= (1e-7 if analysis.spectrum.by_rows else 1e-13) * np.median(distances)
        firsts = np.flatnonzero(~np.tril(equal, -1).any(axis=1))
        self._kept = kept = firsts if len(firsts) > 1 else np.arange(2)
        self.rows, count = pairs.rows[kept], len(kept)
        scores, distances = pairs.held.scores[kept], distances[np.ix_(kept, kept)]
        self._unit = _power_of_two(distances.max())
        np.fill_diagonal(distances, np.inf)
        squares = np.square(distances / self._unit).astype(np.float32)
        # Each square's bits and then its column, so that a tie goes to the earlier row.
        keys = squares.view(np.int32).astype(np.int64) * count + np.arange(count)
        nearest = np.sort(keys, axis=1)[:, : min(NEIGHBOURS, count - 1)] % count
        scores = _about_middle(scores) / self._unit
        # The jitter parts rows that coincide here, and fills a dimension that the data lacks.
        start = np.random.default_rng(0).normal(0, _JITTER, (count, 2))
        start[:, : scores.shape[1]] += scores[:, :2] / (scores[:, 0].std() or 1)
        self.arrays = {
            "scores": scores.astype(np.float32),
            "start": start.astype(np.float32),
            "indices": nearest.astype(np.int16),
            "squares": np.take_along_axis(squares, nearest, axis=1),
        }

    def embedded(self, k1: int, others: np.ndarray) -> Embedded:
        others = _about_middle(others[self._kept]) / self._unit
        unit = _power_of_two(np.abs(others).max(initial=0)) / 2**15
        return Embedded(k1, (others / unit).astype(np.float16), unit)


def _about_middle(points: np.ndarray) -> np.ndarray:
    # Not the mean: one far outlier would move it, and cost all other rows their digits.
    some = np.sort(points[:: len(points) // 16 + 1], axis=0)
    return points - some[len(some) // 2]


def _power_of_two(value: float) -> float:
    """The next one up. Dividing by it changes no digit."""
    return float(np.ldexp(1.0, np.frexp(value)[1]))
