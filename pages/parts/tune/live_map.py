"""Tune's two maps: the server's half of `assets/scripts/tune_map/`."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from streamlit.delta_generator import DeltaGenerator

from diffred_core.plots.colouring import paint_of
from diffred_core.support.browser import packed
from pages.parts.tune.charts import SLOW_TICK, card
from pages.parts.tune.readings import Sample
from pages.runtime import address
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import clusters_job, levels_of
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import Workspace
from pages.widgets import layout
from pages.widgets.modules import module_component
from pages.widgets.peek import peeking
from pages.widgets.progress import result_or_progress

_BY_PLACE = "A row's colour is that of its place on the map of the data"


def of_embedding(workspace: Workspace, sample: Sample) -> bool:
    """Says whether the map has its colours."""
    n_rows, rows = workspace.analysis.shape[0], sample.followed.rows

    def pack(_: Job) -> bytes:
        waiting = {"paint": None, "note": f"{_BY_PLACE}, until its clusters are found."}
        data = {
            "identity": sample.identity,
            "sample": sample.followed.arrays,
            "rows": rows.tolist(),
        }
        # As bytes, or Streamlit would encode it twice at every run of the page.
        return json.dumps(packed(data | (colours or waiting))).encode()

    with card("Your embedding, drawn by t-SNE", "map") as row:
        colours = _colours(workspace, rows, row)
        if colours is not None:
            row.caption(_count(len(rows), len(sample.pairs.rows), n_rows), text_alignment="right")
        with row:
            layout.link(workspace, "map", "Open on Map", address.SHOW_EMBEDDING)
        legend = colours and colours["paint"] and colours["paint"]["legend"]
        job = workspace.job("live map", (colours is None, repr(legend)), pack, Lane.QUICK)
        job.finished.wait(5)  # A progress bar would shift the map, and rebuild it.
        _component()(key="live-map", data=wait_for(job, "Preparing the map"))
        peeking(workspace.dataset, workspace.identity)
    return colours is not None


def of_data() -> None:
    with card("The full data, drawn by t-SNE", "aim"):
        _component()(key="live-aim")


def _count(different: int, sampled: int, n_rows: int) -> str:
    if sampled < n_rows:
        return f"{different:,} of {n_rows:,} rows"
    return f"{different:,} different rows" if different < n_rows else f"All {n_rows:,} rows"


def _component() -> Callable[..., Any]:
    return module_component("tune_map", "tune_map/picture.js")


def _colours(
    workspace: Workspace, rows: np.ndarray, place: DeltaGenerator
) -> dict[str, Any] | None:
    """By the label, or else by the clusters, which take a moment to find."""
    labels = workspace.dataset.labels
    if labels is not None:
        job = workspace.job(
            "live colours",
            (),
            lambda _: _painted(workspace, labels, rows, "label", "(missing)"),
            Lane.QUICK,
        )
        return wait_for(job, "Preparing the map")

    with place:
        found = result_or_progress(clusters_job(workspace), "Finding the clusters", every=SLOW_TICK)
    if found is None:
        return None
    chosen = workspace.visit.exploration.n_clusters
    if not (levels := levels_of(workspace, found, chosen)):
        return {"paint": None, "note": f"{_BY_PLACE}, since no clusters were found."}

    def paint(_: Job) -> dict[str, Any]:
        return _painted(workspace, pd.Series(levels[0].column), rows, "cluster", "(in none)")

    key = found.key, found.count_for(chosen)
    return wait_for(workspace.job("live colours", key, paint, Lane.QUICK), "Colouring")


def _painted(
    workspace: Workspace, values: pd.Series, rows: np.ndarray, kind: str, missing: str
) -> dict[str, Any]:
    paint = paint_of(values, rows, missing, workspace.dataset)
    kinds = pd.factorize(values.iloc[rows])[0].astype(np.int16)
    are_classes = paint.scale is None and 0 < kinds.max() < len(rows) // 2
    painted = paint.key | {
        "codes": paint.codes,
        "kinds": kinds if are_classes else None,
        "kind": kind,
    }
    return {"paint": painted, "note": ""}
