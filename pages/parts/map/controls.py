"""The Map page's row of controls."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from diffred_core.map_layout.mapper import LAID_OUT_WHOLE, PLOTTED_ROWS
from diffred_core.map_layout.settings import (
    METHODS,
    MIN_DIST_RANGE,
    NEIGHBORS_RANGE,
    PERPLEXITY_RANGE,
    SAMPLE_ROWS,
    MapSettings,
)
from diffred_core.map_layout.tsne_umap import FEWEST_ROWS
from pages.parts.map.searching import search_box
from pages.runtime.jobs import Job
from pages.runtime.map_jobs import Side, first_side
from pages.runtime.visit import BESIDE
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound
from pages.widgets.uploader import uploader

DISTORTION, PLAIN, NAMES, CLUSTERS = (
    (kind, "") for kind in ("distortion", "plain", "names", "clusters")
)
_TITLES = {
    DISTORTION: "each point's distortion",
    PLAIN: "none",
    NAMES: "your names",
    CLUSTERS: "clusters",
}
_COLUMNS, _LAYOUT = "columns", "layout "
_MOST_COLUMNS = 500
ABOUT_ANCHORED = "**Anchored** is t-SNE, pulled towards the true distances."
_ABOUT_METHODS = (
    f"{ABOUT_ANCHORED} **t-SNE** and **UMAP** keep near neighbours together, and say little about "
    "long distances. **Coordinates** plots two columns of your embedding as they are."
)


def with_second_file(workspace: Workspace, reading: Job | None) -> Workspace:
    """Once a second file has been read, its rows join the data's, and the map shows them apart."""
    exploration, both = (
        workspace.visit.exploration,
        workspace.with_second(reading.result if reading else None),
    )
    if both.second_path != exploration.joined:
        exploration.join(both.second_path, workspace.n_rows, both.n_rows)
        if both.second is not None:
            exploration.colour, exploration.panel = (
                ("metadata", both.second.joined.added[0]),
                "Trust",
            )
    kind, column = exploration.colour or PLAIN
    if kind == "metadata" and column not in both.dataset.metadata:
        exploration.colour = None
    return both


def sides_of(workspace: Workspace) -> list[Side]:
    """The one or two maps to show."""
    first = first_side(workspace)
    second = _others(workspace, first).get(workspace.visit.beside)
    return [first, second] if second else [first]


def show_embedding(workspace: Workspace) -> None:
    """Draw all rows as Tune draws a few: by t-SNE, unless they are too many for it."""
    visit, n_rows = workspace.visit, workspace.analysis.shape[0]
    method = "tsne" if FEWEST_ROWS <= n_rows <= LAID_OUT_WHOLE else "anchored"
    all_rows = n_rows > SAMPLE_ROWS.get(method, n_rows)
    chosen = visit.chosen_map or visit.map
    visit.set_map(method=method, map_from="embedding", dimensions=2, all_rows=all_rows, align=True)
    visit.chosen_map = chosen
    while visit.exploration.focus:
        visit.exploration.back(workspace.n_rows)
    first_side(workspace).start()


def origin_switch(workspace: Workspace, label: str) -> None:
    visit, settings = workspace.visit, workspace.settings
    origins = {"data": "The data", "embedding": f"Your embedding, d = {settings.d}"}

    def choose(origin: str) -> None:
        # Only an embedding has coordinates to draw.
        lacks = origin == "data" and visit.map.method == "direct"
        visit.set_map(map_from=origin, method="anchored" if lacks else visit.map.method)

    bound(
        st.segmented_control,
        label,
        visit.map.origin,
        choose,
        key="origin",
        options=list(origins),
        format_func=origins.get,
        required=True,
        width="stretch",
        help="k1, k2 and η shape your embedding, and play no part in a map of the data. Only the "
        "embedding has coordinates: for those, the data gives the anchored map.",
    )


def map_controls(workspace: Workspace) -> None:
    visit, first = workspace.visit, first_side(workspace)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="tools"):
        bound(
            st.segmented_control,
            "Method",
            visit.map.method,
            lambda method: visit.set_map(method=method),
            options=list(METHODS),
            format_func=METHODS.get,
            label_visibility="collapsed",
            required=True,
        )
        st.markdown("", help=_ABOUT_METHODS, width="content")
        _colour(workspace)
        others = _others(workspace, first)
        titles = {"": "nothing", _COLUMNS: "two of your columns…"}
        titles |= {key: side.title for key, side in others.items() if key != _COLUMNS}
        bound(
            st.selectbox,
            "Beside it",
            visit.beside if visit.beside in titles else "",
            lambda key: setattr(visit, "beside", key),
            options=sorted(titles, key=lambda key: key == _COLUMNS),
            format_func=lambda key: f"Beside: {titles[key]}",
            label_visibility="collapsed",
            width=230,
        )
        if visit.beside == _COLUMNS:
            _layout_columns(workspace)
        search_box(workspace)
        # A new key closes it, since it would cover what is said of the second file.
        key = f"more {hash(workspace.visit.exploration.second_file)}"
        with st.popover("More", icon=":material/tune:", key=key):
            _parameters(workspace)
            about = "It needs the same columns. The page then says what is new in it."
            uploader(
                visit, "Place the rows of a second file", visit.exploration.use_second_file, about
            )


