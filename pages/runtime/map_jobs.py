"""Which maps the visitor has asked for, and the jobs that draw and measure them."""

import zlib
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.clusters.levels import Clustering, Level
from diffred_core.data.dataset import Dataset
from diffred_core.embedding import Embedding
from diffred_core.errors import InputError
from diffred_core.map_api.placed_batch import numbered
from diffred_core.map_layout.islands import find_faults
from diffred_core.map_layout.mapper import LAID_OUT_WHOLE, Map, Mapper, direct_map
from diffred_core.map_layout.settings import SAMPLE_ROWS, MapSettings
from diffred_core.map_layout.trust import measure_trust
from diffred_core.review.lists import Review
from diffred_core.settings import Settings
from diffred_core.viewer.exploring import column_values, free_name, with_columns
from pages.runtime.jobs import Job, Lane
from pages.runtime.server import worker
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import Workspace

DECISION = "label_decision"
_SLOW = tuple(SAMPLE_ROWS)


def digest(rows: np.ndarray | None) -> tuple[int, int, int] | None:
    """Stands for a set of rows in a key."""
    if rows is None:
        return None
    return len(rows), zlib.crc32(np.ascontiguousarray(rows).data), int(rows.sum())


@dataclass(frozen=True)
class Order:
    """All that fixes a map. `layout` names one that came with the data, or its two columns."""

    settings: Settings
    drawing: MapSettings
    focus: tuple[int, int, int] | None
    layout: tuple[str, ...] = ()


@dataclass(frozen=True)
class Side:
    """One of the pictures on the Map page. With `pca`, PCA's embedding stands for DiffRed's."""

    workspace: Workspace
    name: str
    drawing: MapSettings
    pca: bool = False
    layout: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        if self.layout:
            return f"Your {' and '.join(self.layout)}"
        return self.drawing.title("PCA" if self.pca else "DiffRed")

    @property
    def is_of_embedding(self) -> bool:
        return not self.layout and self.drawing.origin == "embedding"

    @property
    def rows(self) -> np.ndarray | None:
        """Those that are mapped alone. A second file's are placed among them afterwards."""
        among = self.workspace.visit.exploration.among
        return None if among is None else among[among < self.workspace.n_rows]

    @property
    def wanted(self) -> Order:
        settings, drawing = self._settings, self.drawing.essentials()
        if drawing.method == "direct" and drawing.dimensions == 3:
            drawing = replace(drawing, all_rows=self.drawing.all_rows)
        if not self.is_of_embedding:
            settings = Settings(k1=0, k2=0, seed=settings.seed)
        return Order(settings, drawing, digest(self.rows), self.layout)

    def start(self) -> None:
        """Draw the wanted map, in place of any older one of its kind."""
        self.workspace.visit.drawn[self.title] = self.wanted

    def cancel(self) -> None:
        self.workspace.visit.drawn[self.title] = None
        self.workspace.cancel(f"map {self.name}")

    def ordered(self) -> Order | None:
        """What is being shown or drawn: None after Cancel. Only a slow map waits to be asked."""
        drawn, wanted = self.workspace.visit.drawn, self.wanted
        order = drawn.get(self.title, wanted)
        ready = self.workspace.find("map", wanted)
        if (ready is not None and ready.result is not None) or (
            order is not None
            and (
                wanted.drawing.method not in _SLOW
                or order.focus != wanted.focus
                or self.workspace.find("map", order) is None
            )
        ):
            order = wanted
        drawn[self.title] = order
        if wanted.focus is None:
            drawn[f"whole {self.title}"] = order
        return order

    def job(self, order: Order) -> Job:
        workspace, dataset, rows, drawing = (
            self.workspace,
            self.workspace.dataset,
            self.rows,
            order.drawing,
        )
        if order.layout:
            return workspace.job(
                "map",
                order,
                lambda _: _brought(dataset, order.layout, rows),
                Lane.QUICK,
                f" {self.name}",
            )
        if drawing.method == "direct":
            embedding = self.embedding()

            def project(_: Job) -> Map:
                drawn = direct_map(
                    embedding.coordinates, order.settings.column_names, drawing, rows
                )
                return (
                    drawn
                    if drawing.dimensions == 2 or drawing.all_rows
                    else drawn.thinned(dataset.labels)
                )

            return workspace.job("map", order, project, Lane.QUICK, f" {self.name} direct")
        mapper, is_current = self.mapper(), order.settings == self.wanted.settings

        def work(job: Job) -> Map:
            if not is_current:
                raise InputError("The earlier map is no longer kept. Draw it again.")
            return mapper.draw(drawing, worker, lambda picture: setattr(job, "preview", picture))

        lane = Lane.WORKER if drawing.method in _SLOW else Lane.BACKGROUND
        return workspace.job("map", order, work, lane, f" {self.name}")

    @property
    def direct_order(self) -> Order:
        """The first coordinates, for while there is no other picture."""
        drawing = MapSettings(method="direct", dimensions=self.wanted.drawing.dimensions)
        return Order(self._settings, drawing.essentials(), digest(self.rows))

    def direct(self) -> Map:
        return wait_for(self.job(self.direct_order), "Drawing")

    def embedding(self) -> Embedding:
        return wait_for(self.workspace.embedding_job(self._settings, f" {self.name}"), "Embedding")

    def mapper(self) -> Mapper:
        if self.drawing.origin == "data":
            return data_mapper(self.workspace, self.rows, self.name)
        embedding, labels, rows = self.embedding(), self.workspace.dataset.labels, self.rows

        def make(_: Job) -> Mapper:
            seed, data = embedding.settings.seed, embedding.analysis
            return Mapper(embedding.coordinates, seed=seed, labels=labels, rows=rows, of=data)

        key = (embedding.settings, digest(rows))
        return wait_for(self.workspace.job("mapper", key, make, Lane.QUICK, self.name), "Embedding")

    def trust_job(self, order: Order, drawn: Map) -> Job:
        analysis, labels = self.workspace.analysis, self.workspace.dataset.labels
        return self.workspace.job(
            "trust",
            order,
            lambda _: measure_trust(analysis, drawn.rows, drawn.positions, labels),
            Lane.BACKGROUND,
            f" {self.name}",
        )

    def faults_job(self, order: Order, drawn: Map, levels: list[Level]) -> Job:
        mapper = data_mapper(self.workspace, self.rows, f"{self.name} clusters")
        return self.workspace.job(
            "faults",
            (order, len(levels[0].clusters) if levels else 0),
            lambda _: find_faults(drawn, mapper, levels),
            Lane.QUICK,
            f" {self.name}",
        )

    @property
    def _settings(self) -> Settings:
        return self.workspace.pca_settings() if self.pca else self.workspace.settings


