"""The histogram of distance ratios at one d, beside their extremes at every d."""

import numpy as np
import plotly.graph_objects as go

from diffred_core.lessons.random_maps import DIMENSIONS, JL_DIMENSION, TOLERANCE, Ratios
from diffred_core.plots.lessons.panels import Panel, Trace, dots, line, side_by_side, words
from diffred_core.plots.theme import MUTED, RANDOM, REFINED, translucent
from diffred_core.settings import PROJECTIONS

_DASHES = {"gaussian": "solid", "rademacher": "dash", "sparse": "dot"}
_BAND = {"fill": "toself", "fillcolor": translucent(MUTED, 0.18)}
_TOP = 3.6


def picture(ratios: Ratios, d: int) -> go.Figure:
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
    label = f"Johnson–Lindenstrauss <br>d ≥ {JL_DIMENSION} "
    return [
        *traces,
        line(corners, [low, low, high, high], REFINED, width=2),
        line([JL_DIMENSION] * 2, [high, _TOP], REFINED, width=1.5, dash="dot"),
        words([JL_DIMENSION], [_TOP - 0.2], [label], "bottom left", REFINED),
        dots([d, d], ratios.extremes(d), RANDOM) | {"cliponaxis": False},
    ]
