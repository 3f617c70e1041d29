"""Tune's answer: what to use for a goal, beside the paper's rule, and whether η matters."""

import streamlit as st

from diffred_core.advice.findings import read_recommendation
from diffred_core.advice.surveys import SLIGHT_GAIN, gain_of_choosing
from diffred_core.embedding import Embedding
from diffred_core.method.recommendation import Advice
from diffred_core.settings import GOALS
from diffred_core.support.text import counted
from pages.parts.tune.charts import SLOW_TICK
from pages.runtime.jobs import Lane
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound
from pages.widgets.progress import result_or_progress
from pages.widgets.recommendation import advice_job, apply_button


def introduction(workspace: Workspace) -> None:
    """What is being done to the data, and what to try first."""
    settings, n_features = workspace.settings, workspace.analysis.shape[1]
    st.markdown(
        f"DiffRed shrinks each row from {counted(n_features, 'number')} to {settings.d}, and tries "
        f"to keep the distances between rows: it uses {counted(settings.k1, 'number')} for the "
        f"data's strongest patterns (k1), and {settings.k2} for a random summary of the rest (k2). "
        "**Drag k1** to see how Stress changes, and how close the large map comes to the small map "
        "of the full data. (To explore the data's groups and labels, go to **Map**.)"
    )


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
        apply_button(workspace, "Apply", best, type="primary", key="apply")
    return job.done


def eta_note(workspace: Workspace, *, watch: bool) -> None:
    settings, embedder = workspace.settings, workspace.embedder()
    if settings.k2 == 0:
        st.caption("η plays no part here, since there are no random directions to draw.")
        return
    split = settings.k1, settings.k2
    key = (workspace.draws_key, split)
    job = workspace.job("eta", key, lambda _: gain_of_choosing(embedder, *split), Lane.BACKGROUND)
    if not (watch or job.done):
        return
    gain = result_or_progress(job, "Measuring the draws", patience=0.3 * watch, every=SLOW_TICK)
    if gain is not None and gain < SLIGHT_GAIN:
        st.caption(
            "η hardly matters here: choosing the best of many random draws lowers Stress by under "
            f"{SLIGHT_GAIN:.0%}."
        )
