"""Every use of Streamlit's undocumented interfaces."""

import logging
from collections.abc import Callable
from pathlib import Path

from streamlit import runtime
from streamlit.components import v1
from streamlit.runtime.scriptrunner import get_script_run_ctx


def session_id() -> str:
    context = get_script_run_ctx()
    assert context is not None
    return context.session_id


def fragment_dropper() -> Callable[[], None]:
    """Streamlit holds on to the last session that it served, with all its callbacks."""
    context = get_script_run_ctx()
    assert context is not None
    return context.fragment_storage.clear


def is_connected(visitor: str) -> bool:
    return not runtime.exists() or runtime.get_instance().is_active_session(visitor)


def close_session(visitor: str) -> None:
    runtime.get_instance().clear_user_info_for_session(visitor)


def release_upload(visitor: str, file_id: str) -> None:
    """Drop Streamlit's copy of a file, which it would keep in memory for the whole visit."""
    if runtime.exists():
        runtime.get_instance().uploaded_file_mgr.remove_file(visitor, file_id)  # type: ignore[attr-defined]


def serve_folder(name: str, folder: Path) -> str:
    """The address under which Streamlit serves a folder, so that its files need no other host."""
    return f"component/{v1.declare_component(name, path=folder).name}"


def hush_late_fragments() -> None:
    """A progress bar's last tick often arrives after its job has ended, which is no fault."""
    logging.getLogger("streamlit.runtime.app_session").addFilter(
        lambda record: "does not exist anymore" not in record.getMessage()
    )
