"""One embedding of an analysed matrix, with its measures."""

from typing import Any

import numpy as np

from diffred_core.matrix.disk_cache import stored_parts
from diffred_core.measures.pairs import NEGLIGIBLE, Stress
from diffred_core.measures.recall import Recall
from diffred_core.method.embedder import Embedder, LinearMap
from diffred_core.method.lengths import embedded
from diffred_core.method.refinement import OUTCOMES, Refinement, refine_linear, refine_with_lengths
from diffred_core.method.rows import Rows
from diffred_core.method.validation import FEWEST_ROWS, validation_rows_of
from diffred_core.settings import Settings
from diffred_core.support.locks import cached_property

_FAR_WORSE = 5


class MatrixEmbedding:
    """DiffRed's result for a matrix and one `Settings`. Each part is computed on first use."""

    def __init__(self, embedder: Embedder, settings: Settings) -> None:
        self.embedder = embedder = embedder.keeping_lengths(settings.keep_lengths)
        self.analysis, self.settings = embedder.analysis, settings
        self._point = settings.k1, settings.k2, settings.eta
        self.refinement: str | None = None
        self.stress_bound = embedder.spectrum.stress_bound(settings.k1, settings.k2)
        self.m1_bound = embedder.spectrum.m1_bound(settings.k1, settings.k2)
        if settings.refine:
            found = refinement_of(embedder, *self._point)
            self.linear_map, self.refinement = found.linear_map, OUTCOMES[found.outcome]
        else:
            self.linear_map = embedder.linear_map(*self._point)
        if settings.refine or settings.keep_lengths:
            self.stress_bound = self.m1_bound = float("nan")
        self._map = self.linear_map.weights, self.linear_map.scaled_from

    @property
    def tuner(self) -> Embedder:
        """The name under which earlier releases gave `embedder`."""
        return self.embedder

    @cached_property
    def coordinates(self) -> np.ndarray:
        return np.ascontiguousarray(embedded(self.analysis.space, *self._map))

    @cached_property
    def m1(self) -> float:
        # The embedder's figure for a large sparse matrix is rounded; a product with one is cheap.
        if self.settings.keep_lengths or not (
            self.settings.refine or self.analysis.space.is_sparse
        ):
            return self.embedder.m1(*self._point)
        energy = np.einsum("ij,ij", self.coordinates, self.coordinates)
        return abs(1 - float(energy) / self.embedder.spectrum.energy)

    @cached_property
    def stress(self) -> Stress:
        if not self.settings.refine:
            return self.embedder.stress(*self._point)
        return self.analysis.pairs.stress(self.points_of(self.analysis.pair_rows))

    @cached_property
    def recall(self) -> float:
        if len(self.analysis.pool) == self.analysis.shape[0]:
            return self.recall_in_pool.value
        return self.analysis.recall_of(*self._map)

    @cached_property
    def recall_in_pool(self) -> Recall:
        if not self.settings.refine:
            return self.embedder.recall(*self._point)
        return self.analysis.recall_in_pool(*self._map)

    @property
    def title(self) -> str:
        return self._named(self.settings.title)

    @property
    def in_words(self) -> str:
        return self._named(self.settings.in_words)

    @property
    def is_refined_in_vain(self) -> bool:
        return self.refinement in (OUTCOMES["unchanged"], OUTCOMES["outliers"])

    def measure(self) -> None:
        """Compute now what is shown beside the sliders."""
        for name in ("stress", "m1", "recall_in_pool"):
            getattr(self, name)

    def points_of(self, rows: Rows) -> np.ndarray:
        return rows.under(*self._map)

    def _named(self, settings: str) -> str:
        """With a name, where the settings amount to a kind of PCA."""
        if self.refinement == OUTCOMES["matched PCA"]:
            return f"energy-matched PCA ({settings})"
        return settings if self.settings.k2 or self.settings.extensions else f"PCA ({settings})"


def refinement_of(embedder: Embedder, k1: int, k2: int, eta: int) -> Refinement:
    """The embedder keeps the last, so that a recommended one is not found twice."""
    last = embedder.last_refinement
    if last is not None and last[0] == (k1, k2, eta):
        return last[1]

    def parts() -> dict[str, Any]:
        found = _refined(embedder, k1, k2, eta)
        return vars(found.linear_map) | {"outcome": found.outcome, "judged": found.judged}

    name = f"refinement {embedder.identity} {k1} {k2} {eta}"
    stored = stored_parts(embedder.store, name, parts)
    outcome, judged = stored.pop("outcome"), stored.pop("judged", None)
    found = Refinement(LinearMap(**stored), outcome, judged)
    embedder.last_refinement = (k1, k2, eta), found
    return found


def _refined(embedder: Embedder, k1: int, k2: int, eta: int) -> Refinement:
    analysis, start = embedder.analysis, embedder.linear_map(k1, k2, eta)
    if analysis.shape[0] < FEWEST_ROWS:
        return Refinement(start, "unchanged")
    validation = validation_rows_of(analysis, embedder.trials.seed, k1 + k2)
    if embedder.keeps_lengths:
        on_training = validation.fitted_on_training(embedder, k1, k2, eta)
        return refine_with_lengths(validation, start, on_training)
    found = refine_linear(validation, start)
    # A few far rows can rule Stress, and be none of the held-out ones.
    before = max(embedder.stress(k1, k2, eta).value, NEGLIGIBLE)
    after = analysis.pairs.stress(analysis.pair_rows.project(found.linear_map.weights))
    return Refinement(start, "outliers") if after.value > _FAR_WORSE * before else found
