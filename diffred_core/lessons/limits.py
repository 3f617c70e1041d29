"""DiffRed against PCA, plain and energy-matched, on rows that go from sparse to dense."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from diffred_core.lessons.clouds import SEED, tuner_for
from diffred_core.method.tuner import Tuner

N_POINTS, N_FEATURES, TARGET_DIMENSION, ETA = 300, 120, 10, 100
FILLS = (0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1.0)
# Stresses within this ratio, or within rounding error, are a tie.
_TIE, _ROUNDING = 1.01, 1e-7


@dataclass(frozen=True)
class Contest:
    """Stress by method. DiffRed has its best split with at least one random direction."""

    d: int
    k1: int
    stresses: dict[str, float]

    @property
    def winners(self) -> list[str]:
        limit = _TIE * min(self.stresses.values()) + _ROUNDING
        return [method for method, value in self.stresses.items() if value <= limit]


def contest(tuner: Tuner, d: int, eta: int) -> Contest:
    mixed = [stress.value for stress in tuner.stress_by_split(d, eta)[:d]]
    k1, kept = int(np.argmin(np.round(mixed, 7))), min(d, tuner.analysis.depth)
    stresses = {
        "diffred": mixed[k1],
        "pca": tuner.stress(kept, 0, 1).value,
        "pca-matched": tuner.matched_pca_stress(kept).value,
    }
    return Contest(d, k1, stresses)


def cloud(fill: float) -> np.ndarray:
    """Rows that each use this share of the features, as a text uses a few of all words."""
    generator, shape = np.random.default_rng(SEED), (N_POINTS, N_FEATURES)
    values = generator.standard_normal(shape) * np.arange(1, N_FEATURES + 1) ** -0.5
    return values * (generator.random(shape) < fill)


@cache
def contests() -> dict[float, Contest]:
    d = TARGET_DIMENSION
    return {fill: contest(tuner_for(cloud(fill), d), d, ETA) for fill in FILLS}
