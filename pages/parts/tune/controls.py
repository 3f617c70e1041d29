"""Tune's controls besides the sliders."""

import streamlit as st

from diffred_core.advice.findings import recall_name
from diffred_core.embedding import Embedding
from diffred_core.measures.pairs import stress_figure
from diffred_core.settings import MAX_SEED, PROJECTIONS, SELECTIONS
from diffred_core.support.text import percent
from pages.runtime.jobs import Lane
from pages.runtime.visit import MOST_D
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound
from pages.widgets.progress import result_or_progress

# Up to this size, a pass over the data is worth making unasked.
_QUICK_PASS_CELLS = 2**28


def switches(workspace: Workspace) -> None:
    visit, settings = workspace.visit, workspace.settings
    with st.container(
        horizontal=True, vertical_alignment="center", horizontal_alignment="distribute", gap=None
    ):
        bound(
            st.toggle,
            f"Hold d at {settings.d}",
            visit.hold_d,
            lambda on: setattr(visit, "hold_d", on),
            key="hold",
            help="Keep the target dimension d = k1 + k2 fixed, so that k1 trades against k2.",
        )
        bound(
            st.toggle,
            "Refine†",
            settings.refine,
            lambda on: visit.set(refine=on),
            help="Go on to minimise Stress directly. The map still applies to new rows.",
        )
        bound(
            st.toggle,
            "Lengths†",
            settings.keep_lengths,
            lambda on: visit.set(keep_lengths=on),
            help="Give each row its true distance from the centre. The map still applies to new "
            "rows, but it is not linear, and neither the bounds nor the prediction are about it.",
        )


def advanced(workspace: Workspace) -> None:
    visit, settings = workspace.visit, workspace.settings
    with st.popover("Advanced", type="tertiary"), st.container(horizontal=True, gap="medium"):
        bound(
            st.radio,
            "Keep the draw with†",
            settings.selection,
            lambda choice: visit.set(selection=choice),
            options=list(SELECTIONS),
            format_func=SELECTIONS.get,
            captions=["As in the paper", "Measures every draw, which takes longer"],
        )
        bound(
            st.radio,
            "Entries of the random matrices†",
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
        st.markdown("d = k1 + k2, dimensions", width="content")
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


def seed_box(workspace: Workspace) -> None:
    st.markdown("Seed", width="content")
    bound(
        st.number_input,
        "Seed",
        workspace.settings.seed,
        lambda seed: workspace.visit.set(seed=seed),
        min_value=0,
        max_value=MAX_SEED,
        label_visibility="collapsed",
        width=110,
    )


def refinement(workspace: Workspace, plain: Embedding | None) -> Embedding | None:
    """Show the refinement's progress or its effect. Returns the refined embedding, when ready."""
    settings = workspace.settings
    if not settings.refine:
        workspace.cancel("embedding refined")
        return None
    job = workspace.embedding_job(settings, " refined")
    refined: Embedding | None = result_or_progress(job, "Refining the map")
    if refined is not None and plain is not None:
        stresses = " → ".join(stress_figure(each.stress.value) for each in (plain, refined))
        recalls = " → ".join(percent(each.recall_in_pool.value) for each in (plain, refined))
        st.caption(
            f"**Stress {stresses}; {recall_name(workspace.analysis)} {recalls}.** "
            f"{refined.refinement} The charts further down are without it."
        )
    return refined


def limits_note(workspace: Workspace) -> None:
    """Say why the bounds are blank."""
    settings = workspace.settings
    if settings.keep_lengths:
        st.caption("With true lengths the map is not linear, and the paper's bounds do not apply.")
    elif settings.refine:
        st.caption("The paper's bounds do not apply to a refined map.")


def recall_note(workspace: Workspace, embedding: Embedding | None, *, idle: bool) -> None:
    """Where the sliders have only a sample's recall, give the one that the other pages have."""
    analysis = workspace.analysis
    n_rows = analysis.shape[0]
    if len(analysis.pool) == n_rows:
        return
    note = "Sample recall keeps up with the sliders."
    if not idle or embedding is None or analysis.space.stored_cells > _QUICK_PASS_CELLS:
        st.caption(f"{note} Neighbour recall, among all {n_rows:,} rows, is lower.")
        return
    job = workspace.job("recall", embedding.settings, lambda _: embedding.recall, Lane.BACKGROUND)
    place = st.empty()
    if (recall := result_or_progress(job, "Measuring recall among all rows")) is not None:
        note += f" **Neighbour recall, among all {n_rows:,} rows, is {percent(recall)}.**"
    place.caption(note)


def exact_stress(workspace: Workspace, embedding: Embedding) -> float | None:
    """Offer to replace an estimate by the exact value. Returns that, when ready."""
    if embedding.stress.interval is None:
        return None
    n_rows = workspace.analysis.shape[0]
    wish = (workspace.identity, embedding.settings)
    job = workspace.find("exact", embedding.settings)
    if st.session_state.get("exact") != wish and not (job and job.done):
        workspace.cancel("exact")
        st.button(
            "Exact Stress",
            help=f"Measure all {n_rows * (n_rows - 1) // 2:,} pairs, in place of a sample.",
            on_click=lambda: st.session_state.update(exact=wish),
        )
        return None
    job = workspace.job(
        "exact", embedding.settings, lambda _: embedding.exact_stress(), Lane.BACKGROUND
    )
    return result_or_progress(
        job, "Measuring every pair", on_cancel=lambda: st.session_state.pop("exact", None)
    )
