"""The smallest d that meets a stated need, among the recommendation's candidates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from diffred_core.method.embedder import Embedder
from diffred_core.method.matrix_embedding import MatrixEmbedding
from diffred_core.method.recommendation import refined_of, splits_of
from diffred_core.method.validation import FEWEST_ROWS, validation_rows_of
from diffred_core.settings import Settings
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

    settings: Settings
    stress: float
    recall: float


def smallest_plain(embedder: Embedder, like: Settings, need: Need, most_d: int) -> Offer | None:
    """A few splits of each d find the region; just below the answer, every split is tried."""

    @cache
    def offer_at(d: int, every: bool) -> Offer | None:
        embedder.trials.score(like.eta, d)
        step = 1 if every else 1 + d // _FEW_SPLITS
        k1s = embedder.surveyed_splits(d, step)
        splits, merits = splits_of(embedder, replace(like, k1=0, k2=d), k1s), {}
        for done, each in enumerate(splits):
            report(f"Trying d = {d}", done / len(splits))
            own, point = embedder.keeping_lengths(each.keep_lengths), (each.k1, each.k2, each.eta)
            if need.stress is None or need.allows_stress(own.stress(*point).value):
                merit = own.recall(*point).value if need.recall else -own.stress(*point).value
                merits[each] = round(merit, 6)
        return (
            _offer(MatrixEmbedding(embedder, max(merits, key=merits.__getitem__)), need)
            if merits
            else None
        )

    low, high = 0, 1
    while high < most_d and not offer_at(high, False):
        low, high = high, min(2 * high, most_d)
    if not (offer_at(high, False) or offer_at(high, True)):
        return None
    d = _bisect(lambda d: offer_at(d, False), low, high)
    while lower := [each for each in range(max(1, d - _LOOK_BELOW), d) if offer_at(each, True)]:
        d = lower[0]
    return offer_at(d, True) or offer_at(d, False)


def smallest_refined(embedder: Embedder, like: Settings, need: Need, most_d: int) -> Offer | None:
    """At each d the split of least Stress is refined, with true lengths and then without."""
    if most_d < 1 or embedder.analysis.shape[0] < FEWEST_ROWS:
        return None
    _shared = validation_rows_of(embedder.analysis, like.seed, most_d)

    @cache
    def offer_at(d: int) -> Offer | None:
        k1s = embedder.surveyed_splits(d)
        ways = (
            refined_of(embedder, replace(like, k1=0, k2=d), each, k1s) for each in (True, False)
        )
        return next(
            filter(None, (_offer(MatrixEmbedding(embedder, each), need) for each in ways)), None
        )

    return offer_at(_bisect(offer_at, 0, most_d)) if offer_at(most_d) else None


def _offer(fitted: MatrixEmbedding, need: Need) -> Offer | None:
    if need.allows_stress(fitted.stress.value) and need.allows_recall(fitted.recall):
        return Offer(fitted.settings, fitted.stress.value, fitted.recall)
    return None


def _bisect(passes: Callable[[int], object], low: int, high: int) -> int:
    """A d that passes while the one below does not, given two such that lie further apart."""
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high
