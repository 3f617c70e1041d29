"""The smallest d that meets a stated need, with and without refinement."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from diffred_core.method.refinement import refine
from diffred_core.method.tuner import Tuner
from diffred_core.support.progress import report

# Both measures waver from one d to the next, so look this far below the first d that fails.
_LOOK_BELOW = 3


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
    """At each d the split of least Stress is tried, or of most recall if recall is needed."""

    @cache
    def split_at(d: int) -> int | None:
        report(f"Trying d = {d}", 0.0)
        stresses = [stress.value for stress in tuner.stress_by_split(d, eta)]
        splits = [k1 for k1, stress in enumerate(stresses) if need.allows_stress(stress)]
        if not splits or need.recall is None:
            return tuner.best_split(d, eta) if splits else None
        recalls: dict[int, float] = {}
        for k1 in splits:
            report(f"Trying d = {d}", len(recalls) / len(splits))
            recalls[k1] = tuner.recall(k1, d - k1, eta).value
        best = max(recalls, key=recalls.__getitem__)
        return best if need.allows_recall(recall_of(best, d - best)) else None

    def recall_of(k1: int, k2: int) -> float:
        return tuner.analysis.recall_of(tuner.linear_map(k1, k2, eta).weights)

    low, high = 0, 1
    while split_at(high) is None:
        if high == most_d:
            return None
        low, high = high, min(2 * high, most_d)
    d = _smallest(lambda d: split_at(d) is not None, low, high)
    k1 = split_at(d) or 0
    return Offer(k1, d - k1, False, tuner.stress(k1, d - k1, eta).value, recall_of(k1, d - k1))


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

    if most_d < 1 or not any(map(offer_at, range(most_d, max(most_d - 2, 0), -1))):
        return None
    high = most_d if offer_at(most_d) else most_d - 1
    return offer_at(_smallest(lambda d: offer_at(d) is not None, 0, high))


def _smallest(passes: Callable[[int], bool], low: int, high: int) -> int:
    """The smallest d that passes, given one that does not and one that does."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    while lower := [d for d in range(max(1, high - _LOOK_BELOW), high) if passes(d)]:
        high = lower[0]
    return high
