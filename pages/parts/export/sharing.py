"""The visitor's map as files: a page to send, and a map to keep."""

from collections.abc import Callable
from copy import copy
from typing import Any

import streamlit as st

from diffred_core.clusters.levels import Clustering
from diffred_core.embedding import Embedding
from diffred_core.export.holdings import MOST_FEATURES
from diffred_core.map_api.drawn_map import CHECKED_ROWS, DrawnMap, mapper_for
from diffred_core.map_layout.mapper import Map
from diffred_core.map_layout.settings import MapSettings
from diffred_core.support.text import for_markdown
from diffred_core.viewer.exploring import free_name, with_columns
from diffred_core.viewer.listing import listed_columns
from pages.runtime.map_jobs import corrected_columns, data_mapper
from pages.runtime.second_batch import second_file_job
from pages.runtime.server import worker
from pages.runtime.workspace import Workspace
from pages.widgets.progress import result_or_progress

_MOST_OPTIONS = 500


def map_maker(
    workspace: Workspace,
    embedding: Embedding,
    settings: MapSettings,
    drawn: Map | None,
    n_clusters: int | None,
    clustering: Clustering | None,
) -> Callable[[], DrawnMap] | None:
    """A map that is not yet drawn is drawn for the download, unless that would take long."""
    if drawn is None and workspace.analysis.shape[0] > CHECKED_ROWS:
        return None
    if workspace.corrections.steps:
        embedding = copy(embedding)
        embedding.dataset = with_columns(embedding.dataset, **corrected_columns(workspace))
    of_data = data_mapper(workspace, None, "export")
    mapper = of_data if settings.origin == "data" else mapper_for(embedding, "embedding")
    drew_it = None if settings.method == "direct" else mapper
    return lambda: DrawnMap(
        embedding,
        drew_it,
        of_data,
        drawn or of_data.draw(settings, worker),
        settings,
        n_clusters=n_clusters,
        clustering=clustering,
    )


def page_options(workspace: Workspace) -> dict[str, Any]:
    """Those of `to_html`, as the visitor chooses them."""
    dataset, reading = workspace.dataset, second_file_job(workspace)
    second = result_or_progress(reading, "Comparing the new rows") if reading else None
    kind, coloured = workspace.visit.exploration.colour or ("", "")
    usual, features = listed_columns(dataset, []), dataset.feature_names[:_MOST_OPTIONS]
    # Keys of this data's own, so that no choice is carried to another's columns.
    kept: dict[str, Any] = {"persist_state": "session"}
    mark = workspace.identity
    with st.popover("What it holds", type="tertiary"):
        columns = st.multiselect(
            "Columns",
            list(dict.fromkeys([*usual, *dataset.metadata.columns[:_MOST_OPTIONS]])),
            usual,
            key=f"page columns {mark}",
            placeholder="None",
            **kept,
        )
        chosen = st.multiselect(
            "Features",
            list(dict.fromkeys([*[coloured] * (kind == "feature"), *features])),
            format_func=dataset.title_of,
            max_selections=MOST_FEATURES,
            key=f"page features {mark}",
            placeholder="None",
            **kept,
        )
        pictures = dataset.has_pictures and st.toggle(
            "A picture of each row", True, key=f"page pictures {mark}", **kept
        )
        if second is not None:
            label = f"The rows of {for_markdown(second.batch.dataset.name)}"
            second = second if st.toggle(label, True, key=f"page second {mark}", **kept) else None
    if columns != usual and dataset.label in columns:
        columns = [
            *columns,
            *(free_name(n, dataset.metadata) for n in corrected_columns(workspace)),
        ]
    is_held = coloured in (*columns, *chosen, *(second.joined.added if second else ()))
    return {
        "color": coloured if is_held else "cluster" if kind == "clusters" else None,
        "columns": None if columns == usual else columns,
        "features": chosen,
        "pictures": pictures,
        "names": workspace.with_second(second).name_column() if workspace.names.steps else None,
        "new_rows": second and second.batch.dataset,
        "tolerance": workspace.visit.exploration.tolerance,
    }
