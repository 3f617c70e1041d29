"""Charts for choosing k1, k2 and η, and the marks that follow the sliders across them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import hex_to_rgb, sequential

from diffred_core.advice.surveys import SplitSurvey, ladders
from diffred_core.measures.pairs import Stress, stress_figure
from diffred_core.measures.recall import Recall
from diffred_core.measures.shepard import Shepard
from diffred_core.plots.panels import (
    COUNTS,
    Chart,
    Overlay,
    Panel,
    Trace,
    as_plotly,
    band,
    dots,
    line,
    rule,
    spot,
    words,
)
from diffred_core.plots.theme import (
    DIFFRED,
    INK,
    METHOD_COLOURS,
    MUTED,
    NEIGHBOURS,
    PRINCIPAL,
    RANDOM,
    REFINED,
    translucent,
)
from diffred_core.rivals.methods import TITLES

HEIGHT = 282
CELL_BASE = 1000
_SHORT_TITLES = TITLES | {
    "pca-matched": "PCA, rescaled",
    "diffred-lengths": "True lengths",
    "random": "Random projection",
}
_FROM_ZERO = {"rangemode": "tozero"}


def distances(shepard: Shepard, lengths: bool = False) -> Chart:
    """Each pair's embedded distance against its true one, with the band that was predicted."""
    reach = shepard.reach
    traces = [line([0, reach], [0, reach], MUTED, width=1.2, dash="dash")]
    groups = [(REFINED, "A pair of rows", np.ones(len(shepard.true), bool))]
    if shepard.principal is not None and shepard.band is not None:
        groups = [
            (PRINCIPAL, "Mostly from k1", shepard.principal),
            (RANDOM, "Mostly from k2", ~shepard.principal),
        ]
        colour, name = (
            (MUTED, "Expected without true lengths") if lengths else (DIFFRED, "Expected")
        )
        traces.append(band(*shepard.band, translucent(colour, 0.2), name))
    for colour, name, chosen in groups:
        # A pair beyond the axes stays in sight, at their edge.
        true, embedded = np.minimum([shepard.true, shepard.embedded], reach)[:, chosen].astype("f4")
        traces.append(dots(true, embedded, colour, name, size=4, opacity=0.7))
    traces += [
        words([0.03 * reach], [0.97 * reach], ["too far apart"], "bottom right"),
        words([0.97 * reach], [0.03 * reach], ["too close"], "top left"),
    ]
    x = {"title": "True distance (a typical pair's is 1)", "range": [0, reach], "hover": False}
    return Chart([Panel("", traces, x, {"title": "Embedded distance", "range": [0, reach]})])


