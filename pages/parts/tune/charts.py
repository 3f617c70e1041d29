"""Tune's charts. The slow ones fill in from the background, and the frames move their marks."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from diffred_core.advice import surveys
from diffred_core.advice.bands import PairSample
from diffred_core.advice.findings import recall_name
from diffred_core.method.embedder import EVERY_SPLIT_UP_TO
from diffred_core.plots import tuning
from diffred_core.plots.panels import Chart
from diffred_core.support.text import counted
from pages.runtime.jobs import Job, Lane
from pages.runtime.workspace import Workspace
from pages.widgets.live_view import live_view
from pages.widgets.progress import result_or_progress
from pages.widgets.surveys import dimension_job

_SHORT = f"{tuning.HEIGHT}px"
# Each tick of a progress bar costs the browser a pass over the page, which a drag would feel.
SLOW_TICK = 1.0
# tuner.css gives these two their heights.
_FITTED, _TALL = "var(--fitted)", "var(--tall)"


@contextmanager
def card(title: str, key: str) -> Iterator[DeltaGenerator]:
    """A frame that keeps its height, so that nothing jumps. Yields its title row."""
    with st.container(border=True, gap=None, key=f"tune-{key}"):
        row = st.container(
            horizontal=True, vertical_alignment="center", gap="xsmall", key=f"title-{key}"
        )
        row.markdown(f"**{title}**", width="content")
        yield row


def picture(pairs: PairSample) -> None:
    with card("What happens to distances", "picture") as row:
        row.caption(f"{counted(len(pairs.pairs), 'pair')} of rows", text_alignment="right")
        alt = "Embedded against true distance for a sample of pairs; a perfect map is the diagonal"
        live_view("picture", alt, height=_FITTED)


def splits(workspace: Workspace) -> surveys.SplitSurvey | None:
    settings, embedder = workspace.settings, workspace.embedder()
    d, eta = settings.d, settings.eta
    key = (workspace.draws_key, d, eta)
    job = workspace.job(
        "splits", key, lambda _: surveys.survey_splits(embedder, d, eta), Lane.BACKGROUND
    )
    which = "Each split" if d <= EVERY_SPLIT_UP_TO else "Splits"
    with card(f"{which} of d = {d} into k1 and k2", "splits") as row:
        survey = _result(job, row, "The star is the paper's rule", True, patience=0.3)
        live_view(
            "splits",
            "Stress, its bound and neighbour recall against k1",
            survey and tuning.split_chart(survey, recall_name(workspace.analysis)),
            height=_TALL,
            waiting=survey is None,
        )
    return survey


def slow_charts(workspace: Workspace, *, watch: bool) -> bool:
    """The heat map, and Stress against d. Says whether both are there.

    Only one is watched at a time, and none unless `watch`.
    """
    settings, embedder, most_d = workspace.settings, workspace.embedder(), workspace.most_d
    key = (workspace.draws_key, settings.eta)
    grid_job = workspace.job(
        "grid", key, lambda _: surveys.survey_grid(embedder, settings.eta, most_d), Lane.BACKGROUND
    )
    survey_job = dimension_job(workspace)

    def go_to_cell(cell: int) -> None:
        k1, k2 = divmod(cell, tuning.CELL_BASE)
        if 0 <= k1 <= workspace.analysis.depth and 0 < k1 + k2 <= most_d:
            workspace.visit.set(k1=k1, k2=k2)

    with card("Stress over k1 and k2", "grid") as row:
        grid = _result(grid_job, row, "Click a cell to go there", watch)
        chart = None if grid is None else tuning.grid(grid)
        alt = "A heat map of Stress over k1 and k2"
        live_view("grid", alt, chart, height=_SHORT, waiting=chart is None, on_pick=go_to_cell)
    with card("Stress against d", "dimensions") as row:
        watch &= grid is not None or grid_job.error is not None
        survey = _result(survey_job, row, "DiffRed at a good split for each d", watch)
        chart = None if survey is None else Chart([tuning.dimension_panel(survey)])
        alt = "Stress against d for DiffRed, PCA and a random projection"
        live_view("dimensions", alt, chart, height=_SHORT, waiting=chart is None)
    return grid is not None and survey is not None


def _result(job: Job, row: DeltaGenerator, hint: str, watch: bool, patience: float = 0.0) -> Any:
    with row:
        if not (watch or job.done):
            st.caption("Measuring…", text_alignment="right")
            return None
        result = result_or_progress(
            job, f"Measuring the {job.key[1]}", patience=patience, every=SLOW_TICK
        )
        if result is not None:
            st.caption(hint, text_alignment="right")
        return result


def draws() -> None:
    with card("M1 of each draw", "draws"):
        live_view("draws", "M1 of each draw, with the running best", height=_SHORT)
