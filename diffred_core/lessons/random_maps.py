"""What random maps do to each distance, beside what two theorems promise."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.distance import pdist

from diffred_core.lessons.clouds import SEED
from diffred_core.method.draws import RandomColumns
from diffred_core.plots.panels import Chart, Panel, Trace, dots, line, side_by_side, words
from diffred_core.plots.theme import MUTED, RANDOM, REFINED, translucent
from diffred_core.settings import PROJECTIONS

N_POINTS, N_FEATURES = 100, 2000
TOLERANCE = 0.5
_DASHES = {"gaussian": "solid", "rademacher": "dash", "sparse": "dot"}
_BAND = {"fill": "toself", "fillcolor": translucent(MUTED, 0.18)}
_TOP = 3.6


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


def picture(ratios: Ratios, d: int) -> Chart:
    """The histogram of distance ratios at one d, beside their extremes at every d."""
    title = "Distance after ÷ before"
    return side_by_side(
        Panel(
            f"Every pair, at d = {d}",
            _histograms(ratios, d),
            {"title": title, "range": [0, 3]},
            {"title": "Pairs", "range": [0, 1.1], "showticklabels": False, "showgrid": False},
        ),
        Panel(
            "The worst pairs, at every d",
            _extremes(ratios, d),
            {"title": "d, random directions", "type": "log", "tickvals": [2, 10, 50, 500]}
            | {"range": np.log10([DIMENSIONS[0], DIMENSIONS[-1]])},
            {"title": title, "range": [0, _TOP]},
        ),
    )


def _histograms(ratios: Ratios, d: int) -> list[Trace]:
    # Bins narrow with the spread, so that the bell keeps its shape.
    edges = np.linspace(*ratios.extremes(d), 25)
    counts = {kind: np.histogram(ratios.of[kind][d], edges)[0] for kind in PROJECTIONS}
    tallest = np.max(list(counts.values()))
    low, high = ratios.gordon_band(d)
    traces = [line([low, low, high, high], [0, 2, 2, 0], MUTED, width=0) | _BAND]
    for kind, name in PROJECTIONS.items():
        steps = np.r_[0, np.repeat(counts[kind] / tallest, 2), 0]
        outline = line(np.repeat(edges, 2), steps, RANDOM, name, width=2, dash=_DASHES[kind])
        if kind == "gaussian":
            outline |= {"fill": "tozeroy", "fillcolor": translucent(RANDOM, 0.25)}
        traces.append(outline)
    return traces


def _extremes(ratios: Ratios, d: int) -> list[Trace]:
    lows, highs = np.transpose([ratios.gordon_band(each) for each in DIMENSIONS])
    around = [*DIMENSIONS, *DIMENSIONS[::-1]]
    traces = [line(around, np.r_[lows, highs[::-1]], MUTED, "Gordon's band", width=0) | _BAND]
    for kind, dash in _DASHES.items():
        for extreme in (np.min, np.max):
            values = [extreme(ratios.of[kind][each]) for each in DIMENSIONS]
            traces.append(line(DIMENSIONS, values, RANDOM, width=2, dash=dash))
    low, high = np.sqrt([1 - TOLERANCE, 1 + TOLERANCE])
    corners = [DIMENSIONS[-1], JL_DIMENSION, JL_DIMENSION, DIMENSIONS[-1]]
    label = f"Johnson–Lindenstrauss\nd ≥ {JL_DIMENSION}"
    return [
        *traces,
        line(corners, [low, low, high, high], REFINED, width=2),
        line([JL_DIMENSION] * 2, [high, _TOP], REFINED, width=1.5, dash="dot"),
        words([JL_DIMENSION], [_TOP - 0.2], [label], "bottom left", REFINED),
        dots([d, d], ratios.extremes(d), RANDOM) | {"cliponaxis": False},
    ]
