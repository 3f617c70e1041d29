"""A cloud between a needle and a ball, beside a random map's M1 on each such cloud."""

from collections.abc import Sequence

import plotly.graph_objects as go

from diffred_core.lessons.stable_rank import N_DRAWS, Shape
from diffred_core.plots.lessons.panels import Panel, box, dots, line, side_by_side, solid
from diffred_core.plots.theme import MUTED, RANDOM


def picture(shapes: Sequence[Shape], now: Shape) -> go.Figure:
    cloud = solid(now.cloud, mode="markers", marker={"size": 3, "color": MUTED})
    ranks = [shape.stable_rank for shape in shapes]
    bounds = [shape.m1_bound for shape in shapes]
    curves = [
        line(ranks, [s.mean_m1 for s in shapes], RANDOM, f"Mean M1 of {N_DRAWS} random maps"),
        line(ranks, bounds, MUTED, "Bound, 1/√(d·ρ), without its constant", dash="dash", width=2),
        dots([now.stable_rank], [now.mean_m1], RANDOM),
    ]
    return side_by_side(
        Panel(
            "The cloud (drag to turn it)",
            [cloud],
            scene=box([3.3] * 3, [""] * 3, (0.65, -1.85, 0.6)),
        ),
        Panel(
            "Rounder clouds need less luck",
            curves,
            {"title": "ρ, stable rank", "range": [0.9, 3.1]},
            {"title": "M1", "range": [0, 0.8]},
        ),
    )
