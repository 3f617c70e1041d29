"""Panels side by side in one figure, in type that can be read from the back of a room.

One figure a chapter, because each further chart would slow the slider down.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import plotly.graph_objects as go

from diffred_core.plots.theme import MUTED

HEIGHT = 490
Trace = dict[str, Any]
HIDDEN = {"showticklabels": False, "showgrid": False, "zeroline": False}


@dataclass(frozen=True)
class Panel:
    """Traces and the options of their axes. With `scene`, the panel is in three dimensions."""

    title: str
    traces: Sequence[Trace]
    x: dict[str, Any] = field(default_factory=dict)
    y: dict[str, Any] = field(default_factory=dict)
    scene: dict[str, Any] | None = None
    weight: float = 1.0


def side_by_side(*panels: Panel, height: int = HEIGHT, gap: float = 0.12) -> go.Figure:
    layout: dict[str, Any] = {
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 34, "b": 8},
        "font": {"size": 15},
        "template": "none",
        "legend": {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"}
        | {"font": {"size": 14}, "itemclick": False, "itemdoubleclick": False},
        "annotations": [],
        "hovermode": False,
        # The camera stays where the reader put it while the slider moves.
        "uirevision": "lesson",
    }
    unit = (1 - gap * (len(panels) - 1)) / sum(panel.weight for panel in panels)
    traces: list[Trace] = []
    flat, left = 0, 0.0
    for panel in panels:
        domain = [left, min(left + unit * panel.weight, 1)]
        left = domain[1] + gap
        layout["annotations"].append(_title(panel.title, domain[0]))
        if panel.scene is not None:
            layout["scene"] = panel.scene | {"domain": {"x": domain}, "uirevision": "lesson"}
            traces += panel.traces
            continue
        flat += 1
        x, y = (f"{name}{flat if flat > 1 else ''}" for name in "xy")
        layout[f"xaxis{flat}"] = _axis(panel.x, 8) | {"domain": domain, "anchor": y}
        layout[f"yaxis{flat}"] = _axis(panel.y, 14) | {"anchor": x}
        traces += [trace | {"xaxis": x, "yaxis": y} for trace in panel.traces]
    return go.Figure(traces, layout)


def line(x: Any, y: Any, colour: str, name: str = "", **style: Any) -> Trace:
    return _scatter(x, y, name) | {"mode": "lines", "line": {"color": colour, "width": 3} | style}


def dots(x: Any, y: Any, colour: str, name: str = "", **style: Any) -> Trace:
    marker = {"color": colour, "size": 14} | style
    return _scatter(x, y, name) | {"mode": "markers", "marker": marker}


def words(x: Any, y: Any, text: Sequence[str], position: Any, colour: str = MUTED) -> Trace:
    label = {"text": list(text), "textposition": position, "textfont": {"color": colour}}
    return _scatter(x, y, "") | label | {"mode": "text", "cliponaxis": False}


def solid(points: np.ndarray, name: str = "", **style: Any) -> Trace:
    """A trace through points in three dimensions."""
    place = dict(zip("xyz", np.asarray(points).T, strict=True))
    return {"type": "scatter3d", "name": name, "showlegend": bool(name)} | place | style


def box(reaches: Sequence[float], titles: Sequence[str], eye: Sequence[float]) -> dict[str, Any]:
    """A scene of fixed size and true proportions, so that only the cloud changes."""
    scene: dict[str, Any] = {
        "aspectmode": "manual",
        "aspectratio": {n: reach / max(reaches) for n, reach in zip("xyz", reaches, strict=True)},
        "camera": {"eye": dict(zip("xyz", eye, strict=True))},
        "hovermode": False,
    }
    for name, reach, title in zip("xyz", reaches, titles, strict=True):
        scene[f"{name}axis"] = {
            "range": [-reach, reach],
            "title": {"text": title, "font": {"size": 13}},
            "showticklabels": False,
            "showbackground": False,
            "showgrid": True,
            "dtick": 2,
            "showspikes": False,
            "gridwidth": 2,
            "zeroline": False,
        }
    return scene


def _scatter(x: Any, y: Any, name: str) -> Trace:
    return {"type": "scatter", "x": x, "y": y, "name": name, "showlegend": bool(name)}


def _axis(options: dict[str, Any], standoff: int) -> dict[str, Any]:
    title = {"text": options.get("title", ""), "standoff": standoff, "font": {"size": 15}}
    usual = {"automargin": True, "fixedrange": True, "tickfont": {"size": 14}, "tickangle": 0}
    return usual | options | {"title": title, "ticklabelstandoff": 6}


def _title(text: str, x: float) -> dict[str, Any]:
    place = {"x": x, "y": 1.01, "xref": "paper", "yref": "paper"}
    anchors = {"xanchor": "left", "yanchor": "bottom"}
    return place | anchors | {"text": f"<b>{text}</b>", "showarrow": False}
