"""Tune's answer: what to use for a goal, beside the paper's rule, and whether η matters."""

from dataclasses import replace

import streamlit as st

from diffred_core.advice.findings import read_recommendation
from diffred_core.advice.surveys import SLIGHT_GAIN, gain_of_choosing
from diffred_core.embedding import Embedding
from diffred_core.settings import GOALS
from pages.parts.tune.charts import SLOW_TICK
from pages.runtime.jobs import Lane
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound
from pages.widgets.progress import result_or_progress
from pages.widgets.recommendation import Advice, advice_job, apply_button


def recommendation(workspace: Workspace, present: Embedding | None) -> bool:
    """Says whether the search has ended."""
    visit, settings, job = workspace.visit, workspace.settings, advice_job(workspace)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="advice"):
        bound(
            st.segmented_control,
            "What to keep",
            visit.goal,
            lambda goal: setattr(visit, "goal", goal),
            options=list(GOALS),
            format_func=GOALS.get,
            required=True,
            label_visibility="collapsed",
        )
        with st.container(key="advice-words"):
            advice: Advice | None = result_or_progress(
                job, f"Finding the best embedding at d = {settings.d}", every=SLOW_TICK, steady=True
            )
            found = advice and advice.by_goal[visit.goal]
            if found:
                st.markdown(read_recommendation(found, present, "**"))
        best = found.best.settings if found else settings
        apply_button(workspace, "Apply†", best, type="primary", key="apply")
        k1 = workspace.analysis.spectrum.split_by_bound(settings.d)
        rule = replace(settings, k1=k1, k2=settings.d - k1, refine=False, keep_lengths=False)
        apply_button(
            workspace,
            f"The paper's rule: {rule.title}",
            rule,
            key="rule",
            help="Plain DiffRed, at the split whose Stress bound is least.",
        )
    return job.done


def eta_note(workspace: Workspace, *, watch: bool) -> None:
    settings, embedder = workspace.settings, workspace.embedder()
    if settings.k2 == 0:
        st.caption("η plays no part here, since nothing is drawn.")
        return
    split = settings.k1, settings.k2
    key = (workspace.draws_key, split)
    job = workspace.job("eta", key, lambda _: gain_of_choosing(embedder, *split), Lane.BACKGROUND)
    if not (watch or job.done):
        return
    gain = result_or_progress(job, "Measuring the draws", patience=0.3 * watch, every=SLOW_TICK)
    if gain is not None and gain < SLIGHT_GAIN:
        st.caption(
            f"η hardly matters here: choosing a draw lowers Stress by under {SLIGHT_GAIN:.0%}."
        )
