"""The best embedding of one dimension for a goal, chosen on rows that were not fitted."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from diffred_core.matrix.disk_cache import stored_parts
from diffred_core.measures.pairs import EXACT_ROWS, NEGLIGIBLE
from diffred_core.measures.recall import Neighbours
from diffred_core.method.embedder import Embedder
from diffred_core.method.matrix_embedding import MatrixEmbedding, refinement_of
from diffred_core.method.refinement import FLATTERY, refine_linear
from diffred_core.method.validation import FEWEST_ROWS, validation_rows_of
from diffred_core.settings import GOALS, Settings
from diffred_core.support.locks import cached_property
from diffred_core.support.progress import report

# To replace PCA, a rival must keep more neighbours by so many standard errors, and so many more.
_CONFIDENCE, _LEAST_GAIN = 4.0, 0.005
# The splits' points take d² numbers a row, so beyond this d each goal makes them anew.
_MOST_KEPT_D = 100


@dataclass(frozen=True, eq=False)
class Recommendation:
    """The `best` for a key of `GOALS`, judged on so many `held_out` rows; with none, on its own.

    `judged` has the candidates' Stress or recall on those rows.
    """

    goal: str
    best: MatrixEmbedding
    held_out: int
    judged: dict[Settings, float]


def splits_of(embedder: Embedder, like: Settings, k1s: Sequence[int] = ()) -> list[Settings]:
    """Those at `k1s`, or else all from PCA down: first as they are, then with true lengths."""
    return [
        replace(like, k1=k1, k2=like.d - k1, refine=False, keep_lengths=lengths)
        for lengths in (False, True)
        for k1 in k1s or range(min(like.d, embedder.analysis.depth), -1, -1)
    ]


def refined_of(
    embedder: Embedder, like: Settings, lengths: bool, k1s: Sequence[int] = ()
) -> Settings:
    """Refinement from the split of least Stress. Without `lengths` it may end as rescaled PCA."""
    k1 = embedder.keeping_lengths(lengths).best_split(like.d, like.eta, sorted(k1s) or None)
    return replace(like, k1=k1, k2=like.d - k1, refine=True, keep_lengths=lengths)


class Recommender:
    """Picks the best of the embeddings that have the dimension and the draws of `like`."""

    def __init__(self, embedder: Embedder, like: Settings) -> None:
        self._embedder, self._splits = embedder, splits_of(embedder, like)
        self._pca = MatrixEmbedding(embedder, self._splits[0])
        analysis, self._like = embedder.analysis, like
        # Enough rows in so few dimensions show that new rows will lie there too.
        exact = analysis.shape[0] > like.d + 1 and embedder.spectrum.rank <= like.d
        enough = analysis.shape[0] >= FEWEST_ROWS and not exact
        self._validation = validation_rows_of(analysis, like.seed, like.d) if enough else None
        self._kept: dict[Settings, np.ndarray] = {}
        embedder.trials.score(like.eta, like.d)

    def recommend(self, goal: str) -> Recommendation:
        best, judged = self._for_distances() if goal == "distances" else self._for_neighbours()
        return Recommendation(
            goal, best, len(self._validation.held_out.rows) if self._validation else 0, judged
        )

    def _for_distances(self) -> tuple[MatrixEmbedding, dict[Settings, float]]:
        embedder, validation = self._embedder, self._validation
        if validation is None:
            stresses = {each: MatrixEmbedding(embedder, each).stress.value for each in self._splits}
        else:
            stresses = {each: validation.held_out.stress(at) for each, at in self._candidates()}
        merits = {
            each: max(stress, NEGLIGIBLE) * FLATTERY**each.refine
            for each, stress in stresses.items()
        }
        ranked = (
            MatrixEmbedding(embedder, each) for each in sorted(merits, key=merits.__getitem__)
        )
        return next(each for each in ranked if not each.is_refined_in_vain), stresses

    def _for_neighbours(self) -> tuple[MatrixEmbedding, dict[Settings, float]]:
        validation, pca = self._validation, self._pca
        if validation is None:
            return pca, {}
        chosen = np.argsort(validation.held_out.rows[:EXACT_ROWS])
        neighbours = Neighbours(validation.analysis.space, validation.held_out.rows[chosen])
        shares = {}
        for each, points in self._candidates():
            shares[each] = neighbours.shares(points[chosen])
        recalls = {each: float(shares[each].mean()) for each in shares}
        for each in sorted(recalls, key=lambda each: -recalls[each]):
            gains = shares[each] - shares[pca.settings]
            luck = _CONFIDENCE * gains.std(ddof=1) / np.sqrt(len(gains))
            if gains.mean() > max(luck, _LEAST_GAIN):
                # Among all rows the nearest are nearer, and a gain may not reach down to them.
                rival = MatrixEmbedding(self._embedder, each)
                holds = rival.recall_in_pool.value >= pca.recall_in_pool.value
                if holds and not rival.is_refined_in_vain:
                    return rival, recalls
        return pca, recalls

    def _candidates(self) -> Iterator[tuple[Settings, np.ndarray]]:
        """Where each candidate puts the held-out rows, when it is fitted without them."""
        validation = self._validation
        assert validation is not None
        for done, each in enumerate(self._splits):
            report("Trying the splits on held-out rows", done / len(self._splits))
            if (points := self._kept.get(each)) is None:
                embedder = self._embedder.keeping_lengths(each.keep_lengths)
                points = validation.points(
                    validation.fitted_on_training(embedder, each.k1, each.k2, each.eta)
                )
            if each.d <= _MOST_KEPT_D:
                self._kept[each] = points
            yield each, points
        yield from self._refined.items()

    @cached_property
    def _refined(self) -> dict[Settings, np.ndarray]:
        validation, points = self._validation, {}
        assert validation is not None
        for lengths in (False, True):
            each = refined_of(self._embedder, self._like, lengths)
            embedder, point = self._embedder.keeping_lengths(lengths), (each.k1, each.k2, each.eta)
            # A linear refinement starts from components of all rows, so it is fitted again.
            found = (
                refinement_of(embedder, *point)
                if lengths
                else refine_linear(validation, validation.fitted_on_training(embedder, *point))
            )
            if found.outcome != "unchanged" and found.judged is not None:
                points[each] = found.judged
        return points


@dataclass(frozen=True)
class Advice:
    """A recommendation for each goal, and how long they took to find."""

    by_goal: dict[str, Recommendation]
    seconds: float


def advise(embedder: Embedder, like: Settings) -> Advice:
    """For every goal at the d and the draws of `like`, from the cache on disk if it is there."""
    made: dict[str, Recommendation] = {}

    def search() -> dict[str, Any]:
        started, recommender = time.perf_counter(), Recommender(embedder, like)
        parts: dict[str, Any] = {}
        for goal in GOALS:
            made[goal] = found = recommender.recommend(goal)
            choices = [found.best.settings, *found.judged]
            parts[f"{goal} choices"] = [(s.k1, s.refine, s.keep_lengths) for s in choices]
            parts[f"{goal} figures"], parts["held out"] = [*found.judged.values()], found.held_out
        return parts | {"seconds": time.perf_counter() - started}

    stored = stored_parts(embedder.store, _advice_name(embedder, like), search)
    for goal in (goal for goal in GOALS if goal not in made):
        best, *others = (
            replace(like, k1=k1, k2=like.d - k1, refine=bool(refine), keep_lengths=bool(lengths))
            for k1, refine, lengths in stored[f"{goal} choices"].tolist()
        )
        judged = dict(zip(others, stored[f"{goal} figures"].tolist(), strict=True))
        made[goal] = Recommendation(
            goal, MatrixEmbedding(embedder, best), stored["held out"], judged
        )
    return Advice(made, stored["seconds"])


def is_advice_stored(embedder: Embedder, like: Settings) -> bool:
    return embedder.store is not None and embedder.store.has(_advice_name(embedder, like))


def _advice_name(embedder: Embedder, like: Settings) -> str:
    return f"advice {embedder.keeping_lengths(False).identity} {like.d} {like.eta}"
