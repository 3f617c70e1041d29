"""The answer to any (k1, k2, η): which draw wins, and what the embedding then costs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from diffred_core.method.analysis import Analysis
from diffred_core.method.pairs import NEGLIGIBLE, SampledPairs, Stress
from diffred_core.method.recall import Recall
from diffred_core.method.trials import Trials
from diffred_core.support.progress import report

# `selection="stress"` ranks all draws on a few pairs, and measures only the finalists in full.
_SCREENING_GROUPS = 192
_FINALISTS = 6
_UNSCREENED_ROWS = 400
_REMEMBERED = 100_000
_KEPT_CELLS = 2**22
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class LinearMap:
    """A map of an analysis's `space`. `drawn` says how each output mixes the draw's columns."""

    weights: np.ndarray
    trial: int
    drawn: np.ndarray


class Tuner:
    """DiffRed on one data set, for one seed, projection and way of selecting the draw."""

    def __init__(
        self, analysis: Analysis, seed: int, projection: str = "gaussian", selection: str = "m1"
    ) -> None:
        self.analysis, self.selection = analysis, selection
        self.spectrum = analysis.spectrum
        self.trials = Trials(analysis, seed, projection)
        self._measures: dict[tuple[object, ...], Any] = {}
        self._latest_map: tuple[tuple[int, ...], np.ndarray] = (), np.empty(0)
        self._screening: tuple[SampledPairs, Callable[[np.ndarray], np.ndarray]] | None = None

    def winner(self, k1: int, k2: int, eta: int) -> int:
        if k2 == 0 or eta == 1:
            return 0
        by_m1 = int(np.argmin(self.trials.m1(k1, k2, eta)))
        if self.selection == "m1":
            return by_m1
        finalists = list(range(eta))
        if self.analysis.shape[0] > _UNSCREENED_ROWS:
            rough = [self._rough_stress(k1, k2, trial).value for trial in finalists]
            finalists = sorted({by_m1, *np.argsort(rough, kind="stable")[:_FINALISTS].tolist()})
        return min(finalists, key=lambda trial: self.stress_of_draw(k1, k2, trial).value)

    def m1(self, k1: int, k2: int, eta: int) -> float:
        if k2 == 0:
            return self.spectrum.residual_share(k1)
        return float(self.trials.m1(k1, k2, eta)[self.winner(k1, k2, eta)])

    def stress(self, k1: int, k2: int, eta: int) -> Stress:
        return self.stress_of_draw(k1, k2, self.winner(k1, k2, eta))

    def stress_of_draw(self, k1: int, k2: int, trial: int) -> Stress:
        def measure() -> Stress:
            return self.analysis.stress_of(k1, self._residual_map(k1, k2, trial) if k2 else None)

        return self._remembered((k1, k2, trial), measure)

    def matched_pca_stress(self, d: int) -> Stress:
        """The Stress of PCA once it is scaled to an M1 of zero."""
        scale = self.spectrum.explained(d) ** -0.5
        return self._remembered(("matched", d), lambda: self.analysis.stress_of(d, scale=scale))

    def stress_by_split(self, d: int, eta: int) -> list[Stress]:
        """Stress at each k1 from 0 up to d, or up to as many components as the data has."""
        return self._over_splits(d, eta, self.stress)

    def recall(self, k1: int, k2: int, eta: int) -> Recall:
        """Neighbour recall within the analysis's `pool`."""
        return self._remembered(
            ("recall", k1, k2, self.winner(k1, k2, eta)),
            lambda: self.analysis.recall_in_pool(self.linear_map(k1, k2, eta).weights),
        )

    def recall_by_split(self, d: int, eta: int) -> list[Recall]:
        return self._over_splits(d, eta, self.recall)

    def best_split_for_neighbours(self, d: int, eta: int) -> int:
        """The k1 of the highest recall; of equals, the one of least Stress."""
        recalls = [round(recall.value, 9) for recall in self.recall_by_split(d, eta)]
        best = [k1 for k1, recall in enumerate(recalls) if recall == max(recalls)]
        return min(best, key=lambda k1: max(self.stress(k1, d - k1, eta).value, NEGLIGIBLE))

    def best_split(self, d: int, eta: int) -> int:
        # Of several exact embeddings the smallest k1 wins, on every machine.
        return int(np.argmin([max(s.value, NEGLIGIBLE) for s in self.stress_by_split(d, eta)]))

    def linear_map(self, k1: int, k2: int, eta: int) -> LinearMap:
        trial = self.winner(k1, k2, eta)
        weights = self.spectrum.axes[:, :k1]
        if k2:
            weights = np.hstack([weights, self._residual_map(k1, k2, trial)])
        return LinearMap(weights, trial, np.eye(k2, k1 + k2, k1) / np.sqrt(max(k2, 1)))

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

    def _residual_map(self, k1: int, k2: int, trial: int) -> np.ndarray:
        # A frame needs the same one three times over, and for many features it is the main cost.
        key, latest = self._latest_map
        if key == (k1, k2, trial):
            return latest
        directions, principal = self.trials.directions(trial, k2), self.spectrum.axes[:, :k1]
        weights = directions - principal @ (principal.T @ directions)
        if weights.size <= _KEPT_CELLS:
            self._latest_map = (k1, k2, trial), weights
        return weights

    def _rough_stress(self, k1: int, k2: int, trial: int) -> Stress:
        def measure() -> Stress:
            pairs, project = self._screening_pairs()
            principal = self.spectrum.axes[:, :k1]
            return pairs.stress(project(np.hstack([principal, self._residual_map(k1, k2, trial)])))

        return self._remembered(("rough", k1, k2, trial), measure)

    def _screening_pairs(self) -> tuple[SampledPairs, Callable[[np.ndarray], np.ndarray]]:
        if self._screening is None:
            sample = self.analysis.sample
            few = sample.first(_SCREENING_GROUPS)
            self._screening = few, self.analysis.projector(sample.rows[few.rows])
        return self._screening

    def _over_splits(self, d: int, eta: int, measure: Callable[[int, int, int], T]) -> list[T]:
        self.trials.score(eta, d)
        splits = range(min(d, self.analysis.depth) + 1)
        measures = []
        for k1 in splits:
            report("Comparing the splits", k1 / len(splits))
            measures.append(measure(k1, d - k1, eta))
        return measures

    def _remembered(self, key: tuple[object, ...], measure: Callable[[], T]) -> T:
        known = self._measures.get(key)
        if known is None:
            if len(self._measures) >= _REMEMBERED:
                self._measures.clear()
            known = self._measures[key] = measure()
        return known
