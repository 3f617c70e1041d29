"""A coil drawn flat: seen from above it keeps distances, and opened out it keeps neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from diffred_core.lessons.clouds import SEED
from diffred_core.matrix.held import HeldMatrix
from diffred_core.measures.recall import Neighbours
from diffred_core.metrics import energy_match, stress
from diffred_core.plots.panels import HIDDEN, Chart, Panel, box, dots, line, rule, solid, spot
from diffred_core.plots.theme import CATEGORIES, DIFFRED, NEIGHBOURS

TURNS, N_POINTS, PITCH = 3, 450, 0.25
_ALONG = np.arange(N_POINTS) / N_POINTS
_ANGLES = 2 * np.pi * TURNS * _ALONG
# The wire has some thickness, so that one turn does not hide another.
_AROUND = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_AROUND += np.random.default_rng(SEED).normal(0, 0.025, _AROUND.shape)
COIL = np.column_stack([_AROUND, PITCH * TURNS * (_ALONG - 0.5)])
_TURN_OF = (_ALONG * TURNS).astype(int)
_COLOURS = CATEGORIES[4], CATEGORIES[1], CATEGORIES[8]


@dataclass(frozen=True, eq=False)
class Flattening:
    """A map of the coil, scaled to its energy. At an `opening` of 0 it is the view from above."""

    opening: float
    positions: np.ndarray
    stress: float
    recall: float


@cache
def flattenings() -> list[Flattening]:
    neighbours, found = Neighbours(HeldMatrix(COIL), np.arange(N_POINTS)), []
    for opening in (np.arange(21) / 20).tolist():
        positions = energy_match(COIL, _AROUND * (1 + opening * (_ALONG[:, None] - 0.5)))
        recall = neighbours.recall(positions).value
        found.append(Flattening(opening, positions, stress(COIL, positions), recall))
    return found


def picture(family: Sequence[Flattening], now: Flattening) -> Chart:
    """The coil, its map, and both measures at every opening."""
    turns = [(turn == _TURN_OF, colour) for turn, colour in enumerate(_COLOURS)]
    coil = [solid(COIL[on], mode="markers", marker={"size": 4, "color": c}) for on, c in turns]
    x, y = now.positions.T.astype(np.float32)
    flat = [dots(x[on], y[on], colour, size=4) for on, colour in turns]
    openings = [each.opening for each in family]
    measures = [
        rule(now.opening),
        line(openings, [each.recall for each in family], NEIGHBOURS, "Neighbour recall"),
        line(openings, [each.stress for each in family], DIFFRED, "Stress"),
        spot(now.opening, now.recall, NEIGHBOURS),
        spot(now.opening, now.stress, DIFFRED),
    ]
    square = HIDDEN | {"range": [-1.55, 1.55]}
    return Chart(
        [
            Panel(
                "The coil (drag to turn)", coil, scene=box([1, 1, 0.4], [""] * 3, (0.3, -1.5, 0.4))
            ),
            Panel("Its map", flat, square, square | {"scaleanchor": "x"}, weight=5),
            Panel(
                "Two verdicts",
                measures,
                {"title": "Opening", "tickformat": ".0%", "range": [0, 1]},
                {"range": [0, 1.05]},
            ),
        ]
    )
