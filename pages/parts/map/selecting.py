"""Changing the selection, which is one for every map and chart of the page."""

import numpy as np
import streamlit as st

from diffred_core.maps.exploring import search_rows
from diffred_core.maps.selecting import combine
from pages.runtime.map_jobs import described
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound


def pick(workspace: Workspace, rows: np.ndarray, mode: str = "", *, verdict: str = "") -> None:
    """Join `rows` to the selection in the way that `mode`, or else the visitor's mode, says."""
    exploration, n_rows = workspace.visit.exploration, workspace.analysis.shape[0]
    mode = mode or exploration.mode
    selected = combine(exploration.selection, rows, mode, n_rows)
    if exploration.focus:
        selected = combine(selected, exploration.focus[-1], "within", n_rows)
    exploration.selection, exploration.query = selected, ""
    exploration.verdict = verdict if mode == "new" else ""
    if exploration.panel == "Trust" and len(selected):
        exploration.panel = "Rows"


def clear(workspace: Workspace) -> None:
    exploration = workspace.visit.exploration
    exploration.selection, exploration.query, exploration.verdict = None, "", ""
    if exploration.panel == "Rows":
        exploration.panel = "Trust"


def search_box(workspace: Workspace) -> None:
    dataset, exploration = workspace.dataset, workspace.visit.exploration

    def search(query: str) -> None:
        number = query.strip().removeprefix("#")
        if not query.strip():
            clear(workspace)
        elif query.strip().startswith("#") and number.isdecimal() and len(number) < 18:
            pick(workspace, np.flatnonzero(dataset.input_positions == int(number) - 1))
        else:
            pick(workspace, search_rows(described(workspace, None).metadata, query))
        exploration.query = query

    bound(
        st.text_input,
        "Search the rows",
        exploration.query,
        search,
        placeholder='Search: text, "a whole cell", or #12',
        label_visibility="collapsed",
        icon=":material/search:",
    )
