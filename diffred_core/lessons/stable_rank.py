"""A cloud that swells from a needle to a ball, and the luck that a random map then needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from diffred_core.lessons.clouds import cloud_with_spreads, embedder_for
from diffred_core.plots.panels import Chart, Panel, box, dots, line, side_by_side, solid
from diffred_core.plots.theme import MUTED, RANDOM

N_POINTS, N_DRAWS, TARGET_DIMENSION = 300, 400, 2


@dataclass(frozen=True, eq=False)
class Shape:
    """A cloud with spreads (1, thickness, thickness), and random maps' mean M1 on it."""

    thickness: float
    cloud: np.ndarray
    stable_rank: float
    mean_m1: float
    m1_bound: float


@cache
def shapes() -> list[Shape]:
    return [_shape(step / 20) for step in range(1, 21)]


def _shape(thickness: float) -> Shape:
    cloud = cloud_with_spreads(N_POINTS, [1, thickness, thickness])
    embedder = embedder_for(cloud, 3)
    return Shape(
        thickness,
        cloud,
        embedder.spectrum.stable_rank,
        float(embedder.trials.m1(0, TARGET_DIMENSION, N_DRAWS).mean()),
        embedder.spectrum.m1_bound(0, TARGET_DIMENSION),
    )


def picture(shapes: Sequence[Shape], now: Shape) -> Chart:
    """A cloud between a needle and a ball, beside a random map's M1 on each such cloud."""
    cloud = solid(now.cloud, mode="markers", marker={"size": 5, "opacity": 0.8, "color": MUTED})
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
            scene=box([2.4] * 3, [""] * 3, (0.65, -1.85, 0.6)),
        ),
        Panel(
            "Rounder clouds need less luck",
            curves,
            {"title": "ρ, stable rank", "range": [0.9, 3.1]},
            {"title": "M1", "range": [0, 0.8]},
        ),
    )
