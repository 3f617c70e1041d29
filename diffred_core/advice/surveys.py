"""Stress and M1 over many settings at once: the slower charts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diffred_core.advice.prediction import predict_stress
from diffred_core.measures.pairs import NEGLIGIBLE, Stress
from diffred_core.measures.recall import Recall
from diffred_core.method.embedder import EVERY_SPLIT_UP_TO, Embedder
from diffred_core.support.progress import report

_LADDER = (0, 1, 2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 40, 50)
_LONG_LADDER = (0, 2, 4, 8, 16, 32, 48, 64, 96, 128, 192, 256, 384, 512)
_SMALL_D, _COARSE_STEP, _FEW_SPLITS = 20, 5, 8
_PROBED_DRAWS = 60
# A gain from choosing among the draws that is not worth the wait.
SLIGHT_GAIN = 0.05


@dataclass(frozen=True)
class SplitSurvey:
    """Measured Stress and recall, and plain DiffRed's bound, at the `k1s` of one d.

    `beside` is the predicted Stress; or, with true `lengths`, the measured Stress without them.
    `best` and `best_by_bound` are among the `k1s`.
    """

    d: int
    k1s: list[int]
    lengths: bool
    measured: list[Stress]
    beside: list[float]
    bounds: list[float]
    best: int
    best_by_bound: int
    recalls: list[Recall]


def survey_splits(embedder: Embedder, d: int, eta: int) -> SplitSurvey:
    by_bound = embedder.spectrum.split_by_bound(d)
    k1s = sorted({0, by_bound, *embedder.surveyed_splits(d)})
    measured = embedder.stress_by_split(d, eta, k1s)
    if embedder.keeps_lengths:
        beside = [
            each.value for each in embedder.keeping_lengths(False).stress_by_split(d, eta, k1s)
        ]
    else:
        beside = predict_stress(embedder.analysis, d, eta, k1s)
    return SplitSurvey(
        d,
        k1s,
        embedder.keeps_lengths,
        measured,
        beside,
        [embedder.spectrum.stress_bound(k1, d - k1) for k1 in k1s],
        embedder.best_split(d, eta, k1s),
        by_bound,
        embedder.recall_by_split(d, eta, k1s),
    )


def gain_of_choosing(embedder: Embedder, k1: int, k2: int) -> float:
    """The most, within 95%, that a choice among many draws takes of one draw's Stress."""
    stresses = np.empty(_PROBED_DRAWS)
    for trial in range(_PROBED_DRAWS):
        report("Measuring the draws", trial / _PROBED_DRAWS)
        stresses[trial] = max(embedder.rough_stress(k1, k2, trial).value, NEGLIGIBLE)
    doubt = 2.5 * stresses.std() / stresses.mean() / np.sqrt(_PROBED_DRAWS)
    if embedder.selection == "stress":
        return float(1 - stresses.min() / stresses.mean() + doubt)
    # One winner's luck would drown the gain, so fit a line, and read it where M1 is 0.
    errors = embedder.trials.m1(k1, k2, _PROBED_DRAWS) ** 2
    line = np.linalg.lstsq(np.vander(errors / (errors.max() or 1), 2), stresses**2, rcond=None)[0]
    return float(1 - np.sqrt(max(line[1], 0) / np.mean(stresses**2)) + doubt)


def ladders(most_k1: int, most_d: int) -> tuple[list[int], list[int]]:
    """The values of k1 and of k2 that the grid has."""
    k2s = [k for k in _ladder(most_d) if k <= most_d]
    return [k for k in k2s if k <= most_k1], k2s


def _ladder(most_d: int) -> tuple[int, ...]:
    return _LADDER if most_d <= EVERY_SPLIT_UP_TO else _LONG_LADDER


def survey_grid(embedder: Embedder, eta: int, most_d: int) -> pd.DataFrame:
    """Stress with a row for each k2 and a column for each k1; NaN where there is no such map."""
    k1s, k2s = ladders(embedder.analysis.depth, most_d)
    embedder.trials.score(eta, k2s[-1])
    grid = np.full((len(k2s), len(k1s)), np.nan)
    for index, (row, column) in enumerate(np.ndindex(grid.shape)):
        report("Measuring Stress over k1 and k2", index / grid.size)
        if 0 < k1s[column] + k2s[row] <= most_d:
            grid[row, column] = embedder.stress(k1s[column], k2s[row], eta).value
    return pd.DataFrame(grid, index=k2s, columns=k1s)


def survey_dimensions(embedder: Embedder, eta: int, most_d: int) -> pd.DataFrame:
    """Stress and M1 of the linear methods against d; DiffRed at its best split for each."""
    dimensions = sorted({min(d, most_d) for d in _ladder(most_d)[1:]})
    embedder.trials.score(eta, dimensions[-1])
    records, plain = [], embedder.keeping_lengths(False)
    for d in dimensions:
        k1 = _good_split(embedder, d, eta, (d / dimensions[-1]) ** 2)
        kept = min(d, embedder.analysis.depth)
        for method, own, *split in (
            ("diffred-lengths" if embedder.keeps_lengths else "diffred", embedder, k1, d - k1, eta),
            ("pca", plain, kept, 0, 1),
            ("random", plain, 0, d, 1),
        ):
            records.append((method, d, split[0], own.stress(*split).value, own.m1(*split)))
        records.append(("pca-matched", d, kept, plain.matched_pca_stress(kept).value, 0.0))
    return pd.DataFrame(records, columns=["method", "d", "k1", "stress", "m1"])


def _good_split(embedder: Embedder, d: int, eta: int, done: float) -> int:
    """The best split; at a high d, the best of every fifth and of those around the winner.

    Beyond the short ladder Stress is so flat around its least that a few splits are enough.
    """

    def stress(k1: int) -> float:
        report("Measuring Stress against d", done)
        return max(embedder.stress(k1, d - k1, eta).value, NEGLIGIBLE)

    splits = range(min(d, embedder.analysis.depth) + 1)
    if d <= _SMALL_D:
        return min(splits, key=stress)
    if d > _LADDER[-1]:
        return min([*splits[:: d // _FEW_SPLITS], splits[-1]], key=stress)
    rough = min([*splits[::_COARSE_STEP], splits[-1]], key=stress)
    return min((k1 for k1 in splits if abs(k1 - rough) < _COARSE_STEP), key=stress)
