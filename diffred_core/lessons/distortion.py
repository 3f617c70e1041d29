"""Six points flattened on to a line, and what stretching that line can mend."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from diffred_core.metrics import energy_match, m1, stress
from diffred_core.plots.panels import (
    HIDDEN,
    Chart,
    Panel,
    dots,
    line,
    rule,
    side_by_side,
    spot,
    words,
)
from diffred_core.plots.theme import DIFFRED, FAINT, MUTED, PRINCIPAL, REFINED

NAMES = "ABCDEF"
# Centred. C stands straight above D, so the line cannot tell them apart.
POINTS = np.array([[-2.4, -0.9], [-1.3, 1.3], [0.1, 1.9], [0.1, -1.9], [1.2, -1.2], [2.3, 0.8]])
LINE = POINTS[:, :1]
_FLOOR, _REACH = -4.2, 4.5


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


def picture(stretches: Stretches, scale: float) -> Chart:
    """Six points and their places on a line, beside M1 and Stress at every stretch."""
    landed = np.column_stack([scale * LINE, np.full(len(LINE), _FLOOR)])
    threads = np.stack([POINTS, landed, np.full_like(POINTS, np.nan)], axis=1).reshape(-1, 2)
    places = np.unique(landed[:, 0])
    names = [
        "".join(n for n, x in zip(NAMES, landed[:, 0], strict=True) if x == place)
        for place in places
    ]
    points = [
        line([-_REACH, _REACH], [_FLOOR] * 2, FAINT),
        line(threads[:, 0], threads[:, 1], FAINT, width=1.5),
        dots(POINTS[:, 0], POINTS[:, 1], MUTED, "In the plane"),
        words(POINTS[:, 0], POINTS[:, 1] + 0.2, NAMES, "top center"),
        dots(landed[:, 0], landed[:, 1], PRINCIPAL, "On the line"),
        words(places, [_FLOOR - 0.25] * len(places), names, "bottom center", PRINCIPAL),
    ]
    now = stretches.scales.index(scale)
    measures = [rule(scale)]
    for name, values, colour, dash, symbol, size in (
        ("M1", stretches.m1s, REFINED, "dash", "diamond", 20),
        ("Stress", stretches.stresses, DIFFRED, "solid", "circle", 14),
    ):
        measures.append(line(stretches.scales, values, colour, name, dash=dash))
        measures.append(spot(scale, values[now], colour, symbol=symbol, size=size))
    return side_by_side(
        Panel(
            "From two dimensions to one",
            points,
            HIDDEN | {"range": [-_REACH, _REACH]},
            HIDDEN | {"range": [-5.2, 2.8], "scaleanchor": "x"},
            weight=1.15,
        ),
        Panel(
            "Two measures of the damage",
            measures,
            {"title": "Stretch of the line", "range": [stretches.scales[0], stretches.scales[-1]]},
            {"range": [0, 1]},
        ),
    )
