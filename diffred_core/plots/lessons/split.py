"""One vector as a principal part and a residual, beside the energy along each component."""

import numpy as np
import plotly.graph_objects as go

from diffred_core.lessons.split import CLOUD, VECTOR, Parts
from diffred_core.plots.lessons.panels import Panel, Trace, box, side_by_side, solid
from diffred_core.plots.theme import DIFFRED, MUTED, PRINCIPAL, RANDOM


def picture(parts: Parts) -> go.Figure:
    origin = np.zeros(3)
    cloud = {"size": 2.5, "color": RANDOM, "opacity": 0.6}
    traces = [
        solid(CLOUD, mode="markers", marker={"size": 2, "color": MUTED, "opacity": 0.4}),
        solid(parts.residual_cloud, mode="markers", marker=cloud),
        _stroke(origin, parts.principal, PRINCIPAL, "Principal part"),
        _stroke(parts.principal, VECTOR, RANDOM, "Residual"),
        _stroke(origin, VECTOR, DIFFRED, "The vector", width=5),
        solid(VECTOR[None], mode="markers", marker={"size": 7, "color": DIFFRED}),
    ]
    squares = parts.spectrum.values**2
    heights = squares / squares[parts.k1]
    bars = {
        "type": "bar",
        "x": [1, 2, 3],
        "y": squares / squares.sum(),
        "text": ["kept" if i < parts.k1 else f"{height:.2f}" for i, height in enumerate(heights)],
        "textposition": "outside",
        "textfont": {"size": 17},
        "marker": {"color": [PRINCIPAL] * parts.k1 + [RANDOM] * (3 - parts.k1)},
        "showlegend": False,
    }
    scene = box([5.5, 3.3, 3.3], ["Component 1", "2", "3"], (0.65, -1.3, 0.55))
    return side_by_side(
        Panel("One vector in two parts (drag to turn)", traces, scene=scene, weight=1.7),
        Panel(
            "Tallest residual bar = 1",
            [bars],
            {"title": "Component", "dtick": 1},
            {"title": "Share of the energy", "range": [0, 0.85], "tickformat": ".0%"},
        ),
    )


def _stroke(start: np.ndarray, end: np.ndarray, colour: str, name: str, width: int = 11) -> Trace:
    return solid(np.array([start, end]), name, mode="lines", line={"color": colour, "width": width})
