"""The recommendation, for the pages that give it."""

import time
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from diffred_core.method.recommendation import Recommendation, Recommender
from diffred_core.settings import GOALS, Settings
from pages.runtime.jobs import Job, Lane
from pages.runtime.workspace import Workspace


@dataclass(frozen=True)
class Advice:
    """A recommendation for each goal, and how long they took to find."""

    by_goal: dict[str, Recommendation]
    seconds: float


def advice_job(workspace: Workspace) -> Job:
    """Nothing that it chooses itself is in its key, so it stands while those are changed."""
    embedder, settings = workspace.embedder(), workspace.settings
    like = replace(settings, k1=0, k2=settings.d, refine=False, keep_lengths=False)

    def work(_: Job) -> Advice:
        started, recommender = time.perf_counter(), Recommender(embedder, like)
        found = {goal: recommender.recommend(goal) for goal in GOALS}
        for each in found.values():
            each.best.measure()
        return Advice(found, time.perf_counter() - started)

    return workspace.job("advice", like, work, Lane.ADVICE)


def apply_button(workspace: Workspace, label: str, settings: Settings, **look: Any) -> None:
    chosen = {name: getattr(settings, name) for name in ("k1", "k2", "refine", "keep_lengths")}
    st.button(
        label,
        disabled=replace(workspace.settings, **chosen) == workspace.settings,
        on_click=workspace.visit.set,
        kwargs=chosen,
        **look,
    )
