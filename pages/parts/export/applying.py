"""Embedding an uploaded file with an uploaded model."""

from pathlib import Path
from typing import Any

import streamlit as st

from diffred_core.export.tables import Table, as_bytes, write_csv
from diffred_core.model import load_model
from diffred_core.support.text import counted, for_file_name, for_markdown
from pages.runtime import uploads
from pages.runtime.jobs import Lane
from pages.runtime.server import board
from pages.widgets.progress import result_or_progress


def apply_saved_model(visitor: str) -> None:
    left, right = st.columns(2)
    model, rows = left.file_uploader("A saved model"), right.file_uploader("New rows")
    if model is None or rows is None:
        return
    key = ("apply", model.file_id, rows.file_id)
    job = board.request(
        (key,),
        lambda _: _apply(visitor, model, rows),
        lane=Lane.LOAD,
        visitor=visitor,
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
        f"{for_file_name(Path(rows.name).stem)}-embedding.csv",
        "text/csv",
        on_click="ignore",
        type="primary",
    )


def _apply(visitor: str, model_upload: Any, rows_upload: Any) -> tuple[Table, list[str]]:
    with (
        uploads.borrowed(visitor, model_upload) as model_path,
        uploads.borrowed(visitor, rows_upload) as rows_path,
    ):
        model = load_model(model_path)
        dataset = model.read(rows_path)
        table = Table(dataset, model.transform(dataset), model.settings.column_names)
    return table, dataset.notes + table.notes
