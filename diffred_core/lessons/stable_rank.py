"""A cloud that swells from a needle to a ball, and the luck that a random map then needs."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from diffred_core.lessons.clouds import cloud_with_spreads, tuner_for

N_POINTS, N_DRAWS, TARGET_DIMENSION = 300, 400, 2


@dataclass(frozen=True, eq=False)
class Shape:
    """A cloud with spreads (1, thickness, thickness), and random maps' mean M1 on it."""

    thickness: float
    cloud: np.ndarray
    stable_rank: float
    mean_m1: float
    m1_bound: float


@cache
def shapes() -> list[Shape]:
    return [_shape(step / 20) for step in range(1, 21)]


def _shape(thickness: float) -> Shape:
    cloud = cloud_with_spreads(N_POINTS, [1, thickness, thickness])
    tuner = tuner_for(cloud, 3)
    return Shape(
        thickness,
        cloud,
        tuner.spectrum.stable_rank,
        float(tuner.trials.m1(0, TARGET_DIMENSION, N_DRAWS).mean()),
        tuner.spectrum.m1_bound(0, TARGET_DIMENSION),
    )