@dataclass(frozen=True, eq=False)
class Clusters:
    """The tree of the data's clusters, and the lists of its rows. `key` is that of the job."""

    tree: Clustering
    review: Review
    key: Hashable

    def count_for(self, chosen: int | None) -> int:
        """How many clusters a visitor gets who has chosen so many, or has not chosen."""
        return self.tree.default if chosen is None else min(chosen, self.tree.most)


def data_mapper(workspace: Workspace, rows: np.ndarray | None, slot: str) -> Mapper:
    analysis, labels, seed = workspace.analysis, workspace.dataset.labels, workspace.settings.seed
    made = workspace.job(
        "mapper",
        (seed, digest(rows)),
        lambda _: Mapper(analysis, seed=seed, labels=labels, rows=rows),
        Lane.QUICK,
        slot,
    )
    return wait_for(made, "Preparing the map")


def clusters_job(workspace: Workspace, rows: np.ndarray | None = None) -> Job:
    dataset, mapper = workspace.dataset, data_mapper(workspace, rows, "clusters")
    # The seed plays a part only where it samples the rows.
    key = digest(rows), workspace.settings.seed * (len(mapper.rows) > LAID_OUT_WHOLE)

    def work(_: Job) -> Clusters:
        tree = mapper.clustering(dataset)
        tree.levels(finer=True)  # The first names take longest, and no page waits for this.
        return Clusters(tree, Review(dataset, mapper), key)

    return workspace.job("clusters", key, work, Lane.BACKGROUND)


