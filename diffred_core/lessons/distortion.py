"""Six points flattened on to a line, and what stretching that line can mend."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from diffred_core.metrics import energy_match, m1, stress

NAMES = "ABCDEF"
# Centred. C stands straight above D, so the line cannot tell them apart.
POINTS = np.array([[-2.4, -0.9], [-1.3, 1.3], [0.1, 1.9], [0.1, -1.9], [1.2, -1.2], [2.3, 0.8]])
LINE = POINTS[:, :1]


@dataclass(frozen=True, eq=False)
class Stretches:
    """M1 and Stress at each of `scales`. At `matched`, which is one of them, M1 is zero."""

    scales: list[float]
    m1s: list[float]
    stresses: list[float]
    matched: float


@cache
def stretches() -> Stretches:
    matched = float(np.linalg.norm(energy_match(POINTS, LINE)) / np.linalg.norm(LINE))
    scales = (np.arange(50, 181, 2) / 100).tolist()
    scales[int(np.abs(np.subtract(scales, matched)).argmin())] = matched
    return Stretches(
        scales,
        [m1(POINTS, scale * LINE) for scale in scales],
        [stress(POINTS, scale * LINE) for scale in scales],
        matched,
    )
