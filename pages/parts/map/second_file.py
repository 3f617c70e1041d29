"""The rows of a second file, placed on the map."""

from dataclasses import dataclass
from pathlib import PurePath

import numpy as np
import streamlit as st

from diffred_core.data.dataset import Dataset
from diffred_core.errors import InputError
from diffred_core.export.tables import Table, as_bytes, write_csv
from diffred_core.mapping import place_rows
from diffred_core.maps.drawing import Map
from diffred_core.matrix.checks import as_source
from diffred_core.support.text import counted, for_file_name, for_markdown
from pages.runtime import internals, uploads
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import Order, Side
from pages.runtime.server import board
from pages.runtime.workspace import Workspace
from pages.widgets.progress import result_or_progress

SHOWN_ROWS = 5000


@dataclass(frozen=True, eq=False)
class Placed:
    """`strangers` marks, among the first `SHOWN_ROWS`, those that resemble no row of the map."""

    dataset: Dataset
    positions: np.ndarray
    strangers: np.ndarray


def uploader(workspace: Workspace) -> None:
    visit = workspace.visit
    key = f"second file {visit.attempts}"

    def receive() -> None:
        if uploads.has_arrived(upload := st.session_state[key]):
            try:
                visit.exploration.second_file = uploads.keep(visit.id, upload)
            except InputError as error:
                visit.notices.append(str(error))
            visit.attempts += 1
            internals.release_upload(visit.id, upload.file_id)

    label = "Place the rows of a second file"
    st.file_uploader(label, key=key, on_change=receive, help="It needs the same columns.")


def placing(side: Side, order: Order, drawn: Map) -> Job | None:
    workspace = side.workspace
    path = workspace.visit.exploration.second_file
    if path is None or order != side.wanted or order.layout or drawn.positions.shape[1] != 2:
        return None
    embedding, mapper = side.embedding(), side.mapper()

    def work(_: Job) -> Placed:
        model = embedding.model()
        dataset = model.read(path)
        positions = place_rows(embedding, mapper, drawn, order.drawing, dataset)
        strangers = np.zeros(0, bool)
        if order.drawing.origin == "data":
            first = as_source(model.features_of(dataset))[:SHOWN_ROWS]
            strangers = mapper.strangers(model.preprocessing.apply(as_source(first)))
        return Placed(dataset, positions, strangers)

    # Private even on bundled data, since it comes from an upload.
    return board.request(
        ((workspace.source, workspace.settings.preprocess), order, path),
        work,
        lane=Lane.BACKGROUND,
        visitor=workspace.visit.id,
        slot=f"second file {side.name}",
        private=True,
    )


def summary(workspace: Workspace, job: Job | None) -> None:
    exploration = workspace.visit.exploration
    if exploration.second_file is None:
        return
    name = PurePath(exploration.second_file).name
    with st.container(border=True, gap="xsmall"):
        placed: Placed | None = result_or_progress(job, "Placing the rows") if job else None
        if job is None:
            st.caption(f"{for_markdown(name)} will be placed once a 2-D map is drawn.")
        elif placed is not None:
            count, strangers = len(placed.positions), int(placed.strangers.sum())
            notes = [f"{counted(count, 'row')} of {name} are placed on the map, as rings."]
            notes += [f"The first {SHOWN_ROWS:,} are drawn."] * (count > SHOWN_ROWS)
            if strangers:
                notes.append(
                    f"{strangers:,}, in red, resemble no row here: their places mean little."
                )
            st.caption(for_markdown(" ".join(notes + placed.dataset.notes)))
        with st.container(horizontal=True, gap="xsmall"):
            if placed is not None:
                drawn = Map(np.arange(len(placed.positions)), placed.positions)
                table = Table(placed.dataset, np.empty((len(drawn.rows), 0)), [], drawn)
                st.download_button(
                    "Download places",
                    lambda: as_bytes(lambda file: write_csv(table.frame, file)),
                    f"{for_file_name(PurePath(name).stem)}-map.csv",
                    "text/csv",
                    on_click="ignore",
                )
            st.button("Remove", on_click=setattr, args=(exploration, "second_file", None))
