"""Changing the selection, which is one for every map, chart and table of the page."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import streamlit as st

from diffred_core.viewer.conditions import MAP, MODES, SEARCH, Condition, bits_of, joined
from diffred_core.viewer.searching import search_rows
from pages.runtime.map_jobs import described
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound

Act = dict[str, Any]
_LONGEST_TITLE = 200


def hear(key: str, do: Callable[[Act], object]) -> bool:
    """Do the new acts of the component with this key, if it has any. `done` says how far."""
    acts = [act for act in st.session_state.get(key, {}).get("acts") or [] if act["id"] > done(key)]
    for act in acts:
        st.session_state[f"{key} done"] = act["id"]
        # The browser may be late, with something that belonged to another map.
        with suppress(KeyError, IndexError, TypeError, ValueError):
            do(act)
    return bool(acts)


def done(key: str) -> int:
    return st.session_state.get(f"{key} done", 0)


def pick(
    workspace: Workspace,
    rows: np.ndarray,
    act: Act,
    *,
    source: str = MAP,
    column: str | None = None,
    alone: bool = False,
    verdict: str = "",
) -> None:
    """Make a condition of `rows`, under the act's title and in its mode, or else the visitor's.

    If it stands `alone`, the other conditions wait until it is removed.
    """
    exploration, n_rows = workspace.visit.exploration, workspace.analysis.shape[0]
    title, join = str(act["title"])[: None if source == SEARCH else _LONGEST_TITLE], "within"
    condition = Condition(
        source, column, (title,), bits_of(rows, n_rows), "new" if alone else join, verdict
    )
    mode = act["mode"] if act.get("mode") in MODES else exploration.mode
    exploration.select(joined(exploration.conditions, condition, mode), n_rows)


def pick_row(workspace: Workspace, act: Act) -> None:
    row = range(workspace.analysis.shape[0]).index(act["row"])
    title = f"Row {workspace.dataset.input_positions[row] + 1:,}"
    pick(workspace, np.array([row]), act | {"title": title}, alone=True)


def remove(workspace: Workspace, test: Callable[[Condition], bool] = lambda _: True) -> None:
    exploration = workspace.visit.exploration
    kept = tuple(each for each in exploration.conditions if not test(each))
    exploration.select(kept, workspace.analysis.shape[0])


def search_box(workspace: Workspace) -> None:
    dataset, exploration = workspace.dataset, workspace.visit.exploration

    def search(typed: str) -> None:
        query = typed.strip()
        if not query:
            remove(workspace, lambda each: each.source == SEARCH)
            return
        if query.startswith("#") and query[1:].isdecimal() and len(query) < 19:
            rows, verdict = np.flatnonzero(dataset.input_positions == int(query[1:]) - 1), ""
        else:
            found = search_rows(described(workspace, None).metadata, query, dataset.text_column)
            rows, verdict = found.rows, found.verdict
        pick(workspace, rows, {"title": query}, source=SEARCH, verdict=verdict)

    searches = [each.parts[-1] for each in exploration.conditions if each.source == SEARCH]
    bound(
        st.text_input,
        "Search the rows",
        searches[-1] if searches else "",
        search,
        placeholder='Words in any order, "a phrase", or #12',
        label_visibility="collapsed",
        icon=":material/search:",
    )
