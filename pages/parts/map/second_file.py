"""A second file on the Map page: its upload, its progress, and its download."""

from functools import partial
from pathlib import PurePath

import streamlit as st

from diffred_core.export.tables import as_bytes, write_csv
from diffred_core.map_api.placed_batch import PlacedBatch
from diffred_core.map_layout.verdicts import Tags
from diffred_core.support.text import for_file_name, for_markdown
from pages.parts.map.view import MapView
from pages.runtime.jobs import Job
from pages.widgets.encoder import is_ready
from pages.widgets.progress import result_or_progress


def status(view: MapView, job: Job | None) -> None:
    """Until the file's rows are among the others, what they are waiting for."""
    workspace = view.workspace
    if workspace.visit.exploration.second_file is None or workspace.second is not None:
        return
    exploration = workspace.visit.exploration
    if job is not None and job.error is not None and exploration.former_file is not None:
        workspace.visit.notices.append(f"{job.error} The earlier second file stays.")
        exploration.second_file, exploration.former_file = exploration.former_file, None
        st.rerun()
    with st.container(border=True, gap="xsmall"):
        if job is None:
            assert workspace.dataset.encoder is not None
            if is_ready(workspace, workspace.dataset.encoder, "second file"):
                st.rerun()
        elif result_or_progress(job, "Comparing the new rows") is not None:
            st.rerun()
        _remove_button(view)


def buttons(view: MapView) -> None:
    second = view.workspace.second
    if second is None:
        return
    if view.side.rows is not None:
        name = for_markdown(second.batch.dataset.name)
        st.caption(
            f"The list below is of the old rows that are mapped alone. Go **Back** for {name}."
        )
        return
    with st.container(horizontal=True, gap="xsmall", key="batch-buttons"):
        if view.placed is not None and view.levels is not None:
            name = f"{for_file_name(PurePath(second.path).stem)}-map.csv"
            st.download_button(
                "Download places",
                partial(_places_csv, view),
                name,
                "text/csv",
                help="The new rows, each with its place, cluster, new topic and any old duplicate.",
                on_click="ignore",
            )
        _remove_button(view)
    if view.is_final and view.placing is None:
        st.caption("The new rows are in the table, but this map cannot take them.")
    if notes := second.batch.dataset.notes:
        with st.expander("How the second file was read", bool(second.batch.dataset.warnings)):
            st.caption(for_markdown(" ".join(notes)))


def _remove_button(view: MapView) -> None:
    st.button("Remove", on_click=view.workspace.visit.exploration.use_second_file, args=(None,))


def _places_csv(view: MapView) -> bytes:
    old, second = view.workspace.base.dataset, view.workspace.second
    assert second is not None
    assert view.placed is not None
    tags = Tags.of_rows(second.batch.placer.rows, view.levels or [], old.labels)
    tolerance = view.workspace.visit.exploration.tolerance
    placed = PlacedBatch(
        second.batch, view.placed.positions, tags, old.input_positions + 1, tolerance
    )
    return as_bytes(partial(write_csv, placed._table.frame))
