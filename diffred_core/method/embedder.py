"""The answer to any (k1, k2, η): which draw wins, and what the embedding then costs."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from diffred_core.matrix.disk_cache import stored_parts
from diffred_core.measures.pairs import NEGLIGIBLE, Stress
from diffred_core.measures.recall import Recall
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.lengths import scale_to_fill
from diffred_core.method.rows import Draw, Rows
from diffred_core.method.trials import Trials
from diffred_core.support.progress import report

# `selection="stress"` ranks all draws on a few pairs, and measures only the finalists in full.
_FINALISTS = 6
_UNSCREENED_ROWS = 400
_REMEMBERED = 100_000
_ROUND_DRAWS = 100
# Beyond this d, neighbouring splits differ little and each is costly, so surveys take only some.
EVERY_SPLIT_UP_TO, _SURVEYED_SPLITS = 100, 16
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class LinearMap:
    """A map of an analysis's `space`. `drawn` says how each output mixes the draw's columns.

    The outputs from `scaled_from` on are then scaled to each row's true length, unless it is None.
    """

    weights: np.ndarray
    trial: int
    drawn: np.ndarray
    scaled_from: int | None = None


class Embedder:
    """Embeds one analysed matrix at any (k1, k2, η), for one seed, projection and selection."""

    def __init__(
        self,
        analysis: AnalysedMatrix,
        seed: int,
        projection: str = "gaussian",
        selection: str = "m1",
    ) -> None:
        self.analysis, self.selection = analysis, selection
        self.spectrum = analysis.spectrum
        self.trials = Trials(analysis, seed, projection)
        self._measures: dict[tuple[object, ...], Any] = {}
        # The first draw, which the random map and provisional answers use, and the latest other.
        self._draws: dict[bool, Draw] = {}
        self.keeps_lengths = False
        # Without it, all is computed anew, as it must be for a timing.
        self.store = analysis.store
        self.last_refinement: tuple[tuple[int, int, int], Any] | None = None
        self._twins = {False: self}

    @property
    def identity(self) -> tuple[object, ...]:
        """With the matrix, this fixes the answer to every (k1, k2, η)."""
        draws = self.trials.seed, self.trials.projection, self.selection
        return *draws, self.keeps_lengths, self.analysis.depth

    def keeping_lengths(self, wanted: bool) -> "Embedder":
        """The embedder of the same draws whose embeddings have true lengths, or have not."""
        if wanted not in self._twins:
            twin = copy(self)
            twin.keeps_lengths, twin._measures, twin.last_refinement = wanted, {}, None
            self._twins.setdefault(wanted, twin)
        return self._twins[wanted]

    def winner(self, k1: int, k2: int, eta: int) -> int:
        if k2 == 0 or eta == 1:
            return 0
        return self._remembered(("winner", k1, k2, eta), lambda: self._choose(k1, k2, eta))

    def draws_in_hand(self, k1: int, k2: int, eta: int) -> int:
        """Among how many of the first `eta` draws the winner is known without slow work."""
        if k2 == 0 or ("winner", k1, k2, eta) in self._measures:
            return eta
        scored = self.trials.count_scored(eta, k2) if self.selection == "m1" else 0
        # In round numbers, or the answer would change with every batch that is scored.
        return eta if scored == eta else max(scored - scored % _ROUND_DRAWS, 1)

    def m1(self, k1: int, k2: int, eta: int) -> float:
        if self.keeps_lengths:
            return 0.0
        if k2 == 0:
            return self.spectrum.residual_share(k1)
        return float(self.trials.m1(k1, k2, eta)[self.winner(k1, k2, eta)])

    def stress(self, k1: int, k2: int, eta: int) -> Stress:
        return self.stress_of_draw(k1, k2, self.winner(k1, k2, eta))

    def stress_of_draw(self, k1: int, k2: int, trial: int) -> Stress:
        def measure() -> Stress:
            return self.analysis.stress_beside(*self.parts(self.analysis.pair_rows, k1, k2, trial))

        return self._remembered((k1, k2, trial), measure)

    def keep_stresses(self, name: str, measure: Callable[[], object]) -> None:
        """Take the Stress of many draws from the cache on disk, or `measure` and store them."""

        def table() -> dict[str, Any]:
            measure()
            found = [(key, each) for key, each in [*self._measures.items()] if type(key[0]) is int]
            return {
                "draws": [key for key, _ in found],
                "stresses": [(each.value, *(each.interval or ())) for _, each in found],
            }

        stored = stored_parts(self.store, f"stresses {self.identity} {name}", table)
        draws, stresses = (np.asarray(stored[part]).tolist() for part in ("draws", "stresses"))
        for key, (value, *ends) in zip(draws, stresses, strict=True):
            self._measures[tuple(key)] = Stress(value, tuple(ends) or None)

    def rough_stress(self, k1: int, k2: int, trial: int) -> Stress:
        """On a few of the pairs."""

        def measure() -> Stress:
            pairs, rows = self.analysis.few_pairs
            return pairs.stress(self._coordinates(rows, k1, k2, trial))

        return self._remembered(("rough", k1, k2, trial), measure)

    def matched_pca_stress(self, d: int) -> Stress:
        """The Stress of PCA once it is scaled to an M1 of zero."""

        def measure() -> Stress:
            scores = self.analysis.pair_scores[:, :d]
            return self.analysis.stress_beside(0, scores / np.sqrt(self.spectrum.explained(d)))

        return self._remembered(("matched", d), measure)

    def surveyed_splits(self, d: int, step: int = 1) -> list[int]:
        """The values of k1 that a survey of `d` tries, from PCA down, or one in each `step`."""
        most = min(d, self.analysis.depth)
        if d <= EVERY_SPLIT_UP_TO or step > 1:
            return list(range(most, -1, -step))
        # The first few random directions change Stress the most.
        fewer = {1, 2, 4, *range(0, most + 1, -(-d // _SURVEYED_SPLITS))}
        return [most - count for count in sorted(fewer) if count <= most]

    def stress_by_split(self, d: int, eta: int, k1s: Sequence[int] | None = None) -> list[Stress]:
        """Stress at these `k1s`, or at each from 0 up to d or to the data's last component."""
        return self._over_splits(d, eta, self.stress, k1s)

    def recall(self, k1: int, k2: int, eta: int) -> Recall:
        """Neighbour recall within the analysis's `pool`."""
        analysis, trial = self.analysis, self.winner(k1, k2, eta)

        def measure() -> Recall:
            embedded = self._coordinates(analysis.pool_rows, k1, k2, trial)
            return analysis.pool_neighbours.recall(embedded)

        return self._remembered(("recall", k1, k2, trial), measure)

    def recall_in_hand(self, k1: int, k2: int, eta: int) -> Recall | None:
        """The recall, if it has been measured."""
        if self.draws_in_hand(k1, k2, eta) < eta:
            return None
        return self._measures.get(("recall", k1, k2, self.winner(k1, k2, eta)))

    def parts(self, rows: Rows, k1: int, k2: int, trial: int) -> tuple[int, np.ndarray]:
        """How many coordinates of `rows` are their components as they are, and the others."""
        others = self.random_part(rows, k1, k2, trial)
        if not self.keeps_lengths:
            return k1, others
        kept, others = (k1, others) if k2 else (0, rows.scores[:, :k1].copy())
        scale_to_fill(others, rows.scores[:, :kept], rows.energies)
        return kept, others

    def random_part(self, rows: Rows, k1: int, k2: int, trial: int) -> np.ndarray:
        """The last k2 coordinates of `rows` under one draw, before any scaling."""
        if k2 == 0:
            return rows.scores[:, :0]
        draw = self._draws.get(trial == 0)
        if draw is None or draw.trial != trial or draw.width < k2:
            # Once the first draw is wanted wider, it will be wanted at every width.
            again = draw is not None and draw.trial == trial == 0
            width = max(k2, self.analysis.depth * again)
            columns = partial(self.trials.columns, trial, width)
            draw = self._draws[trial == 0] = Draw(trial, width, columns)
        return draw.random_part(rows, self.spectrum.axes[:, :k1], k2)

    def recall_by_split(self, d: int, eta: int, k1s: Sequence[int] | None = None) -> list[Recall]:
        return self._over_splits(d, eta, self.recall, k1s)

    def best_split_for_neighbours(self, d: int, eta: int) -> int:
        """The k1 of the highest recall; of equals, the one of least Stress."""
        recalls = [round(recall.value, 9) for recall in self.recall_by_split(d, eta)]
        best = [k1 for k1, recall in enumerate(recalls) if recall == max(recalls)]
        return min(best, key=lambda k1: max(self.stress(k1, d - k1, eta).value, NEGLIGIBLE))

    def best_split(self, d: int, eta: int, among: Sequence[int] | None = None) -> int:
        """The k1 of least Stress, of all or `among` these rising ones."""
        stresses = self.stress_by_split(d, eta, among)
        # Of several exact embeddings the smallest k1 wins, on every machine.
        best = int(np.argmin([max(s.value, NEGLIGIBLE) for s in stresses]))
        return best if among is None else among[best]

    def linear_map(self, k1: int, k2: int, eta: int, axes: np.ndarray | None = None) -> LinearMap:
        """With `axes`, the same draw stands beside other components than the data's."""
        trial = self.winner(k1, k2, eta)
        weights = (self.spectrum.axes if axes is None else axes)[:, :k1]
        if k2:
            directions = self.trials.directions(trial, k2)
            weights = np.hstack([weights, directions - weights @ (weights.T @ directions)])
        drawn = np.eye(k2, k1 + k2, k1) / np.sqrt(max(k2, 1))
        return LinearMap(weights, trial, drawn, k1 * bool(k2) if self.keeps_lengths else None)

    def components(self, linear_map: LinearMap) -> np.ndarray:
        """The map as a d × D matrix, for new rows."""
        if not self.spectrum.by_rows:
            return linear_map.weights.T.copy()
        A, axes, inverse = self.analysis.matrix, self.spectrum.axes, self.spectrum.inverse_values
        coefficients = inverse[:, None] * (axes.T @ linear_map.weights)
        k2 = len(linear_map.drawn)
        # New rows reach outside the span of the old. There the map is the draw itself, so add
        # a whole draw, and take its part inside the span back out.
        outside = self.trials.in_features(linear_map.trial, k2)
        if k2:
            coefficients -= inverse[:, None] ** 2 * (axes.T @ A.times(outside)) @ linear_map.drawn
        weights = A.transposed_times(axes @ coefficients)
        for start in range(0, len(weights) if k2 else 0, 2**16):
            span = slice(start, start + 2**16)
            weights[span] += outside[span] @ linear_map.drawn
        if self.spectrum.is_graded:
            self._correct(weights, self.analysis.space.times(linear_map.weights))
        return weights.T

    def _correct(self, weights: np.ndarray, coordinates: np.ndarray) -> None:
        """Large values magnify the rounding of small ones' weights, so solve for what is missed."""
        A, axes, inverse = self.analysis.matrix, self.spectrum.axes, self.spectrum.inverse_values
        large = self.spectrum.values > 1e-4 * self.spectrum.values[0]
        for factors in (inverse, inverse, inverse * large):
            missed = axes.T @ (coordinates - A.times(weights))
            weights += A.transposed_times(axes @ (factors[:, None] ** 2 * missed))

    def _choose(self, k1: int, k2: int, eta: int) -> int:
        by_m1 = int(np.argmin(self.trials.m1(k1, k2, eta)))
        if self.selection == "m1":
            return by_m1
        finalists = list(range(eta))
        if self.analysis.shape[0] > _UNSCREENED_ROWS:
            rough = []
            for trial in finalists:
                report("Measuring the draws", trial / eta)
                rough.append(self.rough_stress(k1, k2, trial).value)
            finalists = sorted({by_m1, *np.argsort(rough, kind="stable")[:_FINALISTS].tolist()})
        return min(finalists, key=lambda trial: self.stress_of_draw(k1, k2, trial).value)

    def _coordinates(self, rows: Rows, k1: int, k2: int, trial: int) -> np.ndarray:
        kept, others = self.parts(rows, k1, k2, trial)
        return np.hstack([rows.scores[:, :kept], others])

    def _over_splits(
        self, d: int, eta: int, measure: Callable[[int, int, int], T], k1s: Sequence[int] | None
    ) -> list[T]:
        self.trials.score(eta, d)
        splits = k1s or range(min(d, self.analysis.depth) + 1)
        measures = []
        for done, k1 in enumerate(splits):
            report("Comparing the splits", done / len(splits))
            measures.append(measure(k1, d - k1, eta))
        return measures

    def _remembered(self, key: tuple[object, ...], measure: Callable[[], T]) -> T:
        known = self._measures.get(key)
        if known is None:
            if len(self._measures) >= _REMEMBERED:
                self._measures.clear()
            known = self._measures[key] = measure()
        return known