def split_chart(survey: SplitSurvey, recall_name: str) -> Chart:
    """Stress above recall, against the share of d that the components take."""
    d, recalls = survey.d, [recall.value for recall in survey.recalls]
    shares = np.divide(survey.k1s, d)
    step = next(s for s in (1, 2, 5, 10, 16, 32, 64, d) if d <= 11 * s)
    k1s = sorted({*range(0, d - d // 20, step), d})
    x = {
        "range": [-0.02, 1.02],
        "tickvals": [k1 / d for k1 in k1s],
        "ticktext": list(map(str, k1s)),
    }
    hover = {"hovertext": [f"k1 = {k1}, k2 = {d - k1}" for k1 in survey.k1s]}
    kept = [
        *_interval(shares, survey.recalls, NEIGHBOURS),
        line(shares, recalls, NEIGHBOURS, "Recall", width=2.5) | hover,
    ]
    stresses = [trace | hover if trace["name"] else trace for trace in _stresses(survey, shares)]
    # The bound soars near k2 = 0, and would flatten the curve that matters.
    worst = max(*survey.beside, *(stress.value for stress in survey.measured))
    top = max(1.15 * worst, 1.3 * survey.bounds[survey.k1s.index(survey.best_by_bound)], 1e-3)
    most = min(1.5 * max(*recalls, 0.01), 1.04)
    return Chart(
        [
            Panel(
                "", stresses, x | {"showticklabels": False}, {"title": "Stress", "range": [0, top]}
            ),
            Panel(
                "",
                kept,
                x | {"title": _split_title(d)},
                {"title": recall_name.capitalize(), "tickformat": ".0%", "range": [0, most]},
                weight=1.15,
            ),
        ],
        stacked=True,
    )


def split_marks(k1: int, k2: int, stress: float, recall: float | None) -> Overlay:
    """At another d than the chart's, the rings leave the curves by what that d gains or loses."""
    share = k1 / (k1 + k2)
    measured = [] if recall is None else [_ring(share, recall)]
    return Overlay(
        [
            [rule(share), _ring(share, stress)],
            [rule(share, f"now k1 = {k1}, k2 = {k2}") | {"low": True}, *measured],
        ]
    )


def splits(survey: SplitSurvey, k1: int) -> go.Figure:
    """Stress, its prediction and its bound against k1, with both minima starred."""
    traces = _stresses(survey, np.array(survey.k1s))
    least = survey.measured[survey.k1s.index(survey.best)].value
    traces.append(spot(survey.best, least, DIFFRED, symbol="star"))
    x, y = {"title": _split_title(survey.d)} | COUNTS, {"title": "Stress"} | _FROM_ZERO
    return as_plotly(Panel("", traces, x, y), HEIGHT, [rule(k1, "now")])


def _split_title(d: int) -> str:
    return f"k1, principal components (k2 = {d} − k1)"


def _stresses(survey: SplitSurvey, x: np.ndarray) -> list[Trace]:
    measured = [stress.value for stress in survey.measured]
    by_bound = survey.k1s.index(survey.best_by_bound)
    beside = "Without true lengths" if survey.lengths else "Predicted"
    return [
        *_interval(x, survey.measured, DIFFRED),
        line(x, measured, DIFFRED, "Stress", width=2.5),
        line(x, survey.beside, REFINED, beside, width=2, dash="dot"),
        line(x, survey.bounds, MUTED, "Bound", width=2, dash="dash"),
        spot(x[by_bound], survey.bounds[by_bound], MUTED, symbol="star"),
    ]


def _interval(x: np.ndarray, measures: Sequence[Stress | Recall], colour: str) -> list[Trace]:
    ends = [measure.interval for measure in measures if measure.interval is not None]
    low, high = np.reshape(ends, (-1, 2)).T
    return [band(x, low, high, translucent(colour, 0.2))] if ends else []


def _ring(x: float, y: float) -> Trace:
    return spot(x, y, INK, symbol="circle-open", size=13)


def draw_panel(m1s: np.ndarray, winner: int) -> Panel:
    """M1 of each of the η draws, with the running best."""
    trials = np.arange(1, len(m1s) + 1, dtype=np.float32)
    values = np.maximum(m1s, 1e-12).astype(np.float32)
    best = np.minimum.accumulate(values)
    steps = np.r_[np.flatnonzero(np.diff(best, prepend=np.inf)), len(best) - 1]
    decades = np.log10(values)
    traces = [
        dots(trials, values, RANDOM, "Each draw", size=5, opacity=0.65),
        line(trials[steps], best[steps], DIFFRED, "Best so far", width=2.5, shape="hv")
        | {"hoverinfo": "skip"},
        spot(winner + 1, values[winner], DIFFRED, "Kept", symbol="star") | {"hoverinfo": "skip"},
    ]
    reach = [float(np.floor(decades.min() - 0.05)), float(np.ceil(decades.max() + 0.05))]
    x = {"title": f"Draw, of η = {len(m1s)}", "range": [0, 1.02 * len(m1s) + 0.5]} | COUNTS
    return Panel("", traces, x, {"title": "M1", "type": "log", "range": reach, "dtick": 1})


def no_draws() -> Panel:
    message = words([0], [0], ["With k2 = 0 this is plain PCA, and nothing is drawn."], "middle")
    blank = {"range": [-1, 1], "showticklabels": False, "showgrid": False}
    return Panel("", [message], blank, blank)


def draws(m1s: np.ndarray, winner: int) -> go.Figure:
    return as_plotly(draw_panel(m1s, winner), HEIGHT)


def grid(stresses: pd.DataFrame) -> Chart:
    """A heat map of Stress. Each cell's `customdata` is k1·CELL_BASE + k2."""
    rows, columns = np.nonzero(np.isfinite(stresses.to_numpy()))
    values = stresses.to_numpy()[rows, columns]
    k1s, k2s = stresses.columns[columns], stresses.index[rows]
    logs = np.log10(np.maximum(values, values.max() / 1000 or 1e-12))
    shades = (logs.max() - logs) / (np.ptp(logs) or 1)
    stops = np.array([hex_to_rgb(stop) for stop in sequential.Viridis])
    channels = [np.interp(shades, np.linspace(0, 1, len(stops)), part) for part in stops.T]
    colours = [f"#{bytes(colour).hex()}" for colour in np.transpose(channels).astype(np.uint8)]
    cells = dots(columns, rows, colours) | {
        "type": "cells",
        "customdata": (k1s * CELL_BASE + k2s).tolist(),
        "hovertext": [
            f"k1 = {k1}, k2 = {k2}\nStress {stress_figure(value)}"
            for k1, k2, value in zip(k1s, k2s, values, strict=True)
        ],
    }
    key = [
        dots([], [], colours[at], f"Stress {stress_figure(values[at])}", symbol="square")
        for at in dict.fromkeys(np.argsort(values)[[-1, len(values) // 2, 0]])
    ]
    x, y = (
        {"title": title, "range": [-0.6, len(labels) - 0.4], "showgrid": False}
        | {"tickvals": list(range(len(labels))), "ticktext": list(map(str, labels))}
        for title, labels in (
            ("k1, principal components", stresses.columns),
            ("k2, random directions", stresses.index),
        )
    )
    return Chart([Panel("", [cells, *key], x, y)])


def grid_marks(k1: int, k2: int, most_k1: int, most_d: int) -> Overlay:
    x, y = (
        np.interp(k, ladder, range(len(ladder)))
        for k, ladder in zip((k1, k2), ladders(most_k1, most_d), strict=True)
    )
    corners = x + np.array([0, 1, 1, -1, -1, 0]) / 2, y + np.array([1, 1, -1, -1, 1, 1]) / 2
    return Overlay([[line(*corners, "black", width=4), line(*corners, "white", width=2)]])


def dimension_panel(survey: pd.DataFrame, measure: str = "stress") -> Panel:
    """Stress or M1 against d, for the linear methods."""
    traces = [
        line(
            part["d"],
            part[measure].where(part[measure] > 1e-12) if measure == "m1" else part[measure],
            METHOD_COLOURS[method],
            _SHORT_TITLES[method],
            dash="dash" if method == "pca-matched" else "solid",
            width=3 if method.startswith("diffred") else 1.8,
        )
        for method, part in survey.groupby("method", sort=False)
        if measure != "m1" or method not in ("pca-matched", "diffred-lengths")
    ]
    log = {"title": "M1", "type": "log", "dtick": 1}
    y = log if measure == "m1" else {"title": "Stress"} | _FROM_ZERO
    return Panel("", traces, {"title": "d, target dimension"} | COUNTS, y)


def dimension_marks(d: int, stress: float) -> Overlay:
    return Overlay([[rule(d, f"now d = {d}"), _ring(d, stress)]])


def dimensions(
    survey: pd.DataFrame, d: int, measure: str = "stress", height: int = HEIGHT
) -> go.Figure:
    marks = [rule(d, "now")] if d <= survey["d"].max() else []
    return as_plotly(dimension_panel(survey, measure), height, marks)
