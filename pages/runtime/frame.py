"""Navigation, and what happens before every page."""

from contextvars import ContextVar

import streamlit as st

from diffred_core.data.examples import DEFAULT_EXAMPLE
from diffred_core.data.source import Source
from diffred_core.errors import InputError
from diffred_core.support.files import APP_FOLDER, ASSETS, asset
from diffred_core.support.text import for_markdown
from pages.runtime import address, internals, server, uploads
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
_navigated = ContextVar("navigated", default=False)


def run_app() -> None:
    page = _navigate()
    token = _navigated.set(True)
    try:
        page.run()
    except InputError as error:
        st.error(for_markdown(error), icon=":material/error:")
    finally:
        _navigated.reset(token)


def begin() -> Workspace:
    """Every page starts here, and gets the visitor's data, read and analysed."""
    # A new server answers its first request by running the page alone, without app.py.
    if not _navigated.get():
        _navigate()
    st.session_state.pop("rerun whole page", None)
    visit = _current_visit()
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
    return workspace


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

    server.welcome(visit.id, farewell)
    return visit


def _open_workspace(visit: Visit) -> Workspace:
    change = visit.change
    if change is not None and change.error is None:
        try:
            workspace = Workspace(visit, change.source, change.preprocess)
        except InputError as error:
            change.error = str(error)
        else:
            visit.adopt(change)
            visit.notices.clear()
            workspace.drop_other_data()
            uploads.discard(visit.id, but=visit.source.files)
            return workspace
    try:
        return Workspace(visit, visit.source, visit.settings.preprocess)
    except InputError as error:
        fallback = Source(DEFAULT_EXAMPLE)
        visit.adopt(Change(fallback, fallback.usual_preprocessing))
        visit.notices.append(f"{error} An example is shown instead.")
        return Workspace(visit, fallback, fallback.usual_preprocessing)
