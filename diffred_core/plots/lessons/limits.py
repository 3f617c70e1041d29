"""Three methods' Stress on the teaching clouds, beside the same three on the reader's data."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from diffred_core.lessons.limits import TARGET_DIMENSION, Contest
from diffred_core.plots.lessons.panels import Panel, dots, line, side_by_side
from diffred_core.plots.theme import METHOD_COLOURS, MUTED
from diffred_core.rivals.methods import TITLES
from diffred_core.text import figure

_HEIGHT = 350


def picture(contests: Mapping[float, Contest], fill: float, own: Contest) -> go.Figure:
    fills = list(contests)
    top = 1.15 * max(max(contest.stresses.values()) for contest in contests.values())
    curves = [line([fill] * 2, [0, top], MUTED, width=1.5, dash="dot")]
    for method, now in contests[fill].stresses.items():
        values = [contest.stresses[method] for contest in contests.values()]
        colour, dash = METHOD_COLOURS[method], "dash" if method == "pca-matched" else "solid"
        curves.append(line(fills, values, colour, TITLES[method], dash=dash))
        curves.append(dots([fill], [now], colour) | {"cliponaxis": False})
    stresses = [round(value, 7) for value in own.stresses.values()]
    bars = {
        "type": "bar",
        "x": [TITLES[method].replace(" ", "<br>") for method in own.stresses],
        "y": stresses,
        "text": [figure(value) for value in stresses],
        "textposition": "outside",
        "marker": {
            "color": [METHOD_COLOURS[method] for method in own.stresses],
            "pattern": {"shape": ["/" * (method == "pca-matched") for method in own.stresses]},
        },
        "showlegend": False,
    }
    share = {"title": "Features that a row uses", "type": "log", "tickformat": ".0%"}
    share_ticks = {"tickvals": [0.02, 0.05, 0.2, 0.5, 1], "range": np.log10([fills[0], fills[-1]])}
    return side_by_side(
        Panel(
            f"A made-up table, at d = {TARGET_DIMENSION}",
            curves,
            share | share_ticks,
            {"title": "Stress", "range": [0, top]},
        ),
        Panel(f"Your data, at d = {own.d}", [bars], y={"range": [0, 1.2 * max(stresses) or 1]}),
        height=_HEIGHT,
    )
