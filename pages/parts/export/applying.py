"""Embedding an uploaded file with an uploaded model."""

from functools import partial
from pathlib import Path

import streamlit as st

from diffred_core.export.tables import Table, as_bytes, write_csv
from diffred_core.model import load_model
from diffred_core.support.text import counted, for_file_name, for_markdown
from pages.runtime.jobs import Lane
from pages.runtime.server import board
from pages.runtime.visit import Visit
from pages.widgets.progress import result_or_progress
from pages.widgets.uploader import uploader

_PARTS = {"model": "A saved model", "rows": "New rows"}


def apply_saved_model(visit: Visit) -> None:
    files = visit.to_apply
    for column, (part, label) in zip(st.columns(2), _PARTS.items(), strict=True):
        with column:
            uploader(visit, label, partial(files.__setitem__, part))
            if part in files:
                st.caption(f":material/check: {for_markdown(Path(files[part]).name)}")
    if len(files) < len(_PARTS):
        return
    model, rows = files["model"], files["rows"]
    job = board.request(
        (("apply", model, rows),),
        lambda _: _apply(model, rows),
        lane=Lane.LOAD,
        visitor=visit.id,
        slot="apply",
        private=True,
    )
    result = result_or_progress(job, "Applying the model", patience=1)
    if result is None:
        return
    table, notes = result
    st.markdown("\n".join(f"- {for_markdown(note)}" for note in notes))
    st.dataframe(table.head(20), hide_index=True, height=220, alt="The first new rows")
    st.download_button(
        f"Download {counted(len(table.numbers), 'embedded row')}",
        lambda: as_bytes(lambda file: write_csv(table.frame, file)),
        f"{for_file_name(Path(rows).stem)}-embedding.csv",
        "text/csv",
        on_click="ignore",
        type="primary",
    )


def _apply(model_path: str, rows_path: str) -> tuple[Table, list[str]]:
    model = load_model(model_path)
    dataset = model.read(rows_path)
    table = Table(dataset, model.transform(dataset), model.settings.column_names)
    return table, dataset.notes + table.notes
