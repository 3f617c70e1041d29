"""Charts of the spectrum, each with the current k1 marked."""

import numpy as np
import plotly.graph_objects as go

from diffred_core.method.spectrum import Spectrum
from diffred_core.plots.theme import PRINCIPAL, RANDOM, count_ticks, mark_x, new_figure, translucent

_K1 = "k1, principal components"


def singular_values(spectrum: Spectrum, k1: int, shown: int, *, log: bool) -> go.Figure:
    values = spectrum.values[:shown]
    figure = new_figure("Component", "Singular value σ", 340, bargap=0.15 if shown <= 120 else 0)
    places = np.arange(1, len(values) + 1)
    for name, part, colour in (
        ("Kept as principal components", slice(k1), PRINCIPAL),
        ("Residual, left to the random directions", slice(k1, None), RANDOM),
    ):
        figure.add_bar(
            x=places[part],
            y=values[part],
            name=name,
            marker={"color": colour, "line": {"width": 0}},
            hovertemplate="σ%{x} = %{y:.4g}<extra></extra>",
        )
    mark_x(figure, k1 + 0.5, f"k1 = {k1}")
    count_ticks(figure, len(values))
    axis = {"type": "log", "dtick": "D2"} if log else {"type": "linear"}
    return figure.update_layout(barmode="overlay", showlegend=True, yaxis=axis)


def explained(spectrum: Spectrum, k1: int, shown: int) -> go.Figure:
    shares = [spectrum.explained(k) for k in range(min(shown, len(spectrum.values)) + 1)]
    figure = _curve(shares, k1, "p, share of the energy kept", PRINCIPAL, "p = %{y:.1%}")
    return figure.update_yaxes(tickformat=".0%", range=[0, 1.04])


def residual_stable_ranks(spectrum: Spectrum, k1: int, shown: int) -> go.Figure:
    ranks = [spectrum.residual_stable_rank(k) for k in range(min(shown + 1, spectrum.rank))]
    return _curve(ranks, k1, "ρ(A*), stable rank of the residual", RANDOM, "ρ(A*) = %{y:.3g}")


def _curve(values: list[float], k1: int, title: str, colour: str, hover: str) -> go.Figure:
    figure = new_figure(_K1, title, 270, showlegend=False)
    figure.add_scatter(
        x=np.arange(len(values)),
        y=values,
        mode="lines",
        line={"color": colour, "width": 2.5},
        fill="tozeroy",
        fillcolor=translucent(colour, 0.1),
        hovertemplate=f"k1 = %{{x}}<br>{hover}<extra></extra>",
    )
    if k1 < len(values):
        figure.add_scatter(
            x=[k1], y=[values[k1]], marker={"color": colour, "size": 11}, hoverinfo="skip"
        )
    mark_x(figure, k1, f"k1 = {k1}")
    return count_ticks(figure, len(values))
