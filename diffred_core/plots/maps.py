"""A map, and the Shepard diagram that judges it."""

from collections.abc import Callable, Iterator
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from diffred_core.clusters.levels import Level
from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.mapper import Map
from diffred_core.map_layout.trust import Trust
from diffred_core.plots.colouring import FEW_CLASSES, SHADES, Paint, Scale, paint_of
from diffred_core.plots.theme import DIFFRED, FAINT, MUTED, SCALE, new_figure, rgb_of
from diffred_core.support.text import for_chart
from diffred_core.viewer.exploring import column_values, row_values, with_clusters

_MARK, _MORE, _LESS = "#E8384F", "#A8325E", "#0E7C9F"
PLACED = "Placed rows", "Placed, but like none"


def hover_texts(dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    """Each row's number in the input, with its ID, label and text."""
    lines = [[f"<b>Row {place + 1:,}</b>" for place in dataset.input_positions[rows].tolist()]]
    found = [name for name in ("name", "cluster") if name in dataset.metadata]
    for column in dict.fromkeys((dataset.id_column, dataset.label, dataset.text_column, *found)):
        if column is not None:
            codes, values = pd.factorize(dataset.metadata[column].iloc[rows].astype("string"))
            name = for_chart(column, 24)
            texts = [f"{name}: {for_chart(value, 80)}" for value in values] + [f"{name}: (missing)"]
            lines.append([texts[code] for code in codes.tolist()])
    return np.array(["<br>".join(parts) for parts in zip(*lines, strict=True)], object)


def measured_scatter(
    drawn: Map, trust: Trust, dataset: Dataset, color: Any, levels: Callable[[], list[Level]]
) -> go.Figure:
    """A map under its measures. `color` is a column's name, "cluster", or a value for each row."""
    colours = dataset.labels
    if isinstance(color, str):
        dataset = with_clusters(dataset, levels()) if color == "cluster" else dataset
        colours = column_values(dataset, color, in_metadata=color in dataset.metadata)
    elif color is not None:
        colours = row_values(dataset, color, "color")
    shown = drawn.thinned(dataset.labels)
    chart = scatter(shown, colours, dataset=dataset, hover=hover_texts(dataset, shown.rows))
    recall, stress = (value for _, value, _ in trust.written[:2])
    lines = [f"Neighbour recall {recall}, Stress {stress}.", *shown.notes[len(drawn.notes) :]]
    title = {"text": " ".join(lines), "font": {"size": 13}}
    return chart.update_layout(template="plotly_white", title=title, margin_t=36)


def scatter(
    drawn: Map,
    colours: pd.Series | None = None,
    *,
    dataset: Dataset | None = None,
    hover: np.ndarray | None = None,
    selected: np.ndarray | None = None,
    neighbours: np.ndarray | None = None,
    placed: tuple[np.ndarray, np.ndarray] | None = None,
    height: int = 600,
) -> go.Figure:
    """`colours` follow the data's rows, and `hover` the map's. A point's `customdata` is its row.

    `selected` and `neighbours` are rows of the data; the neighbours are joined to the first
    selected row. `placed` has the positions of other rows, and which of them are strangers.
    With the `dataset`, many classes have the colours that they have on its other maps.
    """
    count, solid = len(drawn.rows), drawn.positions.shape[1] == 3
    positions = drawn.positions.astype(np.float32)
    size = float(np.clip(40 / count**0.25, 2.2, 10)) * (0.6 if solid else 1)
    chosen = None if selected is None or not len(selected) else np.isin(drawn.rows, selected)
    kind = "scatter3d" if solid else "scattergl"

    def trace(points: np.ndarray, **style: Any) -> dict[str, Any]:
        return {
            "type": kind,
            "mode": "markers",
            **dict(zip("xyz", points.T, strict=False)),
            **style,
        }

    traces, paint = [], paint_of(colours, drawn.rows, dataset=dataset)
    is_legend_long = len(paint.legend) > FEW_CLASSES + 1
    for name, members, marker in _groups(paint):
        style: dict[str, Any] = {"hoverinfo": "skip"}
        if hover is not None:
            style = {"text": hover[members], "hovertemplate": "%{text}<extra></extra>"}
        traces.append(
            trace(
                positions[members],
                name=name and for_chart(name, 40 if is_legend_long else 24),
                showlegend=name is not None,
                customdata=drawn.rows[members].astype(np.int32),
                marker={"size": size, "opacity": 0.8 if chosen is None else 0.25, **marker},
                **style,
            )
        )
    for is_strange, name in enumerate(PLACED if placed else ()):
        if placed and len(points := placed[0][placed[1] == is_strange]):
            ring = {"symbol": "circle-open", "size": size + 3, "line": {"width": 1.5}}
            ring["color"] = _MARK if is_strange else "#66707F"
            traces.append(trace(points, name=name, marker=ring, hoverinfo="name"))
    marks = {"hoverinfo": "skip", "showlegend": False}
    if chosen is not None:
        marker = {"size": size + 2, "color": _MARK}
        traces.append(trace(positions[chosen], name="Selected", marker=marker, hoverinfo="skip"))
    if chosen is not None and chosen.any() and neighbours is not None:
        ends = positions[np.searchsorted(drawn.rows, neighbours)]
        centre = positions[chosen][:1]
        path = np.stack([np.broadcast_to(centre, ends.shape), ends], 1).reshape(-1, ends.shape[1])
        ring = {"symbol": "circle-open", "size": 7 if solid else 12, "color": _MARK}
        line = {"color": _MARK, "width": 1.2}
        traces.append(trace(path, mode="lines+markers", line=line, marker=ring, **marks))
        star = {
            "symbol": "diamond" if solid else "star",
            "size": 8 if solid else 18,
            "color": _MARK,
        }
        traces.insert(-1, trace(centre, marker=star, **marks))
    figure = new_figure(height=height, **_layout(drawn.axis_names, solid))
    if is_legend_long:
        # Above the map, so many entries would take its room. Beside it they scroll.
        figure.update_layout(legend={"orientation": "v", "x": 1.01, "yanchor": "top"})
    return figure.add_traces(traces)


def _groups(paint: Paint) -> Iterator[tuple[str | None, np.ndarray, dict[str, Any]]]:
    """The points that share a marker, and their name in the legend if they have one."""
    if paint.scale is not None:
        members = np.flatnonzero(paint.codes < SHADES)
        yield None, members, _shaded(paint.scale, members)
    unnamed = [] if paint.legend or paint.scale else [(0, None)]
    for code, name in [*paint.legend, *unnamed]:
        *colour, is_diamond = paint.palette[code].tolist()
        is_missing = code > 0 and code == len(paint.palette) - 1
        symbol = "x" if is_missing else "diamond" if is_diamond else "circle"
        marker = {"color": f"#{bytes(colour).hex()}", "symbol": symbol}
        yield name, np.flatnonzero(paint.codes == code), marker


def _shaded(scale: Scale, members: np.ndarray) -> dict[str, Any]:
    title = "<br>".join(filter(None, (for_chart(scale.title, 30), scale.note)))
    bar = {"title": {"text": title, "side": "right"}, "thickness": 10, "len": 0.8}
    bar |= {"tickvals": np.linspace(*scale.limits, len(scale.ticks)), "ticktext": scale.ticks}
    return {
        "color": scale.numbers[members].astype(np.float32),
        "colorscale": SCALE,
        "colorbar": bar,
        **dict(zip(("cmin", "cmax"), scale.limits, strict=True)),
    }


def _layout(names: list[str], solid: bool) -> dict[str, Any]:
    titles = [{"title": {"text": name}} for name in names]
    legend = {"itemsizing": "constant", "itemwidth": 30, "y": 1.0}
    if solid:
        axes = {f"{axis}axis": title for axis, title in zip("xyz", titles, strict=True)}
        return {"scene": {"aspectmode": "data", **axes}, "legend": legend}
    plain = {"showgrid": False, "zeroline": False, "showticklabels": False}
    return {
        "xaxis": titles[0] | plain,
        "yaxis": titles[1] | plain | {"scaleanchor": "x"},
        "legend": legend,
        "hovermode": "closest",
    }


def shepard(trust: Trust, height: int = 300) -> go.Figure:
    """Map distance against true distance; a faithful map keeps to the diagonal."""
    figure = new_figure("Distance in the data", "Distance on the map, matched", height)
    original, mapped = trust.shepard.astype(np.float32).T
    figure.add_scattergl(
        x=original,
        y=mapped,
        mode="markers",
        marker={"color": DIFFRED, "size": 3 if len(original) > 500 else 6, "opacity": 0.35},
        hoverinfo="skip",
    )
    end = float(original.max())
    figure.add_shape(type="line", x0=0, y0=0, x1=end, y1=end, line={"color": MUTED, "dash": "dash"})
    return figure.update_xaxes(showgrid=True, gridcolor=FAINT).update_yaxes(gridcolor=FAINT)


def contrast_table(features: pd.DataFrame) -> str:
    """The features that set a selection apart, from `Contrast.strongest`, as bars in HTML."""
    longest = features["difference"].abs().max() or 1
    rows = ""
    for name, difference, selected, others in features.itertuples(index=False):
        colour = DIFFRED if difference > 0 else MUTED
        rows += (
            f'<tr title="Mean {selected:.4g}, against {others:.4g}">'
            f'<th scope="row">{escape(str(name)[:60])}</th>'
            f'<td><div style="width:{abs(difference) / longest:.0%};background:{colour}"></div>'
            f"<td>{difference:+.2f}"
        )
    caption = "<caption>Difference from the rest, in standard deviations</caption>"
    return f'<table class="contrast">{caption}{rows}</table>'


def mean_pictures(
    inside: np.ndarray, outside: np.ndarray, shape: tuple[int, ...]
) -> list[np.ndarray]:
    """The mean picture of a selection and of the rest, and their difference in two colours."""
    means = np.stack([inside, outside]).reshape(2, *shape)
    low = min(means.min(), 0)
    change = (means[0] - means[1]).reshape(*shape[:2], -1).mean(axis=2, keepdims=True)
    change /= np.abs(change).max() or 1
    more, less = (np.array(rgb_of(colour)) for colour in (_MORE, _LESS))
    difference = 255 + np.abs(change) * (np.where(change > 0, more, less) - 255)
    shown = [*(255 * (means - low) / (means.max() - low or 1)), difference]
    grow = max(1, 112 // max(shape[:2]))
    return [picture.round().astype(np.uint8).repeat(grow, 0).repeat(grow, 1) for picture in shown]


def mean_curves(axis: np.ndarray, inside: np.ndarray, outside: np.ndarray) -> go.Figure:
    """The mean spectrum of a selection and of the rest, and their difference."""
    figure, some = new_figure(height=260), slice(None, None, max(1, len(axis) // 2000))
    for name, values, colour, visible in (
        ("Selected", inside, DIFFRED, True),
        ("The rest", outside, MUTED, True),
        ("Difference", inside - outside, _MORE, "legendonly"),
    ):
        figure.add_scatter(
            x=axis[some], y=values[some], name=name, line_color=colour, visible=visible
        )
    return figure
