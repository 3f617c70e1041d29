"""Every use of Streamlit's undocumented interfaces. If one goes, the app loses only its use."""

import inspect
import logging
import uuid
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

T = TypeVar("T")
_log = logging.getLogger(__name__)
_told: set[str] = set()


def _or_else(
    fallback: Callable[..., T], cost: str
) -> Callable[[Callable[..., T]], Callable[..., T]]:
    def guard(use: Callable[..., T]) -> Callable[..., T]:
        @wraps(use)
        def guarded(*arguments: Any) -> T:
            try:
                return use(*arguments)
            except Exception as error:
                if use.__name__ not in _told:
                    _told.add(use.__name__)
                    _log.warning("With Streamlit %s, %s (%r).", st.__version__, cost, error)
                return fallback(*arguments)

        return guarded

    return guard


_MEMORY = "a departed visitor's memory is freed late"
_unknown_sessions: set[str] = set()


def _own_id() -> str:
    _unknown_sessions.add(made := uuid.uuid4().hex)
    return made


@_or_else(_own_id, _MEMORY)
def session_id() -> str:
    return _context().session_id


@_or_else(lambda: lambda: None, _MEMORY)
def fragment_dropper() -> Callable[[], None]:
    """Streamlit holds on to the last session that it served, with all its callbacks."""
    return _or_else(lambda: None, _MEMORY)(_context().fragment_storage.clear)


@_or_else(lambda _: True, _MEMORY)
def is_connected(visitor: str) -> bool:
    runtime = _runtime()
    return runtime is None or visitor in _unknown_sessions or runtime.is_active_session(visitor)


@_or_else(lambda _: None, _MEMORY)
def close_session(visitor: str) -> None:
    _runtime().clear_user_info_for_session(visitor)


@_or_else(lambda *_: None, "an upload stays in memory for the whole visit")
def release_upload(visitor: str, file_id: str) -> None:
    if (runtime := _runtime()) is not None:
        runtime.uploaded_file_mgr.remove_file(visitor, file_id)


@_or_else(lambda *_: "", "the live sliders and 3-D maps cannot be shown")
def serve_folder(name: str, folder: Path) -> str:
    """The address under which Streamlit serves a folder, so that its files need no other host."""
    from streamlit.components import v1

    return f"component/{v1.declare_component(name, path=folder).name}"


@_or_else(lambda: False, "a quick second move of a slider may undo the first")
def is_fragment_run() -> bool:
    return bool(_context().fragment_ids_this_run)


def hush_late_fragments() -> None:
    """A progress bar's last tick often arrives after its job has ended, which is no fault."""
    logging.getLogger("streamlit.runtime.app_session").addFilter(
        lambda record: "does not exist anymore" not in record.getMessage()
    )


@_or_else(lambda: None, "a busy server may lose a click on another page")
def ignore_pages_that_were_left() -> None:
    """A late tick of the last page's progress bar would undo the change of page, or blank it."""
    from streamlit.runtime.app_session import AppSession

    usual = inspect.unwrap(AppSession.request_rerun)

    @wraps(usual)
    def request_rerun(session: Any, state: Any) -> None:
        # Only the browser changes the page here: `st.switch_page` would go unnoticed.
        if state and not state.fragment_id:
            session.wanted_page = state.page_script_hash
        if not state or getattr(session, "wanted_page", "") in ("", state.page_script_hash):
            usual(session, state)

    AppSession.request_rerun = request_rerun  # type: ignore[method-assign, assignment]


def _context() -> Any:
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    return get_script_run_ctx()


def _runtime() -> Any:
    from streamlit import runtime

    return runtime.get_instance() if runtime.exists() else None
