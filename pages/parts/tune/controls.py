"""Tune's controls besides the sliders."""

from dataclasses import replace
from functools import partial

import streamlit as st

from diffred_core.advice.findings import recall_name
from diffred_core.embedding import Embedding
from diffred_core.measures.pairs import stress_figure
from diffred_core.method.refinement import OUTCOMES
from diffred_core.settings import MAX_SEED, PROJECTIONS, REFINED, SELECTIONS, TRUE_LENGTHS
from diffred_core.support.text import percent
from pages.runtime.jobs import Lane
from pages.runtime.visit import MOST_D
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound
from pages.widgets.progress import result_or_progress
from pages.widgets.recommendation import apply_button

# Up to this size, a pass over the data is worth making unasked.
_QUICK_PASS_CELLS = 2**28


def switches(workspace: Workspace) -> None:
    visit, settings = workspace.visit, workspace.settings
    with st.container(gap=None, key="tune-switches"):
        bound(
            st.toggle,
            f"**Hold d at {settings.d}**: as k1 rises, k2 falls",
            visit.hold_d,
            lambda on: setattr(visit, "hold_d", on),
            key="hold",
        )
        bound(
            st.toggle,
            f"**Refine**: the result is {REFINED}",
            settings.refine,
            lambda on: visit.set(refine=on),
            key="refine",
        )
        bound(
            st.toggle,
            f"**True lengths**: {TRUE_LENGTHS}",
            settings.keep_lengths,
            lambda on: visit.set(keep_lengths=on),
            key="lengths",
        )


def paper_rule(workspace: Workspace) -> None:
    settings = workspace.settings
    k1 = workspace.analysis.spectrum.split_by_bound(settings.d)
    rule = replace(settings, k1=k1, k2=settings.d - k1, refine=False, keep_lengths=False)
    about = "The paper that introduced DiffRed takes the k1 with the lowest Stress bound."
    apply_button(workspace, f"The paper's rule: {rule.in_words}", rule, key="rule", help=about)


def advanced(workspace: Workspace, embedding: Embedding | None, exact: float | None) -> None:
    """What a beginner does not need."""
    with st.popover("Advanced"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            _seed_box(workspace)
            if embedding and embedding.stress.interval and exact is None:
                _offer_exact_stress(workspace, embedding)
        _kinds_of_draw(workspace)


def _kinds_of_draw(workspace: Workspace) -> None:
    visit, settings = workspace.visit, workspace.settings
    with st.container(horizontal=True, gap="medium"):
        bound(
            st.radio,
            "Keep the draw with",
            settings.selection,
            lambda choice: visit.set(selection=choice),
            options=list(SELECTIONS),
            format_func=SELECTIONS.get,
            captions=["As in the paper", "Measures every draw, which takes longer"],
        )
        bound(
            st.radio,
            "Entries of the random matrices",
            settings.projection,
            lambda choice: visit.set(projection=choice),
            options=list(PROJECTIONS),
            format_func=PROJECTIONS.get,
            captions=["As in the paper", "A coin toss each", "Two in three are zero"],
        )


def d_box(workspace: Workspace) -> None:
    """The way to a d beyond the sliders' ends, and back to short sliders."""
    visit, (n_rows, n_features) = workspace.visit, workspace.analysis.shape
    most = min(MOST_D, n_features)

    def go_to(d: int) -> None:
        visit.set_d(d, n_rows)
        workspace.cancel("ahead")

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="tune-d"):
        st.markdown("d = k1 + k2, dimensions kept", width="content")
        st.caption(f"up to {most}", text_alignment="right")
        bound(
            st.number_input,
            "d, dimensions",
            workspace.settings.d,
            go_to,
            min_value=1,
            max_value=most,
            label_visibility="collapsed",
            width=70,
        )


def _seed_box(workspace: Workspace) -> None:
    bound(
        st.number_input,
        "Seed",
        workspace.settings.seed,
        lambda seed: workspace.visit.set(seed=seed),
        min_value=0,
        max_value=MAX_SEED,
        help="Another seed gives other random directions.",
        width=150,
    )


def refinement(workspace: Workspace, plain: Embedding | None) -> Embedding | None:
    """Show the refinement's progress or its effect. Returns the refined embedding, when ready."""
    settings = workspace.settings
    if not settings.refine:
        workspace.cancel("embedding refined")
        return None
    job = workspace.embedding_job(settings, " refined")
    refined: Embedding | None = result_or_progress(job, "Refining the embedding")
    if refined is not None and plain is not None:
        outcome = refined.refinement if refined.refinement != OUTCOMES["refined"] else ""
        st.caption(
            f"{outcome} Without **Refine**, Stress is {stress_figure(plain.stress.value)} and "
            f"{recall_name(workspace.analysis)} {percent(plain.recall_in_pool.value)}, as in the "
            "charts further down."
        )
    return refined


def recall_note(workspace: Workspace, embedding: Embedding | None, *, idle: bool) -> None:
    """Where the sliders have only a sample's recall, give the one that the other pages have."""
    analysis = workspace.analysis
    n_rows = analysis.shape[0]
    if len(analysis.pool) == n_rows:
        return
    note = f"Sample recall is measured among {len(analysis.pool):,} rows, to keep up with a drag."
    if not idle or embedding is None or analysis.space.stored_cells > _QUICK_PASS_CELLS:
        st.caption(f"{note} Neighbour recall, among all {n_rows:,} rows, is lower.")
        return
    job = workspace.job("recall", embedding.settings, lambda _: embedding.recall, Lane.BACKGROUND)
    place = st.empty()
    if (recall := result_or_progress(job, "Measuring recall among all rows")) is not None:
        note += f" **Neighbour recall, among all {n_rows:,} rows, is {percent(recall)}.**"
    place.caption(note)


def exact_stress(workspace: Workspace) -> float | None:
    """The Stress over all pairs, if it has been measured at these settings."""
    job = workspace.find("exact", workspace.settings)
    return job.result if job else None


def _offer_exact_stress(workspace: Workspace, embedding: Embedding) -> None:
    n_rows, wish = workspace.analysis.shape[0], (workspace.identity, embedding.settings)
    if st.session_state.get("exact") != wish:
        workspace.cancel("exact")
        st.button(
            "Exact Stress",
            help=f"Measure all {n_rows * (n_rows - 1) // 2:,} pairs, in place of a sample.",
            on_click=lambda: st.session_state.update(exact=wish),
        )
        return
    job = workspace.job(
        "exact", embedding.settings, lambda _: embedding.exact_stress(), Lane.BACKGROUND
    )
    cancel = partial(st.session_state.pop, "exact", None)
    if result_or_progress(job, "Measuring every pair", on_cancel=cancel) is not None:
        st.rerun()  # It finished while the page was drawn, after the numbers.
