"""The one control for uploading a file."""

from collections.abc import Callable

import streamlit as st

from diffred_core.errors import InputError
from pages.runtime import internals, keeping
from pages.runtime.visit import Visit


def uploader(visit: Visit, label: str, use: Callable[[str], None], help: str | None = None) -> None:
    """`use` gets the stored file's path, and must make the visit refer to it."""
    # A new key empties the control. Each has its own count: another's file may be on its way.
    received = f"{label} received"
    key = f"{label} {st.session_state.setdefault(received, 0)}"

    def receive() -> None:
        # Streamlit reports a file again, as an empty stand-in, once we have released its copy.
        if hasattr(upload := st.session_state[key], "getbuffer"):
            try:
                keeping.keep(visit, upload, use)
            except InputError as error:
                visit.notices.append(str(error))
            st.session_state[received] += 1
            internals.release_upload(visit.id, upload.file_id)

    if hasattr(st.file_uploader(label, key=key, on_change=receive, help=help), "getbuffer"):
        # The run that brought the file was overtaken, and this one saw no change to call back for.
        receive()
        st.rerun()
