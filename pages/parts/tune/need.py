"""State a need, and get the smallest d that meets it."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from diffred_core.advice.needs import Need, Offer, smallest_plain, smallest_refined
from diffred_core.measures.pairs import stress_figure
from diffred_core.support.text import percent
from pages.runtime.jobs import Lane
from pages.runtime.visit import reach_for
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound
from pages.widgets.progress import result_or_progress
from pages.widgets.recommendation import apply_button

_STRESS, _KEPT = "stress target", "recall target"


def find_smallest(workspace: Workspace) -> None:
    with st.container(border=True, gap="xsmall", key="tune-need"):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.markdown("**What do you need?**", width="content")
            st.markdown("Stress under", width="content")
            stress = _box("The smallest d with Stress below", _STRESS, 0.001, 1.0, 0.01, "0.1")
            st.markdown("and/or", width="content")
            kept = _box("The percentage of neighbours to keep", _KEPT, 0.1, 100.0, 5.0, "80")
            st.markdown("% of neighbours kept", width="content")
        if stress is None and kept is None:
            workspace.cancel("need")
        else:
            _answer(workspace, Need(stress, kept and kept / 100))


def _box(label: str, name: str, least: float, most: float, step: float, like: str) -> float | None:
    bound(
        st.number_input,
        label,
        st.session_state.get(name),
        lambda value: st.session_state.update({name: value}),
        min_value=least,
        max_value=most,
        step=step,
        format="%g",
        placeholder=f"e.g. {like}",
        label_visibility="collapsed",
        width=100,
    )
    return st.session_state.get(name)


def _answer(workspace: Workspace, need: Need) -> None:
    embedder, most_d = workspace.embedder(), workspace.most_d
    like = replace(workspace.settings, k1=0, k2=1, refine=False, keep_lengths=False)

    def search(
        name: str, find: Callable[..., Offer | None], most: int
    ) -> list[Offer | None] | None:
        job = workspace.job(
            name, (like, need), lambda _: [find(embedder, like, need, most)], Lane.BACKGROUND
        )
        return result_or_progress(job, f"Searching for the {name}", on_cancel=_forget)

    if (found := search("need", smallest_plain, most_d)) is None:
        return
    plain = found[0]
    _offer(workspace, plain, f"Without refinement, no d up to {most_d} gets there.")
    most = most_d if plain is None else plain.settings.d - 1
    if found := search("need, refined", smallest_refined, most):
        _offer(workspace, found[0], f"With refinement, no {'smaller ' * bool(plain)}d gets there.")
    if plain is None:
        _offer_to_go_further(workspace)


def _offer_to_go_further(workspace: Workspace) -> None:
    reach = reach_for(2 * workspace.reach)
    if (further := min(reach, workspace.analysis.shape[1])) > workspace.most_d:
        st.button(
            f"Search up to d = {further}", on_click=setattr, args=(workspace.visit, "reach", reach)
        )


def _forget() -> None:
    for name in (_STRESS, _KEPT):
        st.session_state.pop(name, None)


def _offer(workspace: Workspace, offer: Offer | None, otherwise: str) -> None:
    if offer is None:
        st.markdown(otherwise)
        return
    way = "With" if offer.settings.refine else "Without"
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown(
            f"{way} refinement, **d = {offer.settings.d}** has a Stress of "
            f"{stress_figure(offer.stress)}, and a neighbour recall of {percent(offer.recall)}.",
            width="stretch",
        )
        apply_button(workspace, f"Apply {offer.settings.in_words}", offer.settings)
