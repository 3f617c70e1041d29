"""Navigation, and what happens before every page."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from dataclasses import asdict
from functools import partial
from pathlib import PurePath
from typing import Any

import streamlit as st

from diffred_core.data.examples import DEFAULT_EXAMPLE
from diffred_core.data.source import IN_MEMORY, WATCHED, Source
from diffred_core.errors import InputError
from diffred_core.support.files import APP_FOLDER, ASSETS, asset
from diffred_core.support.text import for_markdown
from diffred_core.viewer.names import Names
from pages.runtime import address, internals, keeping, server, uploads
from pages.runtime.visit import Change, Visit
from pages.runtime.workspace import Workspace

PAGES = {
    "data": ("Data", "table"),
    "spectrum": ("Spectrum", "bar_chart"),
    "tune": ("Tune", "tune"),
    "map": ("Map", "scatter_plot"),
    "compare": ("Compare", "balance"),
    "export": ("Export", "download"),
    "learn": ("Learn", "school"),
}
SECONDS_TO_DRAW = 0.55
_navigated = ContextVar("navigated", default=False)


def run_app() -> None:
    page = _navigate()
    token = _navigated.set(True)
    try:
        with showing_errors():
            page.run()
    finally:
        _navigated.reset(token)
    # This stops a run that a newer one has overtaken. If it ended, it would drop the newer one's
    # fragments, and leave its progress bars stuck.
    st.session_state.get("visit")


@contextmanager
def showing_errors() -> Iterator[None]:
    """For a page, and for each fragment, whose errors Streamlit would catch and hide.

    If work fails because its file has changed, the page starts again, and then says so.
    """
    try:
        yield
    except InputError as error:
        visit = st.session_state.visit
        held = Workspace.dataset_in_hand(visit)
        if held and held.watched and visit.change is None and _has_changed(visit, at_once=True):
            st.rerun()
        st.error(for_markdown(error), icon=":material/error:")


def begin() -> Workspace:
    """Every page starts here, and gets the visitor's data, read and analysed."""
    # A new server answers its first request by running the page alone, without app.py.
    if not _navigated.get():
        _navigate()
    st.session_state.pop("rerun whole page", None)
    visit = _current_visit()
    script = f"<script>{keeping.cookie_script(visit)}</script>"
    st.container(key="cookie").html(script, unsafe_allow_javascript=True)
    # Always there, so that a message or a progress bar does not shift and rebuild the page.
    with st.container(key="messages"):
        workspace = _open_workspace(visit)
        visit.fit_to(workspace.analysis.shape)
        if visit.notices:
            words, button = st.columns([9, 1], vertical_alignment="center")
            for notice in visit.notices:
                words.info(for_markdown(notice), icon=":material/info:")
            button.button("Dismiss", on_click=visit.notices.clear, width="stretch")
    address.write(visit)
    if visit.source.path == IN_MEMORY:
        WATCHED["state"] = partial(_state, visit, copy(visit), workspace.names)
    return workspace


def let_a_new_tab_draw() -> None:
    """A browser loads and draws all that it has been sent in one go, so the rest waits a moment."""
    if "has drawn" not in st.session_state:
        st.session_state["has drawn"] = True
        time.sleep(SECONDS_TO_DRAW)


def page(name: str) -> st.Page:
    title, icon = PAGES[name]
    script = APP_FOLDER / "pages" / f"{name}.py"
    return st.Page(script, title=title, icon=f":material/{icon}:", default=name == "tune")


def _navigate() -> st.Page:
    # First, or the browser fetches the page's Material icon from the internet for its tab.
    st.set_page_config(page_icon=ASSETS / "images" / "icon.svg", layout="wide")
    chosen = st.navigation([page(name) for name in PAGES], position="top")
    # A notice has been read once the visitor moves on.
    if "visit" in st.session_state and st.session_state.get("page") != chosen.title:
        st.session_state.visit.notices.clear()
    st.session_state.page = chosen.title
    st.set_page_config(f"{chosen.title} · DiffRed Explorer")
    st.logo(ASSETS / "images" / "logo.svg", size="medium")
    st.html(f"<style>{asset('app.css')}</style>")
    st.container(key="history").html(
        f"<script>{asset('history.js')}</script>", unsafe_allow_javascript=True
    )
    return chosen


def _current_visit() -> Visit:
    if "visit" not in st.session_state:
        st.session_state.visit = address.visit_from(
            internals.session_id(), st.query_params.to_dict()
        )
    visit: Visit = st.session_state.visit
    drop_fragments = internals.fragment_dropper()

    def farewell() -> None:
        drop_fragments()
        Workspace.empty_all(visit)
        keeping.depart(visit)

    keeping.note(visit)
    server.welcome(visit.id, farewell)
    return visit


def _state(visit: Visit, earlier: Visit, names: Names) -> dict[str, Any]:
    """What was found in the data from Python, also once the visitor has gone on to other data."""
    visit = visit if visit.source.path == IN_MEMORY else earlier
    column, selection = names.column(), visit.exploration.selection
    return {
        "settings": asdict(visit.settings),
        "selection": [] if selection is None else selection[selection < names.n_rows],
        "codes": column.codes,
        "names": column.categories.tolist(),
    }


def _has_changed(visit: Visit, *, at_once: bool) -> bool:
    stamp = None if uploads.is_upload(visit.source.path) else visit.source.stamp
    return stamp is not None and stamp.has_changed(at_once=at_once)


def _offer_to_read_again(visit: Visit) -> None:
    """What is in memory can still be explored; a file that is read from disk cannot."""
    held = Workspace.dataset_in_hand(visit)
    safe = held is not None and held.watched is None
    name = for_markdown(PurePath(visit.source.path or "").name)
    words, button = st.columns([6, 1], vertical_alignment="center")
    said = "These pages still show what it held then." if safe else "The results no longer apply."
    if Workspace.names_in_hand(visit):
        kept = " Your names outlast a new reading only if its numbers are the same."
        said += kept if safe else " Nor do your names."
    words.warning(f"{name} has changed since it was read. {said}", icon=":material/warning:")
    button.button("Read it again", type="primary", on_click=visit.want, args=(visit.source,))
    if not safe:
        st.stop()


def _open_workspace(visit: Visit) -> Workspace:
    change = visit.change
    if (change is None or change.source == visit.source) and _has_changed(visit, at_once=False):
        _offer_to_read_again(visit)
    if change is not None and change.error is None:
        try:
            workspace = Workspace(visit, change.source, change.preprocess, may_cancel=True)
        except InputError as error:
            change.error = str(error)
        else:
            workspace.inherit_names()
            visit.adopt(change)
            visit.notices[:] = workspace.analysis.notes
            workspace.drop_other_data()
            return workspace
    try:
        return Workspace(visit, visit.source, visit.settings.preprocess)
    except InputError as error:
        fallback = Source(DEFAULT_EXAMPLE)
        visit.adopt(Change(fallback, fallback.usual_preprocessing))
        visit.notices.append(f"{error} An example is shown instead.")
        return Workspace(visit, fallback, fallback.usual_preprocessing)
