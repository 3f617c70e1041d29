"""One linear map of an analysed data set, with its measures."""

from functools import cached_property

import numpy as np

from diffred_core.method.pairs import Stress
from diffred_core.method.refinement import OUTCOMES, refine
from diffred_core.method.tuner import Tuner
from diffred_core.settings import Settings


class Fitted:
    """DiffRed's result for one `Settings`. Each part is computed on first use."""

    def __init__(self, tuner: Tuner, settings: Settings) -> None:
        self.tuner, self.analysis, self.settings = tuner, tuner.analysis, settings
        self._split = settings.k1, settings.k2
        self.linear_map = tuner.linear_map(*self._split, settings.eta)
        self.refinement: str | None = None
        self.stress_bound = tuner.spectrum.stress_bound(*self._split)
        self.m1_bound = tuner.spectrum.m1_bound(*self._split)
        if settings.refine:
            refined = refine(self.analysis, self.linear_map, settings.seed)
            self.linear_map, self.refinement = refined.linear_map, OUTCOMES[refined.outcome]
            self.stress_bound = self.m1_bound = float("nan")

    @cached_property
    def coordinates(self) -> np.ndarray:
        return np.ascontiguousarray(self.analysis.space.times(self.linear_map.weights))

    @cached_property
    def m1(self) -> float:
        # The tuner's figure for a large sparse matrix is rounded; a product with one is cheap.
        if not self.settings.refine and not self.analysis.space.is_sparse:
            return self.tuner.m1(*self._split, self.settings.eta)
        energy = np.einsum("ij,ij", self.coordinates, self.coordinates)
        return abs(1 - float(energy) / self.tuner.spectrum.energy)

    @cached_property
    def stress(self) -> Stress:
        if not self.settings.refine:
            return self.tuner.stress(*self._split, self.settings.eta)
        return self.analysis.pairs.stress(self.analysis.project_pairs(self.linear_map.weights))
