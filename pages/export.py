"""How do I take the result with me, and make it again?"""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import BinaryIO

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from diffred_core.advice.findings import is_clearly_better, read_recommendation
from diffred_core.data.source import IN_MEMORY
from diffred_core.export.repeat import command_line, python_snippet
from diffred_core.export.report import html_report
from diffred_core.export.tables import WRITERS, Table, as_bytes, write_csv, write_projector
from diffred_core.map_layout.mapper import direct_map
from diffred_core.map_layout.settings import METHODS, MapSettings
from diffred_core.measures.pairs import stress_figure
from diffred_core.support.text import counted, figure, for_file_name, for_markdown
from pages.parts.export.applying import apply_saved_model
from pages.parts.export.sharing import map_maker, page_options
from pages.runtime import frame
from pages.runtime.jobs import Lane
from pages.runtime.map_jobs import clusters_job, downloaded, finished_map, levels_of
from pages.runtime.waiting import wait_for
from pages.widgets import layout
from pages.widgets.progress import result_or_progress
from pages.widgets.recommendation import advice_job, apply_button

workspace = frame.begin()
dataset, settings = workspace.dataset, workspace.settings
source = workspace.source.as_read(dataset)
lead = layout.heading(workspace, "Take it with you", "learn", "Learn why it works", with_d=True)
order, shown = finished_map(workspace) or (None, None)
drawing = order.drawing if order and order.drawing.method != "direct" else None
drawn = shown if drawing else None
with st.container():
    embedding = workspace.embedding()
    n_clusters, levels, tree, review = workspace.visit.exploration.n_clusters, [], None, None
    if shown:
        clusters = wait_for(clusters_job(workspace), "Finding the clusters")
        levels, tree = levels_of(workspace, clusters, n_clusters), clusters.tree
        review = clusters.review
        # A link may ask for more than there can be.
        n_clusters = clusters.count_for(n_clusters) if n_clusters and levels else None
    annotated = downloaded(workspace, levels, review)
    job = workspace.job("coordinates", settings, lambda _: embedding.coordinates, Lane.QUICK)
    table = Table(annotated, wait_for(job, "Embedding"), settings.column_names, drawn)
about = "about " * (embedding.stress.interval is not None)
lead.markdown(
    f"{counted(len(table), 'row')} in {counted(settings.d, 'dimension')}, in the input's "
    f"order, with a Stress of {about}{stress_figure(embedding.stress.value)} "
    f"and an M1 of {figure(embedding.m1)}."
)
with st.container():
    advice = result_or_progress(
        advice_job(workspace), "Looking for a better embedding", steady=True
    )
    better = advice and advice.by_goal[workspace.visit.goal]
    if better and is_clearly_better(better, embedding):
        words, button = st.columns([9, 1], vertical_alignment="center")
        words.info(read_recommendation(better, embedding, "**"), icon=":material/lightbulb:")
        with button:
            apply_button(workspace, "Apply", better.best.settings, width="stretch")
code = [python_snippet(source, settings, drawing, n_clusters)]
code += [command_line(source, settings, drawing, n_clusters)] * (source.path != IN_MEMORY)
stem = for_file_name(PurePath(dataset.name).stem)


def offer(
    label: str, ending: str, write: Callable[[BinaryIO], object] | None, purpose: str
) -> DeltaGenerator:
    """A download, beside what it is for. Returns the place under those words."""
    row = st.container(horizontal=True, vertical_alignment="center", wrap=False)
    row.download_button(
        label,
        partial(as_bytes, write) if write else b"",
        f"{stem}-{ending}",
        icon=":material/download:",
        # If the download fails because its file has changed, the page then says so.
        on_click="ignore" if dataset.watched is None else "rerun",
        type="primary" if label == "CSV" else "secondary",
        width=180,
        disabled=write is None,
    )
    place = row.container(gap=None)
    place.caption(purpose)
    return place


def write_page(file: BinaryIO) -> None:
    assert made is not None
    file.write((made().to_html(**options) or "").encode(errors="replace"))


def write_report(file: BinaryIO) -> None:
    named = workspace.names.column().value_counts()
    found = [f"You named {counted(count, 'row')} “{name}”." for name, count in named.items()]
    found += levels[0].sentences if levels else []
    picture = shown or direct_map(embedding.coordinates, settings.column_names, MapSettings())
    file.write(html_report(annotated, embedding, picture, code, found).encode())


if (alone := workspace.visit.exploration.among) is not None:
    st.warning(
        f"These files have all {counted(dataset.X.shape[0], 'row')}, not only the {len(alone):,} "
        "that you mapped alone. For those, go back on Map and use **Download selection**.",
        icon=":material/warning:",
    )
left, right = layout.columns(2, "export")
with left, st.container(gap="xsmall", key="offers-left"):
    st.subheader("The embedding, for your own analysis")
    for label, suffix, purpose in (
        ("CSV", ".csv", "For a spreadsheet, or if in doubt. It has the table below, for all rows."),
        ("Parquet", ".parquet", "The same table for pandas or R: smaller, and with exact types."),
        ("NPY", ".npy", "Only the numbers, as an array for NumPy."),
    ):
        offer(label, f"embedding{suffix}", partial(WRITERS[suffix], table), purpose)
    if annotated.metadata.shape[1]:
        offer(
            "Labels for the NPY",
            "labels.csv",
            lambda file: write_csv(table.metadata, file),
            "The labels and other columns that the array lacks, in the same order.",
        )
    st.dataframe(
        table.head(50),
        hide_index=True,
        height=300,
        placeholder="",
        alt="The first rows of the embedding",
    )
    if drawn is None or drawing is None:
        notes = [
            "Once you have drawn a map, the table also gets its positions, the clusters, and "
            "columns that mark doubtful labels, duplicates and unusual rows."
        ]
    else:
        notes = [f"The map columns are your {METHODS[drawing.method]} map.", *drawn.notes]
        notes += filter(None, [review and review.sample_note])
        notes += ["The other rows' map cells are empty."] * (len(drawn.rows) < dataset.X.shape[0])
    st.caption(for_markdown(" ".join(notes + table.notes)))

with right, st.container(gap="xsmall", key="offers-right"):
    st.subheader("To show to others")
    map_settings = order.drawing if order else MapSettings(balance=workspace.visit.map.balance)
    made = map_maker(workspace, embedding, map_settings, shown, n_clusters, tree)
    which = f"It shows this map: {map_settings.title()}." if made else "Draw a map first."
    purpose = f"One web page that others can explore offline. {which}"
    with offer("Interactive map", "map.html", made and write_page, purpose):
        options = page_options(workspace)
    offer(
        "Report",
        "report.html",
        write_report,
        "A record of the settings, measures and charts, as one web page.",
    )
    offer(
        "Projector",
        "projector.zip",
        partial(write_projector, table),
        "The embedding and its labels, for TensorBoard's Embedding Projector.",
    )
    st.subheader("To use on new rows later")
    offer(
        "Model",
        "model.npz",
        lambda file: embedding.model(dataset.recipe).write(file),
        f"Takes new rows to the same {counted(settings.d, 'dimension')}: below, in Python, or "
        "with NumPy alone.",
    )
    offer(
        "Saved map",
        "map.npz",
        made and (lambda file: made().write(file)),
        "Places new rows on your map, and says what is new in them. It contains your rows, so "
        "share it only as you would the data.",
    )
    st.subheader("To make it again")
    for snippet, language in zip(code, ("python", "bash"), strict=False):
        st.code(snippet, language, wrap_lines=True)

st.subheader("Apply a saved model or map")
apply_saved_model(workspace)
