"""The paper's bounds beside measurements, over the splits of one d and over η."""

from dataclasses import dataclass

import numpy as np

from diffred_core.method.tuner import Tuner
from diffred_core.progress import report

ETAS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100)
_MOST_SPLITS = 16


@dataclass(frozen=True, eq=False)
class BoundSurvey:
    """Each array has an entry for each of `k1s`; `m1` and `stress` hold one array for each η.

    The splits are those with something to draw: k2 is at least 1, and there is a residual.
    """

    d: int
    k1s: np.ndarray
    m1: dict[int, np.ndarray]
    stress: dict[int, np.ndarray]
    m1_bounds: np.ndarray
    stress_bounds: np.ndarray
    pca_m1: float

    @property
    def exponents(self) -> np.ndarray:
        """k2·ρ(A*)/(1 − p)². The chance of a large M1 falls exponentially in it."""
        return self.m1_bounds**-2


def survey_bounds(tuner: Tuner, d: int) -> BoundSurvey:
    """Of η draws the one with the least M1 is kept, as in the paper, whatever the tuner's rule."""
    spectrum = tuner.spectrum
    count = min(d, spectrum.rank)
    k1s = np.linspace(0, count - 1, min(count, _MOST_SPLITS)).round().astype(int)
    m1s, stresses = np.empty((2, len(ETAS), len(k1s)))
    for column, k1 in enumerate(k1s.tolist()):
        draws = tuner.trials.m1(k1, d - k1, ETAS[-1])
        report("Measuring each split", column / len(k1s))
        for row, eta in enumerate(ETAS):
            kept = int(draws[:eta].argmin())
            m1s[row, column] = draws[kept]
            stresses[row, column] = tuner.stress_of_draw(k1, d - k1, kept).value
    return BoundSurvey(
        d,
        k1s,
        dict(zip(ETAS, m1s, strict=True)),
        dict(zip(ETAS, stresses, strict=True)),
        np.array([spectrum.m1_bound(k1, d - k1) for k1 in k1s]),
        np.array([spectrum.stress_bound(k1, d - k1) for k1 in k1s]),
        tuner.m1(min(d, tuner.analysis.depth), 0, 1),
    )
