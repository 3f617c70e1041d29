"""A cloud in three dimensions, split into its principal part and its residual."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from diffred_core.lessons.clouds import cloud_with_spreads, embedder_for
from diffred_core.method.spectrum import Spectrum
from diffred_core.plots.panels import Chart, Panel, Trace, bars, box, side_by_side, solid
from diffred_core.plots.theme import DIFFRED, MUTED, PRINCIPAL, RANDOM

CLOUD = cloud_with_spreads(200, [2.2, 1.0, 0.92])
VECTOR = np.array([4.0, 2.0, 2.4])
SPLITS = range(3)


@dataclass(frozen=True, eq=False)
class Parts:
    """`VECTOR` is `principal` + `residual`; `residual_cloud` is what is left of every point."""

    k1: int
    spectrum: Spectrum
    principal: np.ndarray
    residual: np.ndarray
    residual_cloud: np.ndarray


@lru_cache(maxsize=len(SPLITS))
def parts(k1: int) -> Parts:
    spectrum = embedder_for(CLOUD, 3).spectrum
    keep = spectrum.axes[:, :k1] @ spectrum.axes[:, :k1].T
    return Parts(k1, spectrum, VECTOR @ keep, VECTOR - VECTOR @ keep, CLOUD - CLOUD @ keep)


def roundest_residual(spectrum: Spectrum, most_k1: int) -> int:
    """The k1, up to `most_k1`, that leaves the residual with the highest stable rank."""
    return max(range(min(most_k1 + 1, spectrum.rank)), key=spectrum.residual_stable_rank)


def picture(parts: Parts) -> Chart:
    """One vector as a principal part and a residual, beside the energy along each component."""
    origin = np.zeros(3)
    cloud = {"size": 5, "color": RANDOM, "opacity": 0.6}
    traces = [
        solid(CLOUD, mode="markers", marker={"size": 4, "color": MUTED, "opacity": 0.4}),
        solid(parts.residual_cloud, mode="markers", marker=cloud),
        _stroke(origin, parts.principal, PRINCIPAL, "Principal part"),
        _stroke(parts.principal, VECTOR, RANDOM, "Residual"),
        _stroke(origin, VECTOR, DIFFRED, "The vector", width=3),
        solid(VECTOR[None], mode="markers", marker={"size": 13, "color": DIFFRED}),
    ]
    squares = parts.spectrum.values**2
    heights = squares / squares[parts.k1]
    colours = [PRINCIPAL] * parts.k1 + [RANDOM] * (3 - parts.k1)
    labels = ["kept" if i < parts.k1 else f"{height:.2f}" for i, height in enumerate(heights)]
    energies = bars([1, 2, 3], squares / squares.sum(), colours) | {"text": labels}
    scene = box([5.5, 3.3, 3.3], ["Component 1", "2", "3"], (0.65, -1.3, 0.55))
    return side_by_side(
        Panel("One vector in two parts (drag to turn)", traces, scene=scene, weight=1.7),
        Panel(
            "Tallest residual bar = 1",
            [energies],
            {"title": "Component", "tickvals": [1, 2, 3]},
            {"title": "Share of the energy", "range": [0, 0.85], "tickformat": ".0%"},
        ),
    )


def _stroke(start: np.ndarray, end: np.ndarray, colour: str, name: str, width: int = 7) -> Trace:
    return solid(np.array([start, end]), name, mode="lines", line={"color": colour, "width": width})
