"""Showing a job until it is done."""

import time
from collections.abc import Callable
from typing import Any

import streamlit as st

from diffred_core.errors import InputError
from diffred_core.text import counted, for_markdown
from pages.common.jobs import Job
from pages.common.server import board

# Work that ends within this time shows no sign at all, so that quick pages do not flicker.
_UNANNOUNCED_SECONDS = 0.3
POLL_SECONDS = 0.6


def wait_for(job: Job, label: str) -> Any:
    """Hold the page, with progress, until the job has its result."""
    if not job.finished.wait(_UNANNOUNCED_SECONDS):
        place = st.empty()
        while not job.finished.wait(0.15):
            with place:
                show_progress(job, label)
        place.empty()
    if job.error is not None:
        board.forget(job)
        raise InputError(job.error)
    return job.result


def result_or_progress(
    job: Job,
    label: str,
    *,
    patience: float = 0.0,
    on_cancel: Callable[[], object] | None = None,
    meanwhile: Callable[[], object] | None = None,
) -> Any:
    """The job's result. Until there is one, show progress, return None, and let the page go on."""
    if job.finished.wait(patience):
        if job.error is not None:
            st.error(for_markdown(job.error), icon=":material/error:")
            st.button("Try again", key=f"again {label}", on_click=board.forget, args=(job,))
        return job.result

    @st.fragment(run_every=POLL_SECONDS)
    def poll() -> None:
        if job.done and time.monotonic() > st.session_state.get("still until", 0):
            st.rerun()
        with st.container(horizontal=True, vertical_alignment="center"):
            show_progress(job, label)
            if on_cancel is not None and st.button("Cancel", key=f"cancel {label}"):
                on_cancel()
                st.rerun()
        if meanwhile is not None:
            meanwhile()

    poll()
    return None


def hold_page_still() -> None:
    """Keep finished jobs from rerunning the page for a moment, as that would stall a drag."""
    st.session_state["still until"] = time.monotonic() + POLL_SECONDS


def show_progress(job: Job, label: str) -> None:
    if job.started:
        st.progress(job.fraction, f"{job.task or label}…")
    else:
        st.progress(0, f"{label}: waiting, behind {counted(max(board.ahead_of(job), 1), 'job')}…")
