"""Tune's four charts. The slow ones fill in from the background."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from diffred_core.method import surveys
from diffred_core.plots import tuning
from diffred_core.support.text import figure
from pages.runtime.jobs import Lane
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound
from pages.widgets.live_picture import live_picture
from pages.widgets.progress import result_or_progress
from pages.widgets.surveys import dimension_survey


@contextmanager
def _card(title: str) -> Iterator[st.delta_generator.DeltaGenerator]:
    """A frame of fixed height, so that nothing jumps. Yields its title row, for a control."""
    with st.container(border=True, gap=None, key=f"card-{title[:12]}"):
        row = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
        row.markdown(f"**{title}**", width="stretch")
        yield row


def splits(workspace: Workspace) -> surveys.SplitSurvey | None:
    settings, tuner, visit = workspace.settings, workspace.tuner(), workspace.visit
    d, eta = settings.d, settings.eta
    key = (workspace.draws_key, d, eta)
    job = workspace.job("splits", key, lambda _: surveys.survey_splits(tuner, d, eta), Lane.QUICK)
    with _card(f"Each split of d = {d}") as row:
        survey = result_or_progress(job, "Comparing the splits", patience=0.5)
        if survey is None:
            return None
        for name, k1, kind, why in (
            (
                "By bound",
                survey.best_by_bound,
                "secondary",
                "The paper's rule: the least bound.",
            ),
            ("Apply best†", survey.best, "primary", "The least measured Stress, PCA included."),
        ):
            row.button(
                f"{name}: {k1} + {d - k1}",
                key=name,
                type=kind,  # type: ignore[arg-type]
                help=why,
                on_click=visit.set,
                kwargs={"k1": k1, "k2": d - k1},
            )
        live_picture(
            tuning.splits(survey, settings.k1), "splits", "Stress and its bound against k1"
        )
    return survey


def draws(workspace: Workspace) -> None:
    settings, tuner = workspace.settings, workspace.tuner()
    point = settings.k1, settings.k2, settings.eta
    with _card(f"M1 of each of the η = {settings.eta} draws"):
        if settings.k2 == 0:
            st.caption(
                "With k2 = 0 this is plain PCA, and nothing is drawn. Raise k2 to see draws."
            )
        else:
            figure = tuning.draws(tuner.trials.m1(*point), tuner.winner(*point))
            live_picture(figure, "draws", "M1 of each draw, with the running best")


def heat_map(workspace: Workspace) -> None:
    settings, tuner, most_d = workspace.settings, workspace.tuner(), workspace.most_d
    key = (workspace.draws_key, settings.eta)
    job = workspace.job(
        "grid", key, lambda _: surveys.survey_grid(tuner, settings.eta, most_d), Lane.BACKGROUND
    )

    def go_to_cell(cells: list[int]) -> None:
        for cell in cells:
            k1, k2 = divmod(cell, tuning.CELL_BASE)
            workspace.visit.set(k1=k1, k2=k2)

    with _card("Stress over k1 and k2") as row:
        grid = result_or_progress(job, "Measuring Stress over k1 and k2")
        if grid is not None:
            row.caption("Click a cell to go there", width="content")
            figure = tuning.grid(grid, settings.k1, settings.k2)
            alt = "A heat map of Stress over k1 and k2"
            live_picture(figure, "grid", alt, on_pick=go_to_cell)


def dimensions(workspace: Workspace) -> None:
    with _card("Stress against d") as row:
        with row.popover("Smallest d with Stress below…", type="tertiary"):
            _smallest_dimension(workspace)
        survey = dimension_survey(workspace)
        if survey is not None:
            figure = tuning.dimensions(survey, workspace.settings.d)
            live_picture(figure, "dimensions", "Stress against d for DiffRed, PCA and a random map")


def _smallest_dimension(workspace: Workspace) -> None:
    tuner, eta, most_d = workspace.tuner(), workspace.settings.eta, workspace.most_d
    target = st.session_state.get("stress target")
    bound(
        st.number_input,
        "The smallest d with Stress below",
        target,
        lambda value: st.session_state.update({"stress target": value}),
        min_value=0.001,
        max_value=1.0,
        step=0.01,
        format="%.3f",
        placeholder="Such as 0.1",
    )
    if target is None:
        return
    job = workspace.job(
        "smallest",
        (workspace.draws_key, eta, target),
        lambda _: [surveys.smallest_dimension(tuner, eta, target, most_d)],
        Lane.QUICK,
    )
    match result_or_progress(job, "Searching", patience=0.5):
        case [None]:
            st.markdown(f"No d up to {most_d} gets there. Try a higher Stress.")
        case [(k1, k2)]:
            st.markdown(f"**d = {k1 + k2}** gives {figure(tuner.stress(k1, k2, eta).value)}.")
            label = f"Apply k1 = {k1}, k2 = {k2}"
            st.button(
                label, type="primary", on_click=workspace.visit.set, kwargs={"k1": k1, "k2": k2}
            )
