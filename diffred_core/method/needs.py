"""The smallest d that meets a stated need, with and without refinement."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from diffred_core.method.refinement import refine
from diffred_core.method.tuner import Tuner
from diffred_core.support.progress import report

# Both measures waver from one d to the next, so look this far below the first d that fails.
_LOOK_BELOW = 3
_FEW_SPLITS = 8


@dataclass(frozen=True)
class Need:
    """A Stress to stay under, a recall to reach, or both."""

    stress: float | None = None
    recall: float | None = None

    def allows_stress(self, stress: float) -> bool:
        return self.stress is None or stress < self.stress

    def allows_recall(self, recall: float) -> bool:
        return self.recall is None or recall >= self.recall - 1e-9


@dataclass(frozen=True)
class Offer:
    """Settings that meet a need, with their Stress and their recall among all rows."""

    k1: int
    k2: int
    refine: bool
    stress: float
    recall: float


def smallest_plain(tuner: Tuner, eta: int, need: Need, most_d: int) -> Offer | None:
    """A few splits of each d find the region; just below the answer, every split is tried."""

    @cache
    def offer_at(d: int, every: bool) -> Offer | None:
        tuner.trials.score(eta, d)
        splits = range(min(d, tuner.analysis.depth), -1, -1 if every else -1 - d // _FEW_SPLITS)
        merits: dict[int, float] = {}
        for done, k1 in enumerate(splits):
            report(f"Trying d = {d}", done / len(splits))
            point = k1, d - k1, eta
            if need.stress is not None and not need.allows_stress(tuner.stress(*point).value):
                continue
            merits[k1] = tuner.recall(*point).value if need.recall else -tuner.stress(*point).value
        if not merits:
            return None
        k1 = max(merits, key=merits.__getitem__)
        recall = tuner.analysis.recall_of(tuner.linear_map(k1, d - k1, eta).weights)
        stress = tuner.stress(k1, d - k1, eta).value
        return Offer(k1, d - k1, False, stress, recall) if need.allows_recall(recall) else None

    low, high = 0, 1
    while high < most_d and not offer_at(high, False):
        low, high = high, min(2 * high, most_d)
    if not (offer_at(high, False) or offer_at(high, True)):
        return None
    d = _bisect(lambda d: offer_at(d, False), low, high)
    while lower := [each for each in range(max(1, d - _LOOK_BELOW), d) if offer_at(each, True)]:
        d = lower[0]
    return offer_at(d, True) or offer_at(d, False)


def smallest_refined(tuner: Tuner, eta: int, need: Need, most_d: int) -> Offer | None:
    """At each d the split of least Stress is refined."""
    analysis = tuner.analysis

    @cache
    def offer_at(d: int) -> Offer | None:
        k1 = tuner.best_split(d, eta)
        start = tuner.linear_map(k1, d - k1, eta)
        weights = refine(analysis, start, tuner.trials.seed).linear_map.weights
        stress = analysis.pairs.stress(analysis.project_pairs(weights)).value
        if not need.allows_stress(stress):
            return None
        recall = analysis.recall_of(weights)
        return Offer(k1, d - k1, True, stress, recall) if need.allows_recall(recall) else None

    if most_d < 1 or not offer_at(most_d):
        return None
    return offer_at(_bisect(offer_at, 0, most_d))


def _bisect(passes: Callable[[int], object], low: int, high: int) -> int:
    """A d that passes while the one below does not, given two such that lie further apart."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high
