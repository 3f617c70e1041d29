"""DiffRed against PCA, plain and energy-matched, on rows that go from sparse to dense."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from diffred_core.lessons.clouds import SEED, embedder_for
from diffred_core.method.embedder import Embedder
from diffred_core.plots.panels import Chart, Panel, bars, line, rule, side_by_side, spot
from diffred_core.plots.theme import METHOD_COLOURS, translucent
from diffred_core.rivals.methods import TITLES
from diffred_core.support.text import figure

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


def contest(embedder: Embedder, d: int, eta: int) -> Contest:
    mixed = [stress.value for stress in embedder.stress_by_split(d, eta)[:d]]
    k1, kept = int(np.argmin(np.round(mixed, 7))), min(d, embedder.analysis.depth)
    stresses = {
        "diffred": mixed[k1],
        "pca": embedder.stress(kept, 0, 1).value,
        "pca-matched": embedder.matched_pca_stress(kept).value,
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
    return {fill: contest(embedder_for(cloud(fill), d), d, ETA) for fill in FILLS}


def picture(contests: Mapping[float, Contest], fill: float, own: Contest) -> Chart:
    """Three methods' Stress on the teaching clouds, beside the same three on the reader's data."""
    fills = list(contests)
    top = 1.15 * max(max(contest.stresses.values()) for contest in contests.values())
    curves = [rule(fill)]
    for method, now in contests[fill].stresses.items():
        values = [contest.stresses[method] for contest in contests.values()]
        colour, dash = METHOD_COLOURS[method], "dash" if method == "pca-matched" else "solid"
        curves.append(line(fills, values, colour, TITLES[method], dash=dash))
        curves.append(spot(fill, now, colour))
    stresses = [round(value, 7) for value in own.stresses.values()]
    colours = [
        translucent(METHOD_COLOURS[m], 0.5 if m == "pca-matched" else 1) for m in own.stresses
    ]
    heights = bars(range(3), stresses, colours) | {"text": [figure(value) for value in stresses]}
    names = {"tickvals": [0, 1, 2], "ticktext": ["DiffRed", "PCA", "Matched PCA"]}
    share = {"title": "Features that a row uses", "type": "log", "tickformat": ".0%"}
    share_ticks = {"tickvals": [0.02, 0.05, 0.2, 0.5, 1], "range": np.log10([fills[0], fills[-1]])}
    return side_by_side(
        Panel(
            f"A made-up table, at d = {TARGET_DIMENSION}",
            curves,
            share | share_ticks,
            {"title": "Stress", "range": [0, top]},
        ),
        Panel(
            f"Your data, at d = {own.d}", [heights], names, {"range": [0, 1.2 * max(stresses) or 1]}
        ),
    )
