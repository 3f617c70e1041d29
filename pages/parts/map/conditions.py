"""The row under the map: the count, the conditions, and what can be done with their rows."""

from functools import partial

import numpy as np
import streamlit as st

from diffred_core.errors import InputError
from diffred_core.export.tables import Table, as_bytes, write_csv
from diffred_core.map_layout.tsne_umap import FEWEST_ROWS
from diffred_core.support.text import for_file_name, for_markdown
from diffred_core.viewer.names import LONGEST_NAME
from pages.parts.map import searching, selecting
from pages.parts.map.view import MapView
from pages.runtime.map_jobs import downloaded
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound
from pages.widgets.modules import module_component

_KEY = "conditions"


def conditions_row(view: MapView) -> None:
    workspace, exploration = view.workspace, view.workspace.visit.exploration
    selected, among, names = exploration.selection, exploration.among, workspace.names
    n_rows, fields = workspace.n_rows, ("id", "source", "column", "parts", "join")
    data = {
        "done": selecting.done(_KEY),
        "total": n_rows if among is None else len(among),
        "alone": among is not None,
        "selected": None if selected is None else len(selected),
        "chips": [{name: getattr(c, name) for name in fields} for c in exploration.conditions],
    }
    heard = partial(selecting.hear, _KEY, partial(_act, workspace))
    module_component(_KEY, "viewer/bar.js")(key=_KEY, data=data, on_acts_change=heard)
    if selected is not None and len(selected):
        bound(
            st.text_input,
            "Name the selection",
            "",
            partial(_name, workspace),
            placeholder="Name them…",
            label_visibility="collapsed",
            max_chars=LONGEST_NAME,
            width=150,
        )
        if len(selected) == 1:
            st.button("More like this", on_click=searching.ask, args=(workspace, int(selected[0])))
        else:
            # A second file's rows are placed among the data's, so the map needs some of those.
            is_small = int(selected.searchsorted(workspace.base.n_rows)) < FEWEST_ROWS
            why = f"This takes at least {FEWEST_ROWS} rows that are not from a second file."
            st.button(
                "Map alone",
                on_click=exploration.map_alone,
                disabled=is_small,
                help=why if is_small else None,
            )
        _download(view)
    for last in names.steps[-1:]:
        label = f"Undo naming “{for_markdown(last[0][:24])}”"
        st.button(label, type="tertiary", icon=":material/undo:", on_click=names.undo, args=(last,))
    if among is not None:
        st.button(
            "Back",
            type="primary",
            icon=":material/undo:",
            on_click=exploration.back,
            args=(n_rows,),
        )


def _act(workspace: Workspace, act: selecting.Act) -> None:
    selecting.remove(workspace, lambda each: act["kind"] == "clear" or each.id == act["condition"])


def _name(workspace: Workspace, text: str) -> None:
    selected = workspace.visit.exploration.selection
    if text.strip() and selected is not None:
        try:
            workspace.names.give(text.strip(), selected, workspace.second_mark)
        except InputError as error:
            st.toast(str(error))


def _download(view: MapView) -> None:
    workspace, dataset = view.workspace, view.workspace.dataset
    selected, second = workspace.visit.exploration.selection, workspace.second
    embedding = workspace.base.embedding_job(workspace.settings)
    drawn = view.drawn if view.order.drawing.method != "direct" else None

    def selected_csv() -> bytes:
        made = embedding.awaited()
        annotated = downloaded(
            workspace, view.levels, view.clusters.review if view.clusters else None
        )
        new = [made.model().transform(second.batch.dataset)] if second else []
        coordinates = np.vstack([made.coordinates, *new]) if new else made.coordinates
        table = Table(annotated, coordinates, made.settings.column_names, drawn)
        part = table.frame.loc[dataset.input_positions[selected]]
        part.insert(0, "input_row", part.index + 1, allow_duplicates=True)
        return as_bytes(lambda file: write_csv(part, file))

    name = f"{for_file_name(dataset.name)}-selection.csv"
    st.download_button("Download selection", selected_csv, name, "text/csv", on_click="ignore")
