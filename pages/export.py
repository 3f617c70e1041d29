"""How do I take the result with me, and make it again?"""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import Any, BinaryIO

import streamlit as st

from diffred_core.export.repeat import command_line, python_snippet
from diffred_core.export.report import html_report
from diffred_core.export.tables import WRITERS, Table, as_bytes, write_csv, write_projector
from diffred_core.maps.settings import METHODS
from diffred_core.support.text import counted, figure, for_file_name, for_markdown
from pages.parts.export.applying import apply_saved_model
from pages.runtime import frame
from pages.runtime.jobs import Lane
from pages.runtime.map_jobs import Side, finished_map
from pages.runtime.waiting import wait_for
from pages.widgets import layout

workspace = frame.begin()
dataset, settings, source = workspace.dataset, workspace.settings, workspace.source
lead = layout.heading(workspace, "Take it with you", "learn", "Learn why it works")
drawn, drawing = finished_map(workspace) or (None, None)
with st.container():
    embedding = workspace.embedding()
    job = workspace.job(
        "table",
        (settings, drawing),
        lambda _: Table(dataset, embedding.coordinates, settings.column_names, drawn),
        Lane.QUICK,
    )
    table = wait_for(job, "Embedding")
    picture = drawn or Side(workspace, "DiffRed").direct()
about = "about " * (embedding.stress.interval is not None)
lead.markdown(
    f"{counted(len(table.numbers), 'row')} in {counted(settings.d, 'dimension')}, in the input's "
    f"order, with a Stress of {about}{figure(embedding.stress.value)} "
    f"and an M1 of {figure(embedding.m1)}."
)
code = [python_snippet(source, settings), command_line(source, settings, drawing)]
stem = for_file_name(PurePath(dataset.name).stem)


def download(
    label: str,
    ending: str,
    write: Callable[[BinaryIO], object],
    primary: bool = False,
    width: Any = "content",
) -> None:
    st.download_button(
        label,
        partial(as_bytes, write),
        f"{stem}-{ending}",
        icon=":material/download:",
        on_click="ignore",
        type="primary" if primary else "secondary",
        width=width,
    )


def write_report(file: BinaryIO) -> None:
    file.write(html_report(dataset, embedding, picture, code).encode())


left, right = layout.columns([5, 4], "export")
with left:
    st.subheader("The embedding")
    with st.container(horizontal=True, gap="xsmall"):
        for label, suffix in (("CSV", ".csv"), ("Parquet", ".parquet"), ("NPY", ".npy")):
            download(label, f"embedding{suffix}", partial(WRITERS[suffix], table), label == "CSV")
        if table.metadata.shape[1]:
            download("Labels for the NPY", "labels.csv", partial(write_csv, table.metadata))
    st.dataframe(table.head(50), hide_index=True, height=300, alt="The first rows of the embedding")
    if drawn is None or drawing is None:
        notes = ["Draw a t-SNE or UMAP map with these settings, and its coordinates are added."]
    else:
        notes = [f"The map columns are your {METHODS[drawing.method]} map.", *drawn.notes]
        notes += ["The other rows' map cells are empty."] * (len(drawn.rows) < dataset.X.shape[0])
    st.caption(for_markdown(" ".join(notes + table.notes)))

with right:
    st.subheader("More to keep")
    for label, ending, write, purpose in (
        (
            "Model",
            "model.npz",
            lambda file: embedding.model(dataset.recipe).write(file),
            "Embeds new rows exactly as it did these.",
        ),
        (
            "Report",
            "report.html",
            write_report,
            "Settings, measures and charts, in one offline page.",
        ),
        (
            "Projector",
            "projector.zip",
            partial(write_projector, table),
            "Vectors and metadata for TensorBoard.",
        ),
    ):
        button, text = st.columns([1, 3], vertical_alignment="center")
        with button:
            download(label, ending, write, width="stretch")
        text.caption(purpose)
    st.subheader("Make it again")
    for snippet, language in zip(code, ("python", "bash"), strict=True):
        st.code(snippet, language, wrap_lines=True)

st.subheader("Apply a saved model")
apply_saved_model(workspace.visit.id)
