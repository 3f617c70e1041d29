"""A random map of rows at right angles, as each row is brought back to its true length."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.spatial.distance import pdist

from diffred_core.lessons.clouds import SEED, embedder_for
from diffred_core.metrics import stress
from diffred_core.plots.panels import Chart, Panel, dots, line
from diffred_core.plots.theme import DIFFRED, MUTED, RANDOM

N_POINTS, N_FEATURES, K2 = 200, 200, 10
_SHOWN_PAIRS = slice(None, None, 25)
_ANGLES = np.arange(0, 181, 4)


@dataclass(frozen=True, eq=False)
class Mending:
    """The random map's `points`, each moved this `share` of the way to its true length."""

    share: float
    points: np.ndarray
    length_error: float
    stress: float


@cache
def cloud() -> np.ndarray:
    generator = np.random.default_rng(SEED)
    rows = generator.standard_normal((N_POINTS, N_FEATURES)) / np.sqrt(N_FEATURES)
    rows *= generator.uniform(0.5, 1.5, (N_POINTS, 1))
    return rows - rows.mean(axis=0)


@cache
def mendings() -> list[Mending]:
    embedder, true, found = embedder_for(cloud(), K2), np.linalg.norm(cloud(), axis=1), []
    drawn, mended = (
        each.parts(embedder.analysis.pair_rows, 0, K2, embedder.winner(0, K2, 100))[1]
        for each in (embedder, embedder.keeping_lengths(True))
    )
    for share in (np.arange(21) / 20).tolist():
        points = drawn + share * (mended - drawn)
        error = np.linalg.norm(np.linalg.norm(points, axis=1) - true) / np.linalg.norm(true)
        found.append(Mending(share, points, float(error), stress(cloud(), points)))
    return found


def angles(points: np.ndarray) -> np.ndarray:
    """Between each pair of rows, in degrees."""
    return np.degrees(np.arccos(1 - pdist(points, "cosine")))


def picture(now: Mending) -> Chart:
    """Lengths and distances against their true values, and the angles, which stay as they are."""
    lengths = [np.linalg.norm(each, axis=1) for each in (cloud(), now.points)]
    distances = [pdist(each)[_SHOWN_PAIRS] for each in (cloud(), now.points)]
    middles = (_ANGLES[1:] + _ANGLES[:-1]) / 2
    spreads = [
        line(middles, np.histogram(angles(points), _ANGLES, density=True)[0], colour, name)
        for points, colour, name in (
            (cloud(), MUTED, "Angles in the data"),
            (now.points, RANDOM, "Angles on the map"),
        )
    ]
    degrees = {"title": "Degrees", "range": [0, 180], "tickvals": [0, 90, 180]}
    return Chart(
        [
            _against_truth("Each row's length", lengths, RANDOM, 2.5),
            _against_truth("Each pair's distance", distances, DIFFRED, 3.2),
            Panel("Each pair's angle", spreads, degrees, {"showticklabels": False}, weight=0.8),
        ]
    )


def _against_truth(title: str, values: list[np.ndarray], colour: str, reach: float) -> Panel:
    true, mapped = np.asarray(values, np.float32)
    traces = [
        line([0, reach], [0, reach], MUTED, width=1.2, dash="dash"),
        dots(true, mapped, colour, size=5, opacity=0.6),
    ]
    axis = {"range": [0, reach]}
    return Panel(title, traces, axis | {"title": "True"}, axis | {"title": "On the map"})