def levels_of(workspace: Workspace, found: Clusters, chosen: int | None) -> list[Level]:
    """The level with the chosen number of clusters, and then the finer ones."""
    count = found.count_for(chosen)
    job = workspace.job(
        "levels", (found.key, count), lambda _: found.tree.levels(count, finer=True), Lane.QUICK
    )
    job.finished.wait(5)  # A progress bar would shift the picture, and rebuild it.
    return wait_for(job, "Naming the clusters")


def first_side(workspace: Workspace) -> Side:
    return Side(workspace.base, "first", workspace.visit.map)


def finished_map(workspace: Workspace) -> tuple[Order, Map] | None:
    """The visitor's map of all the data, if there is one for exactly the current settings."""
    chosen = workspace.visit.map
    others = [
        replace(chosen, method=method, map_from=None) for method in ("umap", "tsne", "anchored")
    ]
    for drawing in (chosen, *others):
        side = Side(workspace, "first", drawing)
        order = workspace.visit.drawn.get(f"whole {side.title}")
        if order is not None and order.settings == side.wanted.settings:
            job = workspace.find("map", order)
            if job is not None and job.result is not None:
                return order, job.result
    return None


def corrected_columns(workspace: Workspace) -> dict[str, Any]:
    dataset, corrections = workspace.dataset, workspace.corrections
    if not corrections.steps or dataset.labels is None:
        return {}
    corrected = corrections.corrected(dataset.labels)
    return {f"{dataset.label}_corrected": corrected, DECISION: corrections.verdicts()}


def described(workspace: Workspace, levels: list[Level] | None) -> Dataset:
    """The data set, with the visitor's names and corrections and the clusters as metadata."""
    columns = {"name": workspace.name_column()} if workspace.names.steps else {}
    dataset, columns = workspace.dataset, columns | corrected_columns(workspace)
    if levels:
        for name, level in zip(
            ("cluster", "fine_cluster"), levels[:: max(1, len(levels) - 1)], strict=False
        ):
            columns[name] = level.column
    return with_columns(dataset, **columns)


def downloaded(workspace: Workspace, levels: list[Level] | None, review: Review | None) -> Dataset:
    """`described`, with the columns of the lists, and the corrected labels beside the original."""
    dataset, tolerance = described(workspace, levels), workspace.visit.exploration.tolerance
    columns = review.columns(tolerance) if review else {}
    if second := workspace.second:
        start, batch = workspace.base.n_rows, second.batch
        originals = numbered(batch.originals(tolerance), dataset.input_positions + 1)
        columns["duplicate_of_row"] = originals.set_axis(start + originals.index)
        strangers = pd.Series(batch.matches.strangers, dtype="boolean")
        columns["resembles_none"] = strangers.set_axis(start + strangers.index)
    dataset = with_columns(dataset, **columns)
    names = list(dataset.metadata)
    if workspace.corrections.steps and dataset.label is not None:
        names.remove(
            corrected := free_name(f"{dataset.label}_corrected", workspace.dataset.metadata)
        )
        names.insert(names.index(dataset.label) + 1, corrected)
    return replace(dataset, metadata=dataset.metadata[names])


def _brought(dataset: Dataset, layout: tuple[str, ...], rows: np.ndarray | None) -> Map:
    notes = []
    if len(layout) == 1:
        positions = dataset.layouts[layout[0]]
        notes += ["Its third dimension is left out."] * (positions.shape[1] > 2)
    else:
        columns = [column_values(dataset, n, in_metadata=n in dataset.metadata) for n in layout]
        positions = np.column_stack([c.to_numpy(float, na_value=np.nan) for c in columns])
        if not set(layout) <= set(dataset.metadata.columns):
            notes.append(
                "These columns are also features. Exclude them on the Data page for a fair test."
            )
    rows = np.arange(len(positions)) if rows is None else rows
    known = rows[np.isfinite(positions[rows, :2]).all(axis=1)]
    if len(known) < 3:
        raise InputError("That layout gives fewer than three rows a position. Choose another.")
    notes += [f"{len(rows) - len(known):,} rows have no position in it."] * (len(known) < len(rows))
    return Map(known, np.asarray(positions[known, :2], np.float64), ["", ""], notes)
