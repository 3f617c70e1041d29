"""The search field, and the searches for the rows nearest to a sentence or to a row."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import streamlit as st

from diffred_core.encoders.terms import under
from diffred_core.support.text import counted
from diffred_core.viewer.conditions import MEANING, SEARCH, Nearest
from diffred_core.viewer.exploring import free_name
from diffred_core.viewer.nearness import has_meanings, nearest_to_row, nearest_to_text
from diffred_core.viewer.searching import search_rows, terms_of
from pages.parts.map import selecting
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import described, digest
from pages.runtime.visit import Listing
from pages.runtime.workspace import Workspace
from pages.widgets.encoder import is_ready
from pages.widgets.layout import bound
from pages.widgets.progress import result_or_progress

NEAREST = 50
_WAY, _ASKED = "way to search", "search asked"
_WAYS = {SEARCH: "Words", MEANING: "Meaning"}
_PLACEHOLDERS = {
    SEARCH: 'Words in any order, "a phrase", or #12',
    MEANING: "Type a sentence",
}


@dataclass(frozen=True)
class _Asked:
    """A sentence or a row that awaits its answer, until the data or the selection changes."""

    query: str | int
    state: object


def search_box(workspace: Workspace) -> None:
    exploration, asked = workspace.visit.exploration, _asked(workspace)
    searches = [c.parts[-1] for c in exploration.conditions if c.source in _WAYS]
    shown = asked if isinstance(asked, str) else searches[-1] if searches else ""

    def choose(way: str) -> None:
        st.session_state[_WAY] = way
        if exploration.mode == "new" or asked is not None:
            _search(workspace, st.session_state["Search the rows"])

    bound(
        st.text_input,
        "Search the rows",
        shown,
        lambda typed: _search(workspace, typed),
        placeholder=_PLACEHOLDERS[_way(workspace)],
        label_visibility="collapsed",
        icon=":material/search:",
    )
    if has_meanings(workspace.dataset):
        bound(
            st.segmented_control,
            "Search by",
            _way(workspace),
            choose,
            options=list(_WAYS),
            format_func=_WAYS.get,
            required=True,
            label_visibility="collapsed",
        )


def searched(workspace: Workspace) -> pd.DataFrame:
    """The columns that a search reads. "new" must not find every row of a second file."""
    added = workspace.second.joined.added if workspace.second else []
    return described(workspace, None).metadata.drop(columns=added)


def ask(workspace: Workspace, query: str | int) -> None:
    """A callback cannot show progress or a download, so `answer` does the work."""
    st.session_state[_ASKED] = _Asked(query, _state(workspace))


def answer(workspace: Workspace) -> None:
    """Select the rows nearest to what was asked, or show what that is waiting for."""
    if (query := _asked(workspace)) is None:
        return
    dataset, space = workspace.dataset, workspace.space
    encoder = dataset.encoder if isinstance(query, str) else None
    if encoder and not is_ready(workspace, encoder, key="search"):
        st.caption(
            "A search by meaning needs the encoder that read these texts. To search without it, "
            "choose **Words** beside the search field."
        )
        return
    among, terms = workspace.visit.exploration.among, workspace.terms
    rows = np.arange(workspace.n_rows) if among is None else among

    def work(_: Job) -> Nearest:
        if isinstance(query, int):
            others = nearest_to_row(space(), rows, query, NEAREST - 1)
            return Nearest(np.append(query, others.rows), np.append(0, others.distances))
        with under(terms):
            return nearest_to_text(dataset, rows, query, NEAREST)

    job = workspace.job("nearest", (query, digest(rows)), work, Lane.QUICK)
    if (found := result_or_progress(job, "Searching", patience=1.0)) is not None:
        del st.session_state[_ASKED]
        _pick_nearest(workspace, query, found)
        st.rerun()


def _pick_nearest(workspace: Workspace, query: str | int, found: Nearest) -> None:
    dataset, rows = workspace.dataset, found.rows
    if isinstance(query, int):
        act = {"title": f"Like row {dataset.input_positions[query] + 1:,}", "mode": "new"}
        said = f"These are the row and its {len(rows) - 1} nearest in the original data."
        selecting.pick(workspace, rows, act, alone=True, verdict=said, nearest=(found,))
    else:
        act = {"title": query}
        said = f"The search found the {counted(len(rows), 'row')} nearest to this in meaning."
        _replace_searches(workspace)
        selecting.pick(workspace, rows, act, source=MEANING, verdict=said, nearest=(found,))
    workspace.visit.exploration.listing = Listing(free_name("distance", dataset.metadata))


def _search(workspace: Workspace, typed: str) -> None:
    dataset, query = workspace.dataset, typed.strip()
    st.session_state.pop(_ASKED, None)
    if not query:
        selecting.remove(workspace, lambda each: each.source in _WAYS)
        return
    if query.startswith("#") and query[1:].isdecimal() and len(query) < 19:
        rows, verdict = np.flatnonzero(dataset.input_positions == int(query[1:]) - 1), ""
    elif _way(workspace) == MEANING and not any(term.is_phrase for term in terms_of(query)):
        ask(workspace, query)
        return
    else:
        found = search_rows(searched(workspace), query, dataset.text_column)
        rows, verdict = found.rows, found.verdict
    _replace_searches(workspace)
    selecting.pick(workspace, rows, {"title": query}, source=SEARCH, verdict=verdict)


def _replace_searches(workspace: Workspace) -> None:
    """There is one field, so a new search replaces the last, whichever way that searched."""
    if workspace.visit.exploration.mode == "new":
        selecting.remove(workspace, lambda each: each.source in _WAYS)


def _way(workspace: Workspace) -> str:
    return st.session_state.get(_WAY, MEANING) if has_meanings(workspace.dataset) else SEARCH


def _state(workspace: Workspace) -> object:
    exploration = workspace.visit.exploration
    return workspace.identity, len(exploration.focus), [each.id for each in exploration.conditions]


def _asked(workspace: Workspace) -> str | int | None:
    asked = st.session_state.get(_ASKED)
    if asked is not None and asked.state == _state(workspace):
        return asked.query
    st.session_state.pop(_ASKED, None)
    return None
