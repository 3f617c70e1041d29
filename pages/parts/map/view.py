"""One map of the page: its jobs, and what is known of it so far."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from diffred_core.clusters.levels import Level
from diffred_core.map_layout.islands import Faults
from diffred_core.map_layout.mapper import Map
from diffred_core.map_layout.settings import METHODS
from diffred_core.map_layout.trust import Trust, distortion_column
from diffred_core.map_layout.verdicts import Tags
from diffred_core.measures.ranks import neighbour_count
from diffred_core.review.entries import Section, batch_section, review_section
from diffred_core.support.locks import cached_property
from diffred_core.viewer.conditions import REVIEW
from diffred_core.viewer.exploring import column_values, nearest_rows
from diffred_core.viewer.joining import joined_levels, joined_map
from pages.parts.map.controls import CLUSTERS, DISTORTION, NAMES, colour_of
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import Clusters, Order, Side, clusters_job, digest, levels_of
from pages.runtime.second_batch import Placed, placing_job
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import SecondFile, Workspace
from pages.widgets.progress import result_or_progress


class MapView:
    """`own` is the finished map, or the first coordinates while `job` is still at work.

    `workspace`, `drawn` and `levels` also have the rows of any second file.
    """

    def __init__(self, side: Side, workspace: Workspace) -> None:
        self.side, self.workspace = side, workspace
        self.asked = side.ordered()
        self.order = self.asked or side.direct_order
        self.job = side.job(self.order)
        if self.order.drawing.method == "direct" and not self.order.layout:
            wait_for(self.job, "Drawing")
        self.is_final = self.job.finished.wait(0.15) and self.job.error is None
        if not self.is_final:
            self.order = side.direct_order
        self.own: Map = self.job.result if self.is_final else side.direct()
        self.drawn, self.is_flat = self.own, self.own.positions.shape[1] == 2
        self.trust: Trust | None = self._found("trust")
        self._finding = clusters_job(side.workspace, side.rows) if self.is_final else None
        self.clusters: Clusters | None = self._finding.result if self._finding else None
        self.levels: list[Level] | None = None
        self.cluster_count, self.faults = 0, Faults([], [])
        if self.clusters is not None:
            chosen = self.workspace.visit.exploration.cluster_counts[-1]
            self.cluster_count = self.clusters.count_for(chosen)
            self.levels = levels_of(side.workspace, self.clusters, chosen)
            job = side.faults_job(self.order, self.own, self.levels)
            job.finished.wait(5)  # A progress bar would shift the picture, and rebuild it.
            self.faults = job.result or self.faults
        self.placing: Job | None = None
        self.placed: Placed | None = None
        if workspace.second is not None:
            self._join(workspace.second)

    def _join(self, second: SecondFile) -> None:
        if self.is_final and (job := placing_job(self.side, self.order, self.own, second)):
            job.finished.wait(2)
            self.placing, self.placed = job, job.result
        start, among = self.side.workspace.n_rows, self.workspace.visit.exploration.among
        new = np.arange(len(second.batch)) if among is None else among[among >= start] - start
        nearest = second.batch.nearest_rows if among is None else np.full(len(second.batch), -1)
        if self.placed is not None:
            self.drawn = joined_map(self.own, start + new, self.placed.positions[new])
            nearest[new] = self.placed.nearest[new]
        self.levels = self.levels and joined_levels(self.levels, nearest)

    @property
    def stage(self) -> Hashable:
        """Changes whenever `drawn` does."""
        among = self.workspace.visit.exploration.among
        return (self.order, digest(among)) if self.placed else self.order

    def sections(self) -> list[Section]:
        """What deserves a look in any second file, and then in the data."""
        key = self.clusters and self.clusters.key, self.cluster_count
        tolerance = self.workspace.visit.exploration.tolerance
        return self.kept("sections", (key, tolerance), self.make_sections) if self.clusters else []

    def make_sections(self) -> list[Section]:
        assert self.clusters is not None
        second, tolerance = self.workspace.second, self.workspace.visit.exploration.tolerance
        sections = [review_section(self.clusters.review, tolerance)]
        if second is not None and self.side.rows is None:
            old = self.side.workspace.dataset
            tags = Tags.of_rows(second.batch.placer.rows, self.levels or [], old.labels)
            new = batch_section(second.batch, tags, old.X.shape[0], tolerance)
            sections.insert(0, replace(new, title=f"New in {second.batch.dataset.name}"))
        return sections

    @property
    def open_key(self) -> str | None:
        """That of the entry whose rows were last selected, while that condition lasts."""
        conditions = self.workspace.visit.exploration.conditions
        keys = [c.parts[-1] for c in conditions if c.source == REVIEW and c.join != "subtract"]
        return keys[-1] if keys else None

    def status(self) -> None:
        """Progress, or why this is not the map that the controls ask for."""
        side, method = self.side, METHODS[self.side.drawing.method]
        if self.asked != side.wanted:
            if self.asked is None:
                st.info(f"{side.title} was cancelled. These are the first coordinates.")
            else:
                st.warning(f"This map is from older settings ({_describe(self.asked)}).")
            st.button(
                f"Draw {method}", key=f"draw {side.name}", type="primary", on_click=side.start
            )
        if not self.is_final and result_or_progress(self.job, side.title, on_cancel=side.cancel):
            st.rerun()

    def measure(self) -> None:
        """Start the measures. They come last, so that the picture does not wait for them."""
        if self._finding is None:
            return
        where = "" if self.side.name == "first" else " (on the right)"
        for job, known, label in (
            (self.placing, self.placed, "Placing the new rows"),
            (self._finding, self.clusters, "Finding the clusters"),
            (self.side.trust_job(self.order, self.own), self.trust, "Measuring the map"),
        ):
            result = job and result_or_progress(job, label + where)
            if known is None and result is not None:
                st.rerun()  # It finished while the page was drawn, and the picture shows it.

    @property
    def colour_key(self) -> object:
        colour = colour_of(self.workspace)
        known = {
            DISTORTION: self.trust is not None,
            CLUSTERS: self.cluster_count,
            NAMES: (id(self.workspace.names), self.workspace.names.version),
        }
        return colour, known.get(colour), self.stage if colour in (DISTORTION, CLUSTERS) else None

    def colours(self) -> pd.Series | None:
        """A value for each row of the data."""
        dataset, colour = self.workspace.dataset, colour_of(self.workspace)
        if colour == DISTORTION and self.trust is not None:
            return distortion_column(self.trust, self.own.rows, dataset.X.shape[0])
        if colour == CLUSTERS and self.levels:
            return pd.Series(self.levels[0].column)
        if colour == NAMES:
            return pd.Series(self.workspace.name_column())
        if colour[0] in ("metadata", "feature"):
            return column_values(dataset, colour[1], in_metadata=colour[0] == "metadata")
        return None

    @cached_property
    def neighbours(self) -> np.ndarray | None:
        """If just one of the map's rows is selected, its nearest in the original space."""
        selected, rows = self.workspace.visit.exploration.selection, self.drawn.rows
        if selected is None or len(selected) != 1 or selected[0] not in rows:
            return None
        row, count, space = int(selected[0]), neighbour_count(len(rows)), self.workspace.space
        job = self.workspace.job(
            "neighbours",
            (row, digest(rows)),
            lambda _: nearest_rows(space(), rows, row, count),
            Lane.QUICK,
            self.side.name,
        )
        return wait_for(job, "Finding the neighbours")

    def kept(self, name: str, key: Hashable, make: Callable[[], Any], shared: bool = True) -> Any:
        """Something of this picture that outlasts a run of the page, if it is to be `shared`."""
        if not shared:
            return make()
        job = self.workspace.job(name, key, lambda _: make(), Lane.QUICK, self.side.name)
        job.finished.wait(5)  # A progress bar would shift the picture, and rebuild it.
        return wait_for(job, "Drawing")

    def _found(self, name: str) -> Any:
        job = self.side.workspace.find(name, self.order) if self.is_final else None
        return job and job.result


def _describe(order: Order) -> str:
    settings, drawing = order.settings, order.drawing
    parts = [f"k1 = {settings.k1}, k2 = {settings.k2}, η = {settings.eta}"] * bool(settings.d)
    parts += [f"seed {settings.seed}{settings.extensions}"]
    if drawing.method == "tsne":
        parts.append(f"perplexity {drawing.perplexity}")
    else:
        parts.append(f"{drawing.neighbors} neighbours, minimum distance {drawing.min_dist:g}")
    return ", ".join(parts)
