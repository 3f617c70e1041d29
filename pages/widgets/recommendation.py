"""The recommendation, for the pages that give it."""

from dataclasses import replace
from typing import Any

import streamlit as st

from diffred_core.method.recommendation import Advice, advise, is_advice_stored
from diffred_core.settings import Settings
from pages.runtime.jobs import Job, Lane
from pages.runtime.workspace import Workspace

_READING_SECONDS = 1.0


def advice_job(workspace: Workspace) -> Job:
    """Nothing that it chooses itself is in its key, so it stands while those are changed."""
    embedder, settings = workspace.embedder(), workspace.settings
    like = replace(settings, k1=0, k2=settings.d, refine=False, keep_lengths=False)

    def work(_: Job) -> Advice:
        advice = advise(embedder, like)
        for each in advice.by_goal.values():
            each.best.measure()
        return advice

    is_stored = is_advice_stored(embedder, like)
    job = workspace.job("advice", like, work, Lane.QUICK if is_stored else Lane.ADVICE)
    # One that is only read back should come with the page, and not behind a progress bar.
    job.finished.wait(_READING_SECONDS * (job.lane is Lane.QUICK))
    return job


def apply_button(workspace: Workspace, label: str, settings: Settings, **look: Any) -> None:
    chosen = {name: getattr(settings, name) for name in ("k1", "k2", "refine", "keep_lengths")}
    st.button(
        label,
        disabled=replace(workspace.settings, **chosen) == workspace.settings,
        on_click=workspace.visit.set,
        kwargs=chosen,
        **look,
    )
