"""Charts for choosing k1, k2 and η."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from diffred_core.method.surveys import SplitSurvey
from diffred_core.plots.theme import (
    DIFFRED,
    METHOD_COLOURS,
    MUTED,
    RANDOM,
    REFINED,
    SCALE,
    count_ticks,
    mark_x,
    new_figure,
    translucent,
)
from diffred_core.rivals.methods import TITLES

HEIGHT = 282
CELL_BASE = 1000
_SHORT_TITLES = TITLES | {"pca-matched": "Matched PCA"}


def splits(survey: SplitSurvey, k1: int) -> go.Figure:
    """Stress, its prediction and its bound against k1, with both minima starred."""
    figure = new_figure(f"k1, principal components (k2 = {survey.d} − k1)", "Stress", HEIGHT)
    k1s = np.arange(len(survey.measured))
    measured = [stress.value for stress in survey.measured]
    intervals = np.array([s.interval for s in survey.measured if s.interval is not None])
    if len(intervals):
        figure.add_scatter(
            x=np.r_[k1s, k1s[::-1]],
            y=np.r_[intervals[:, 0], intervals[::-1, 1]],
            fill="toself",
            fillcolor=translucent(DIFFRED, 0.2),
            mode="none",
            hoverinfo="skip",
            showlegend=False,
        )
    for name, values, colour, dash in (
        ("Measured", measured, DIFFRED, "solid"),
        ("Predicted†", survey.predicted, REFINED, "dot"),
        ("Bound", survey.bounds, MUTED, "dash"),
    ):
        figure.add_scatter(
            x=k1s,
            y=values,
            name=name,
            mode="lines",
            line={"color": colour, "dash": dash, "width": 2.5 if dash == "solid" else 2},
            hovertemplate="%{y:.3g}",
        )
    for best, values, colour in (
        (survey.best, measured, DIFFRED),
        (survey.best_by_bound, survey.bounds, MUTED),
    ):
        figure.add_scatter(
            x=[best],
            y=[values[best]],
            mode="markers",
            marker={"symbol": "star", "size": 14, "color": colour},
            cliponaxis=False,
            hoverinfo="skip",
            showlegend=False,
        )
    mark_x(figure, k1, "now")
    count_ticks(figure, survey.d)
    return figure.update_layout(
        hovermode="x unified", yaxis_rangemode="tozero", legend_traceorder="normal"
    )


def draws(m1s: np.ndarray, winner: int) -> go.Figure:
    """M1 of each of the η draws, with the running best."""
    figure = new_figure("Draw", "M1", HEIGHT)
    trials = np.arange(1, len(m1s) + 1)
    values = np.maximum(m1s, 1e-12)
    hover = "Draw %{x}: M1 = %{y:.2e}<extra></extra>"
    figure.add_scatter(
        x=trials,
        y=values,
        name="Each draw",
        mode="markers",
        marker={"color": RANDOM, "size": 5, "opacity": 0.65},
        hovertemplate=hover,
    )
    figure.add_scatter(
        x=trials,
        y=np.minimum.accumulate(values),
        name="Best so far",
        mode="lines",
        line={"color": DIFFRED, "shape": "hv", "width": 2.5},
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=[winner + 1],
        y=[values[winner]],
        name="Kept",
        mode="markers",
        marker={"symbol": "star", "size": 14, "color": DIFFRED},
        hovertemplate=hover,
    )
    count_ticks(figure, len(trials))
    decades = np.ptp(np.log10(values))
    return figure.update_yaxes(
        type="log", exponentformat="power", dtick=1 if decades > 1.5 else "D2"
    )


def grid(stresses: pd.DataFrame, k1: int, k2: int) -> go.Figure:
    """A heat map of Stress. Each cell's `customdata` is k1·CELL_BASE + k2."""
    figure = new_figure("k1, principal components", "k2, random directions", HEIGHT)
    values = stresses.to_numpy()
    logs = np.log10(np.maximum(values, np.nanmax(values) / 1000 or 1e-12))
    ticks = [t for t in (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1) if t <= 1.1 * np.nanmax(values)]
    figure.add_heatmap(
        z=logs,
        colorscale=SCALE,
        reversescale=True,
        xgap=1,
        ygap=1,
        hoverinfo="skip",
        colorbar={
            "thickness": 10,
            "tickvals": np.log10(ticks),
            "ticktext": ticks,
            "outlinewidth": 0,
        },
    )
    # Plotly reports no clicks on a heat map, so an invisible marker lies on each cell.
    rows, columns = np.nonzero(np.isfinite(values))
    k1s, k2s = stresses.columns[columns], stresses.index[rows]
    figure.add_scatter(
        x=columns,
        y=rows,
        mode="markers",
        marker={"symbol": "square", "size": 16, "color": "rgba(0, 0, 0, 0)"},
        customdata=list(k1s * CELL_BASE + k2s),
        text=[
            "k1 = {}, k2 = {}<br>Stress {:.3g}".format(*cell)
            for cell in zip(k1s, k2s, values[rows, columns], strict=True)
        ],
        hovertemplate="%{text}<extra></extra>",
    )
    x, y = (
        np.interp(k, axis, range(len(axis)))
        for k, axis in ((k1, stresses.columns), (k2, stresses.index))
    )
    for colour, width in (("black", 4), ("white", 2)):
        figure.add_shape(
            x0=x - 0.5, x1=x + 0.5, y0=y - 0.5, y1=y + 0.5, line={"color": colour, "width": width}
        )
    for update, labels in (
        (figure.update_xaxes, stresses.columns),
        (figure.update_yaxes, stresses.index),
    ):
        update(
            tickvals=list(range(len(labels))),
            ticktext=list(labels),
            tickangle=0,
            tickfont_size=11,
            range=[-0.6, len(labels) - 0.4],
            showgrid=False,
            zeroline=False,
            fixedrange=True,
        )
    return figure.update_layout(showlegend=False, dragmode=False)


def dimensions(
    survey: pd.DataFrame, d: int, measure: str = "stress", height: int = HEIGHT
) -> go.Figure:
    """Stress or M1 against d, for the linear methods."""
    figure = new_figure("d, target dimension", "Stress" if measure == "stress" else "M1", height)
    for method, part in survey.groupby("method", sort=False):
        matched = method == "pca-matched"
        if matched and measure == "m1":
            continue
        figure.add_scatter(
            x=part["d"],
            y=part[measure].where(part[measure] > 1e-12) if measure == "m1" else part[measure],
            name=_SHORT_TITLES[method],
            mode="lines",
            line={
                "color": METHOD_COLOURS[method],
                "dash": "dash" if matched else "solid",
                "width": 3 if method == "diffred" else 1.8,
            },
            hovertemplate="%{y:.3g}",
        )
    if d <= survey["d"].max():
        mark_x(figure, d, "now")
    count_ticks(figure, survey["d"].max())
    log = {"type": "log", "exponentformat": "power", "dtick": 1}
    return figure.update_layout(
        hovermode="x unified", yaxis=log if measure == "m1" else {"rangemode": "tozero"}
    )