def colour_of(workspace: Workspace) -> tuple[str, str]:
    """One of the special colourings, or a kind of column and its name."""
    label, chosen = workspace.dataset.label, workspace.visit.exploration.colour
    if chosen is None or (chosen == NAMES and not workspace.names.steps):
        return CLUSTERS if label is None else ("metadata", label)
    return chosen


def _others(workspace: Workspace, first: Side) -> dict[str, Side]:
    drawing, sides = replace(first.drawing, dimensions=first.wanted.drawing.dimensions), {}
    plain, columns = MapSettings(method="direct"), workspace.visit.exploration.layout_columns
    for name in workspace.dataset.layouts:
        sides[_LAYOUT + name] = Side(workspace.base, "second", plain, layout=(name,))
    if len(columns) == 2:
        sides[_COLUMNS] = Side(workspace.base, "second", plain, layout=tuple(columns))
    for key in BESIDE:
        method, _, origin = key.partition("-")
        other = replace(drawing, method=method, map_from=origin or None)
        if key == "pca":
            other = replace(drawing, map_from="embedding")
        sides[key] = Side(workspace.base, "second", other, pca=key == "pca")
    return {key: side for key, side in sides.items() if side.title != first.title}


def _layout_columns(workspace: Workspace) -> None:
    dataset, exploration = workspace.base.dataset, workspace.visit.exploration
    numeric = [name for name, dtype in dataset.metadata.dtypes.items() if dtype.kind in "iuf"]
    names = dataset.feature_names
    features = names if len(names) <= _MOST_COLUMNS else [*names[:250], *names[-250:]]
    bound(
        st.multiselect,
        "Across, then up",
        exploration.layout_columns,
        lambda chosen: setattr(exploration, "layout_columns", chosen),
        options=list(dict.fromkeys([*numeric, *features])),
        max_selections=2,
        placeholder="Across, then up",
        label_visibility="collapsed",
        width=240,
    )


def _parameters(workspace: Workspace) -> None:
    visit, names = workspace.visit, workspace.settings.column_names
    drawing = visit.map

    def control(widget: Callable[..., Any], label: str, name: str, **options: Any) -> None:
        value = getattr(drawing, name)
        bound(widget, label, value, lambda value: visit.set_map(**{name: value}), **options)

    def slider(label: str, name: str, limits: tuple[Any, Any], help: str) -> None:
        control(st.slider, label, name, min_value=limits[0], max_value=limits[1], help=help)

    if drawing.method != "anchored":
        choices = {"options": [2, 3], "format_func": "{}-D".format}
        control(st.segmented_control, "View", "dimensions", required=True, **choices)
    if drawing.method == "anchored":
        st.caption("The anchored map is 2-D only. The other three also have a 3-D view.")
    elif drawing.method == "tsne":
        slider("Perplexity", "perplexity", PERPLEXITY_RANGE, "About how many neighbours count.")
    elif drawing.method == "umap":
        slider("Neighbours", "neighbors", NEIGHBORS_RANGE, "More gives the larger shapes more say.")
        slider("Minimum distance", "min_dist", MIN_DIST_RANGE, "How tightly points may pack.")
    else:
        axes = ("Across", "Up", "Depth")[: min(drawing.dimensions, len(names))]
        for place, (label, column) in enumerate(zip(axes, st.columns(len(axes)), strict=True)):

            def choose(name: str, place: int = place) -> None:
                visit.set_map(
                    axes=(*drawing.axes[:place], names.index(name), *drawing.axes[place + 1 :])
                )

            current = names[min(drawing.axes[place], len(names) - 1)]
            bound(column.selectbox, label, current, choose, options=names)
    solid = drawing.method == "direct" and drawing.dimensions == 3
    if workspace.analysis.shape[0] > SAMPLE_ROWS.get(
        drawing.method, PLOTTED_ROWS if solid else 1e99
    ):
        control(st.toggle, "All rows", "all_rows", help="Slower than a sample.")
    if drawing.method != "direct" and drawing.dimensions == 2:
        about = "Turns the map so that the data's first principal component runs across."
        control(st.toggle, "Turn it as on Tune", "align", help=about)


def _colour(workspace: Workspace) -> None:
    dataset, exploration = workspace.dataset, workspace.visit.exploration
    columns = sorted(dataset.metadata.columns, key=lambda name: name != dataset.label)
    options = [("metadata", name) for name in columns[:_MOST_COLUMNS]]
    place = int(dataset.label is not None)
    options[place:place] = [*[NAMES] * bool(workspace.names.steps), CLUSTERS, DISTORTION, PLAIN]
    names = dataset.feature_names
    options += [("feature", names[i]) for i in range(min(len(names), _MOST_COLUMNS))]
    typed = len(names) > _MOST_COLUMNS

    def choose(choice: Any) -> None:
        if not isinstance(choice, str):
            exploration.colour = choice
        elif (place := dataset.place_of(choice.strip())) is None:
            st.toast("No feature has that name.")
        else:
            exploration.colour = ("feature", names[place])

    bound(
        st.selectbox,
        "Colour by",
        colour_of(workspace),
        choose,
        options=list(dict.fromkeys([*options, colour_of(workspace)])),
        format_func=lambda option: f"Colour: {_TITLES.get(option, dataset.title_of(option[1]))}",
        accept_new_options=typed,
        placeholder="Type any feature's name",
        label_visibility="collapsed",
        width=210,
    )
