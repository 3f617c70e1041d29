"""Charts as plain data, which `assets/scripts/chart.js` draws quickly enough to follow a slider.

Traces and axes use Plotly's words, so that `as_plotly` can put the same panel in a report.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import plotly.graph_objects as go

from diffred_core.plots.theme import MUTED, mark_x, new_figure

Trace = dict[str, Any]
HIDDEN = {"showticklabels": False, "showgrid": False}
COUNTS = {"whole": True}


@dataclass(frozen=True)
class Panel:
    """Traces and the options of their axes. With `scene`, the panel is in three dimensions."""

    title: str
    traces: Sequence[Trace]
    x: dict[str, Any] = field(default_factory=dict)
    y: dict[str, Any] = field(default_factory=dict)
    scene: dict[str, Any] | None = None
    weight: float = 1.0


@dataclass(frozen=True)
class Chart:
    """Panels with one legend: side by side where there is room, unless they are `stacked`."""

    panels: Sequence[Panel]
    stacked: bool = False


@dataclass(frozen=True)
class Overlay:
    """What a slider moves on a chart that otherwise stays: some traces for each of its panels."""

    over: Sequence[Sequence[Trace]]


def side_by_side(*panels: Panel) -> Chart:
    return Chart(panels)


def line(x: Any, y: Any, colour: str, name: str = "", **style: Any) -> Trace:
    return _scatter(x, y, name) | {"mode": "lines", "line": {"color": colour, "width": 3} | style}


def dots(x: Any, y: Any, colour: Any, name: str = "", **style: Any) -> Trace:
    marker = {"color": colour, "size": 14} | style
    return _scatter(x, y, name) | {"mode": "markers", "marker": marker}


def spot(x: float, y: float, colour: str, name: str = "", **style: Any) -> Trace:
    """One marker, which may overhang the plot's edge."""
    return dots([x], [y], colour, name, **style) | {"cliponaxis": False}


def band(x: Any, low: Any, high: Any, colour: str, name: str = "") -> Trace:
    outline = line(np.r_[x, x[::-1]], np.r_[low, high[::-1]], colour, name, width=0)
    return outline | {"fill": "toself", "fillcolor": colour, "hoverinfo": "skip"}


def bars(x: Any, y: Any, colour: Any, name: str = "") -> Trace:
    return _scatter(x, y, name) | {"type": "bar", "marker": {"color": colour, "line": {"width": 0}}}


def words(x: Any, y: Any, text: Sequence[str], position: str, colour: str = MUTED) -> Trace:
    label = {"text": list(text), "textposition": position, "textfont": {"color": colour}}
    return _scatter(x, y, "") | label | {"mode": "text", "cliponaxis": False}


def rule(x: float, text: str = "") -> Trace:
    """An upright line, with a label."""
    return {"type": "rule", "x": [x], "text": text}


def solid(points: np.ndarray, name: str = "", **style: Any) -> Trace:
    """A trace through points in three dimensions."""
    return {"name": name} | dict(zip("xyz", np.asarray(points).T, strict=True)) | style


def box(reaches: Sequence[float], titles: Sequence[str], eye: Sequence[float]) -> dict[str, Any]:
    """A scene of fixed size and true proportions, so that only the cloud changes."""
    return {"reaches": list(reaches), "titles": list(titles), "eye": list(eye)}


def as_plotly(panel: Panel, height: int, marks: Sequence[Trace] = ()) -> go.Figure:
    figure = new_figure(height=height, hovermode="x unified", barmode="overlay")
    most = max(np.max(trace["x"], initial=0) for trace in panel.traces)
    for trace in (*panel.traces, *marks):
        if trace["type"] == "rule":
            mark_x(figure, trace["x"][0], trace["text"], on_left=trace["x"][0] > 0.7 * most)
        else:
            hover = {"hovertemplate": "%{y:.3g}"} if trace["name"] else {"hoverinfo": "skip"}
            shown = {"showlegend": bool(trace["name"])}
            figure.add_trace(trace | shown | ({} if "hoverinfo" in trace else hover))
    for update, axis in ((figure.update_xaxes, panel.x), (figure.update_yaxes, panel.y)):
        options = {name: value for name, value in axis.items() if name not in ("title", "whole")}
        if axis.get("whole") and most <= 12:
            options["dtick"] = 1
        update(options, title_text=axis.get("title"), exponentformat="power")
    return figure.update_layout(legend_traceorder="normal")


def _scatter(x: Any, y: Any, name: str) -> Trace:
    return {"type": "scatter", "x": np.asarray(x), "y": np.asarray(y), "name": name}
