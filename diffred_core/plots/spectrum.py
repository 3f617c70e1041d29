"""Charts of the spectrum, and the marks that follow k1 across them."""

import numpy as np
import plotly.graph_objects as go

from diffred_core.method.spectrum import Spectrum
from diffred_core.plots.panels import (
    COUNTS,
    Chart,
    Overlay,
    Panel,
    Trace,
    as_plotly,
    bars,
    line,
    rule,
    spot,
)
from diffred_core.plots.theme import PRINCIPAL, RANDOM, translucent

_K1 = {"title": "k1, principal components"} | COUNTS


def value_panel(spectrum: Spectrum, shown: int, *, log: bool) -> Panel:
    """Every value as a part of the residual; `value_marks` then paints the kept ones."""
    values = spectrum.values[:shown]
    residual = bars(np.arange(1, len(values) + 1), values, RANDOM, "Left to the random directions")
    x = {"title": "Component", "range": [0.3, len(values) + 0.7]} | COUNTS
    y = {"type": "log"} if log else {"rangemode": "tozero"}
    return Panel("", [residual | {"meta": "σ"}], x, y | {"title": "Singular value σ"})


def value_marks(spectrum: Spectrum, k1: int) -> list[Trace]:
    kept = bars(np.arange(1, k1 + 1), spectrum.values[:k1], PRINCIPAL, "Kept as components")
    return [kept, rule(k1 + 0.5, f"k1 = {k1}")]


def singular_values(spectrum: Spectrum, k1: int, shown: int, *, log: bool) -> go.Figure:
    figure = as_plotly(value_panel(spectrum, shown, log=log), 340, value_marks(spectrum, k1))
    residual = figure.data[0]
    residual.update(x=residual.x[k1:], y=residual.y[k1:])
    return figure.update_layout(bargap=0.15 if shown <= 120 else 0)


def curves(spectrum: Spectrum, shown: int) -> Chart:
    """p and ρ(A*) against k1."""
    shares = [spectrum.explained(k) for k in range(min(shown, len(spectrum.values)) + 1)]
    ranks = [spectrum.residual_stable_rank(k) for k in range(min(shown + 1, spectrum.rank))]
    share_axis = {"title": "p, energy kept", "tickformat": ".0%", "range": [0, 1.04]}
    rank_axis = {"title": "ρ(A*), of the residual", "rangemode": "tozero"}
    return Chart(
        [
            Panel("", [_curve(shares, PRINCIPAL, "p")], _K1, share_axis),
            Panel("", [_curve(ranks, RANDOM, "ρ(A*)")], _K1, rank_axis),
        ]
    )


def curve_marks(spectrum: Spectrum, k1: int) -> Overlay:
    now = (spectrum.explained(k1), PRINCIPAL), (spectrum.residual_stable_rank(k1), RANDOM)
    return Overlay([[rule(k1), spot(k1, value, colour, size=11)] for value, colour in now])


def _curve(values: list[float], colour: str, name: str) -> Trace:
    fill = {"fill": "tozeroy", "fillcolor": translucent(colour, 0.1), "showlegend": False}
    return line(np.arange(len(values)), values, colour, name, width=2.5) | fill
