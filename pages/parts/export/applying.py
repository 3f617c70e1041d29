"""Embedding an uploaded file with an uploaded model, or placing it on an uploaded map."""

from functools import partial
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

from diffred_core.applying import Applied, apply_saved, encoder_of, load_saved
from diffred_core.encoders.catalogue import Encoder
from diffred_core.encoders.terms import under
from diffred_core.export.tables import as_bytes, write_csv
from diffred_core.map_api.saved_map import SavedMap, picture_of
from diffred_core.model import Model
from diffred_core.plots.maps import scatter
from diffred_core.support.text import counted, for_file_name, for_markdown
from pages.runtime.allowing import terms_for
from pages.runtime.jobs import Lane
from pages.runtime.server import board
from pages.runtime.workspace import Workspace
from pages.widgets.encoder import is_ready
from pages.widgets.layout import chart
from pages.widgets.progress import result_or_progress
from pages.widgets.uploader import uploader

_PARTS = {"model": "A saved model or map", "rows": "New rows"}
_MOST_POINTS = 20_000


def apply_saved_model(workspace: Workspace) -> None:
    visit = workspace.visit
    files = visit.to_apply
    for column, (part, label) in zip(st.columns(2), _PARTS.items(), strict=True):
        with column:
            uploader(visit, label, partial(files.__setitem__, part))
            if part in files:
                st.caption(f":material/check: {for_markdown(Path(files[part]).name)}")
    if len(files) < len(_PARTS):
        return
    model, rows = files["model"], files["rows"]
    request = partial(board.request, visitor=visit.id, private=True)
    job = request((("saved", model),), lambda _: _open(model), lane=Lane.LOAD, slot="apply saved")
    if (opened := result_or_progress(job, "Opening the file", patience=1)) is None:
        return
    saved, encoder = opened
    if encoder and not is_ready(workspace, encoder, "apply"):
        return
    lane = Lane.ENCODE if encoder else Lane.LOAD
    job = request((("apply", model, rows),), lambda _: _apply(saved, rows), lane=lane, slot="apply")
    result = result_or_progress(job, "Taking the new rows", patience=1)
    if result is None:
        return
    applied, figure = result
    table, notes = applied.table, applied.notes + applied.table.notes
    st.markdown("\n".join(f"- {for_markdown(note)}" for note in notes))
    if figure is not None:
        chart(figure, "placed", "The saved map, with the new rows as rings")
    st.dataframe(table.head(20), hide_index=True, height=220, alt="The first new rows")
    done, ending = ("embedded", "embedding") if figure is None else ("placed", "map")
    st.download_button(
        f"Download {counted(len(table), f'{done} row')}",
        lambda: as_bytes(lambda file: write_csv(table.frame, file)),
        f"{for_file_name(Path(rows).stem)}-{ending}.csv",
        "text/csv",
        on_click="ignore",
        type="primary",
    )


def _open(path: str) -> tuple[Model | SavedMap, Encoder | None]:
    saved = load_saved(Path(path))
    return saved, encoder_of(saved)


def _apply(saved: Model | SavedMap, rows_path: str) -> tuple[Applied, go.Figure | None]:
    with under(terms_for(rows_path)):
        applied = apply_saved(saved, saved.read(rows_path))
    if not isinstance(saved, SavedMap) or applied.placed is None:
        return applied, None
    drawn, colours = picture_of(saved)
    drawn = drawn.thinned(None, _MOST_POINTS)
    positions, strangers = applied.placed
    rings = positions[:_MOST_POINTS], strangers[:_MOST_POINTS]
    title = f"At most {_MOST_POINTS:,} of each kind of row are drawn."
    is_thinned = max(len(saved.positions), len(positions)) > _MOST_POINTS
    figure = scatter(drawn, colours, placed=rings, height=480)
    return applied, figure.update_xaxes(title_text=title * is_thinned)
