"""The rows of a second file, placed on the map."""

from dataclasses import dataclass
from functools import partial
from pathlib import PurePath

import pandas as pd
import streamlit as st

from diffred_core.clusters.levels import Level
from diffred_core.data.dataset import Dataset
from diffred_core.encoders.locating import is_at_hand
from diffred_core.encoders.terms import under
from diffred_core.export.tables import as_bytes, write_csv
from diffred_core.maps.drawing import Map
from diffred_core.maps.placing import Placed, Placer
from diffred_core.maps.verdicts import Tags
from diffred_core.saved_map import locate, placed_table
from diffred_core.support.text import counted, for_file_name, for_markdown
from pages.runtime.allowing import terms_for
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import Order, Side, data_mapper
from pages.runtime.server import board
from pages.runtime.workspace import Workspace
from pages.widgets.encoder import is_ready, obstacle
from pages.widgets.progress import result_or_progress
from pages.widgets.uploader import uploader

SHOWN_ROWS = 5000


@dataclass(frozen=True, eq=False)
class SecondFile:
    dataset: Dataset
    where: Placed
    placer: Placer


def control(workspace: Workspace) -> None:
    visit = workspace.visit
    use = partial(setattr, visit.exploration, "second_file")
    uploader(visit, "Place the rows of a second file", use, "It needs the same columns.")


def placing(side: Side, order: Order, drawn: Map) -> Job | None:
    workspace = side.workspace
    path = workspace.visit.exploration.second_file
    if path is None or order != side.wanted or order.layout or drawn.positions.shape[1] != 2:
        return None
    encoder = workspace.dataset.encoder
    if encoder and (obstacle(encoder) or not is_at_hand(encoder)):
        return None
    embedding, mapper = (
        side.embedding(),
        None if order.drawing.method == "direct" else side.mapper(),
    )
    of_data = data_mapper(workspace, side.rows, f"{side.name} clusters")

    def work(_: Job) -> SecondFile:
        model, placer = embedding.model(), of_data.placer(drawn, mapper)
        with under(terms_for(path)):
            dataset = model.read(path)
        return SecondFile(dataset, locate(model, order.drawing, placer, dataset), placer)

    # Private even on bundled data, since it comes from an upload.
    return board.request(
        ((workspace.source, workspace.settings.preprocess), order, path),
        work,
        lane=Lane.BACKGROUND,
        visitor=workspace.visit.id,
        slot=f"second file {side.name}",
        private=True,
    )


def summary(workspace: Workspace, job: Job | None, levels: list[Level] | None) -> None:
    exploration = workspace.visit.exploration
    if exploration.second_file is None:
        return
    name = PurePath(exploration.second_file).name
    with st.container(border=True, gap="xsmall"):
        placed: SecondFile | None = result_or_progress(job, "Placing the rows") if job else None
        encoder = workspace.dataset.encoder
        if job is None and (encoder is None or is_ready(workspace, encoder, "second file")):
            st.caption(f"{for_markdown(name)} will be placed once a 2-D map is drawn.")
        elif placed is not None:
            count, strangers = len(placed.where.positions), int(placed.where.strangers.sum())
            notes = [f"{counted(count, 'row')} of {name} are placed on the map, as rings."]
            notes += [f"The first {SHOWN_ROWS:,} are drawn."] * (count > SHOWN_ROWS)
            if strangers:
                notes.append(
                    f"No row here resembles {strangers:,}, in red: those places mean little."
                )
            st.caption(for_markdown(" ".join(notes + placed.dataset.notes)))
        with st.container(horizontal=True, gap="xsmall"):
            if placed is not None and levels is not None:
                st.download_button(
                    "Download places",
                    partial(_places_csv, placed, levels, workspace.dataset.labels),
                    f"{for_file_name(PurePath(name).stem)}-map.csv",
                    "text/csv",
                    on_click="ignore",
                )
            st.button("Remove", on_click=setattr, args=(exploration, "second_file", None))


def _places_csv(placed: SecondFile, levels: list[Level], labels: pd.Series | None) -> bytes:
    tags = Tags.of_rows(placed.placer.rows, levels, labels)
    return as_bytes(
        partial(write_csv, placed_table(placed.dataset, placed.where, placed.placer, tags).frame)
    )
