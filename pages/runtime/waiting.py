"""Holding a page until a job is done."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import streamlit as st

from diffred_core.errors import InputError
from diffred_core.support.text import counted
from pages.runtime.jobs import Job
from pages.runtime.server import board

# Work that ends within this time shows no sign at all, so that quick pages do not flicker.
_UNANNOUNCED_SECONDS = 0.3
# Each tick makes the browser draw the page again, which takes a core from the job.
_TICK_SECONDS = 0.25
has_page = ContextVar("has_page", default=True)


def wait_for(job: Job, label: str, on_cancel: Callable[[], None] | None = None) -> Any:
    """Hold the page, with progress, until the job has its result."""
    if not job.finished.wait(_UNANNOUNCED_SECONDS if has_page.get() else None):
        place = st.empty()
        row = place.container(horizontal=True, vertical_alignment="center")
        bar = row.container().empty()
        if on_cancel is not None:
            row.button("Cancel", key=f"cancel {label}", on_click=on_cancel)
        while not job.done:
            with bar:
                show_progress(job, label)
            job.finished.wait(_TICK_SECONDS)
        place.empty()
    if job.error is not None:
        board.forget(job)
        raise InputError(job.error)
    return job.result


def show_progress(job: Job, label: str, steady: bool = False) -> None:
    """The words are those of the present step; if `steady`, they follow `label`."""
    if job.started:
        words = f"{label}. {job.task}" if steady and job.task else job.task or label
        st.progress(job.fraction, f"{words}…")
    else:
        st.progress(0, f"{label}: waiting, behind {counted(max(board.ahead_of(job), 1), 'job')}…")
