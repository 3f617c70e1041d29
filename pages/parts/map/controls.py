"""The Map page's controls."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from diffred_core.maps.settings import (
    METHODS,
    MIN_DIST_RANGE,
    NEIGHBORS_RANGE,
    PERPLEXITY_RANGE,
    SAMPLE_ROWS,
)
from pages.parts.map.selection import search_box
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound, switch

DISTORTION, PLAIN = ("distortion", ""), ("plain", "")
_TOOLS = {"Lasso": "lasso", "Box": "select", "Pan": "pan"}
_MOST_COLUMNS = 500


@dataclass(frozen=True)
class View:
    """How the maps are shown. `colour` is DISTORTION, PLAIN, or a kind of column and its name."""

    colour: tuple[str, str]
    tool: str
    beside: bool


def map_controls(workspace: Workspace) -> View:
    visit, drawing = workspace.visit, workspace.visit.map

    def setter(name: str) -> Callable[[Any], None]:
        return lambda value: visit.set_map(**{name: value})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.segmented_control,
            "Method",
            drawing.method,
            setter("method"),
            options=list(METHODS),
            format_func=METHODS.get,
            required=True,
        )
        bound(
            st.segmented_control,
            "View",
            drawing.dimensions,
            setter("dimensions"),
            options=[2, 3],
            format_func="{}-D".format,
            required=True,
        )
        with st.popover("Axes" if drawing.method == "direct" else "Parameters"):
            _parameters(workspace, setter)
        colour = _colour(workspace)
        tool = _TOOLS[switch("Drag to", list(_TOOLS), disabled=drawing.dimensions == 3)]
        beside = st.toggle(
            "Beside PCA",
            key="beside",
            persist_state="session",
            help="The same map of PCA's embedding, at the same d.",
        )
        if workspace.analysis.shape[0] > SAMPLE_ROWS[drawing.method]:
            bound(
                st.toggle,
                "All rows",
                drawing.all_rows,
                setter("all_rows"),
                help="Slower than a sample.",
            )
        search_box(workspace)
    return View(colour, tool, beside)


def _parameters(workspace: Workspace, setter: Callable[[str], Callable[[Any], None]]) -> None:
    drawing, names = workspace.visit.map, workspace.settings.column_names

    def slider(label: str, name: str, limits: tuple[Any, Any], help: str) -> None:
        bound(
            st.slider,
            label,
            getattr(drawing, name),
            setter(name),
            min_value=limits[0],
            max_value=limits[1],
            help=help,
            width=280,
        )

    if drawing.method == "tsne":
        slider("Perplexity", "perplexity", PERPLEXITY_RANGE, "About how many neighbours count.")
    elif drawing.method == "umap":
        slider("Neighbours", "neighbors", NEIGHBORS_RANGE, "More gives the larger shapes more say.")
        slider("Minimum distance", "min_dist", MIN_DIST_RANGE, "How tightly points may pack.")
    else:
        for place, label in enumerate(
            ("Across", "Up", "Depth")[: min(drawing.dimensions, len(names))]
        ):

            def choose(name: str, place: int = place) -> None:
                setter("axes")(
                    (*drawing.axes[:place], names.index(name), *drawing.axes[place + 1 :])
                )

            current = names[min(drawing.axes[place], len(names) - 1)]
            bound(st.selectbox, label, current, choose, options=names, width=200)


def _colour(workspace: Workspace) -> tuple[str, str]:
    dataset = workspace.dataset
    columns = sorted(dataset.metadata.columns, key=lambda name: name != dataset.label)
    options = [("metadata", name) for name in columns[:_MOST_COLUMNS]]
    options.insert(int(dataset.label is not None), DISTORTION)
    options.insert(0 if dataset.label is None else 2, PLAIN)
    names = dataset.feature_names
    options += [("feature", names[i]) for i in range(min(len(names), _MOST_COLUMNS))]
    titles = {DISTORTION: "Each point's distortion", PLAIN: "One colour"}
    typed = len(names) > _MOST_COLUMNS
    choice = st.selectbox(
        "Colour by",
        options,
        format_func=lambda option: titles.get(option, option[1]),
        key=f"colour {workspace.identity}",
        persist_state="session",
        accept_new_options=typed,
        help="Type the name of any feature that is not listed." if typed else None,
        width=220,
    )
    if not isinstance(choice, str):
        return choice or PLAIN
    if choice in names:
        return "feature", choice
    st.caption("No feature has that name.", width="content")
    return PLAIN
