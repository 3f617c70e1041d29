"""A finished embedding, with its measures."""

from functools import cached_property
from typing import Any

import numpy as np

from diffred_core.data.dataset import Dataset
from diffred_core.method.fitting import settle
from diffred_core.method.pairs import Stress
from diffred_core.method.refinement import OUTCOMES, refine
from diffred_core.method.tuner import Tuner
from diffred_core.metrics import exact_stress
from diffred_core.model import Model
from diffred_core.settings import Settings


class Embedding:
    """DiffRed's result for one data set and one `Settings`; each part is computed on first use.

    Attributes
    ----------
    coordinates : array of shape (n_rows, d)
    settings : Settings
    m1, stress_bound, m1_bound : float
        A bound is NaN where it does not apply: for PCA, and after refinement.
    stress : Stress
        Its `value`, and an `interval` if that is an estimate.
    refinement : str or None
        A sentence on what refinement achieved, if it was asked for.
    """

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

    def exact_stress(self) -> float:
        """Stress over all pairs; its cost grows as n²."""
        return exact_stress(self.analysis.space, self.coordinates)

    def model(self, recipe: dict[str, Any] | None = None) -> Model:
        """The map for new rows. With a data set's `recipe`, it can read files as well."""
        components = self.tuner.components(self.linear_map)
        return Model(self.settings, self.analysis.preprocessing, components, recipe or {})


def embed(
    data: Any,
    *,
    dim: int | None = None,
    k1: int | None = None,
    k2: int | None = None,
    eta: int = 100,
    seed: int = 0,
    preprocess: str = "center",
    split: str = "measured",
    selection: str = "m1",
    projection: str = "gaussian",
    refine: bool = False,
) -> Embedding:
    """Preprocess and embed a data set or a matrix, as the app and the command do.

    `preprocess` is "center", "standardize", "unit", "paper" or "none". The other options are
    those of `DiffRed`, with `dim` for `n_components` and `seed` for `random_state`.

    Examples
    --------
    >>> from diffred_core import load_example
    >>> result = embed(load_example("digits"), k1=6, k2=4)
    >>> result.coordinates.shape, round(result.stress.value, 1)
    ((1797, 10), 0.1)
    """
    return Embedding(
        *settle(
            data.X if isinstance(data, Dataset) else data,
            d=dim,
            k1=k1,
            k2=k2,
            eta=eta,
            seed=seed,
            preprocess=preprocess,
            split=split,
            selection=selection,
            projection=projection,
            refine=refine,
        )
    )
