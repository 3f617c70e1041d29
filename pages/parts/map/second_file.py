"""The rows of a second file, placed on the map."""

from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

import numpy as np
import streamlit as st

from diffred_core.data.dataset import Dataset
from diffred_core.export.tables import Table, as_bytes, write_csv
from diffred_core.mapping import place_rows
from diffred_core.maps.drawing import Map
from diffred_core.support.text import counted, for_file_name, for_markdown
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import Order, Side, data_mapper
from pages.runtime.server import board
from pages.runtime.workspace import Workspace
from pages.widgets.progress import result_or_progress
from pages.widgets.uploader import uploader

SHOWN_ROWS = 5000


@dataclass(frozen=True, eq=False)
class Placed:
    """`strangers` marks the rows that resemble no row of the map."""

    dataset: Dataset
    positions: np.ndarray
    strangers: np.ndarray


def control(workspace: Workspace) -> None:
    visit = workspace.visit
    use = partial(setattr, visit.exploration, "second_file")
    uploader(visit, "Place the rows of a second file", use, "It needs the same columns.")


def placing(side: Side, order: Order, drawn: Map) -> Job | None:
    workspace = side.workspace
    path = workspace.visit.exploration.second_file
    if path is None or order != side.wanted or order.layout or drawn.positions.shape[1] != 2:
        return None
    embedding, mapper = side.embedding(), side.mapper()
    of_data = data_mapper(workspace, side.rows, f"{side.name} clusters")

    def work(_: Job) -> Placed:
        dataset = embedding.model().read(path)
        return Placed(
            dataset, *place_rows(embedding, mapper, of_data, drawn, order.drawing, dataset)
        )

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
                    f"No row here resembles {strangers:,}, in red: those places mean little."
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
