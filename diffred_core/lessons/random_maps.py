"""What random maps do to each distance, beside what two theorems promise."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.distance import pdist

from diffred_core.lessons.clouds import SEED
from diffred_core.method.draws import RandomColumns
from diffred_core.settings import PROJECTIONS

N_POINTS, N_FEATURES = 100, 2000
TOLERANCE = 0.5


def jl_dimension(n_points: int, tolerance: float) -> int:
    """Johnson and Lindenstrauss: enough dimensions for all squared distances within 1 ± ε."""
    return math.ceil(4 * math.log(n_points) / (tolerance**2 / 2 - tolerance**3 / 3))


JL_DIMENSION = jl_dimension(N_POINTS, TOLERANCE)
DIMENSIONS = sorted(
    [2, 3, 4, 5, 7, 10, 14, 20, 30, 40, 50, 70, 100, 150, 300, 400, 500, JL_DIMENSION]
)


@dataclass(frozen=True, eq=False)
class Ratios:
    """Each pair's distance after a map over its distance before, by kind of map and then by d.

    `width` is the Gaussian width of the directions between the points.
    """

    of: dict[str, dict[int, np.ndarray]]
    width: float

    def gordon_band(self, d: int) -> tuple[float, float]:
        return max(1 - (self.width + 1) / d**0.5, 0.0), 1 + self.width / d**0.5

    def extremes(self, d: int) -> tuple[float, float]:
        """The least and the greatest ratio under any of the kinds of map."""
        ratios = [by_dimension[d] for by_dimension in self.of.values()]
        return float(np.min(ratios)), float(np.max(ratios))


def cloud() -> np.ndarray:
    return np.random.default_rng(SEED).standard_normal((N_POINTS, N_FEATURES))


@cache
def ratios() -> Ratios:
    points = cloud()
    before = pdist(points)
    images = {
        kind: points @ RandomColumns(SEED, kind, [trial], DIMENSIONS[-1], N_FEATURES)[:]
        for trial, kind in enumerate(PROJECTIONS)
    }
    # The width is how far the directions reach along a Gaussian vector, on average.
    reaches = [(pdist(along[:, None]) / before).max() for along in images["gaussian"].T]
    return Ratios(
        {
            kind: {d: pdist(image[:, :d]) / d**0.5 / before for d in DIMENSIONS}
            for kind, image in images.items()
        },
        float(np.mean(reaches)),
    )
