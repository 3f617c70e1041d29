"""A cloud in three dimensions, split into its principal part and its residual."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from diffred_core.lessons.clouds import cloud_with_spreads, tuner_for
from diffred_core.method.spectrum import Spectrum

CLOUD = cloud_with_spreads(200, [2.2, 1.0, 0.92])
VECTOR = np.array([4.0, 2.0, 2.4])
SPLITS = range(3)


@dataclass(frozen=True, eq=False)
class Parts:
    """`VECTOR` is `principal` + `residual`; `residual_cloud` is what is left of every point."""

    k1: int
    spectrum: Spectrum
    principal: np.ndarray
    residual: np.ndarray
    residual_cloud: np.ndarray


@lru_cache(maxsize=len(SPLITS))
def parts(k1: int) -> Parts:
    spectrum = tuner_for(CLOUD, 3).spectrum
    keep = spectrum.axes[:, :k1] @ spectrum.axes[:, :k1].T
    return Parts(k1, spectrum, VECTOR @ keep, VECTOR - VECTOR @ keep, CLOUD - CLOUD @ keep)


def roundest_residual(spectrum: Spectrum, most_k1: int) -> int:
    """The k1, up to `most_k1`, that leaves the residual with the highest stable rank."""
    return max(range(min(most_k1 + 1, spectrum.rank)), key=spectrum.residual_stable_rank)
