"""A job's progress, on a page that goes on meanwhile."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from diffred_core.support.text import for_markdown
from pages.runtime.jobs import Job, drags
from pages.runtime.server import board
from pages.runtime.waiting import show_progress

POLL_SECONDS = 0.5


def result_or_progress(
    job: Job,
    label: str,
    *,
    patience: float = 0.0,
    every: float = POLL_SECONDS,
    steady: bool = False,
    on_cancel: Callable[[], object] | None = None,
    meanwhile: Callable[[], object] | None = None,
) -> Any:
    """The job's result. Until there is one, show progress, return None, and let the page go on."""
    if job.finished.wait(patience):
        if job.error is not None:
            st.error(for_markdown(job.error), icon=":material/error:")
            st.button("Try again", key=f"again {label}", on_click=board.forget, args=(job,))
        return job.result

    @st.fragment(run_every=every)
    def poll() -> None:
        # A rerun of the page would stall a drag.
        if job.done and not drags.under_way(st.session_state.visit.id):
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            show_progress(job, label, steady)
            if on_cancel is not None and st.button("Cancel", key=f"cancel {label}"):
                on_cancel()
                st.rerun()
        if meanwhile is not None:
            meanwhile()

    poll()
    return None
