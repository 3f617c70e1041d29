"""The selected rows: what to do with them, what they are, and what sets them apart."""

import numpy as np
import streamlit as st

from diffred_core.errors import InputError
from diffred_core.export.tables import Table, as_bytes, write_csv
from diffred_core.maps.exploring import Contrast, spectrum_axis
from diffred_core.maps.layouts import FEWEST_ROWS
from diffred_core.maps.selecting import LONGEST_NAME
from diffred_core.plots import maps
from diffred_core.support.text import counted, for_file_name, for_markdown
from pages.parts.map import selecting
from pages.parts.map.view import MapView
from pages.runtime.jobs import Lane
from pages.runtime.map_jobs import described, digest
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound, chart
from pages.widgets.progress import result_or_progress
from pages.widgets.rows import row_table, show_pictures

_LISTED_ROWS, _PICTURES = 300, 15


def header(view: MapView) -> None:
    workspace, exploration = view.workspace, view.workspace.visit.exploration
    selected, names = exploration.selection, workspace.names

    def name(text: str) -> None:
        if text.strip() and selected is not None:
            try:
                names.give(text.strip(), selected)
            except InputError as error:
                st.toast(str(error))

    def map_alone() -> None:
        assert selected is not None
        exploration.focus.append(selected)
        selecting.clear(workspace)

    if selected is not None:
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            count = (
                f"{counted(len(selected), 'row')} selected" if len(selected) else "No row matches"
            )
            st.html(f'<h3 role="status">{count}</h3>')
            st.button("Clear", type="tertiary", on_click=selecting.clear, args=(workspace,))
        if exploration.verdict:
            st.caption(exploration.verdict)
    if selected is not None and len(selected):
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
            bound(
                st.text_input,
                "Name the selection",
                "",
                name,
                placeholder="Name them…",
                label_visibility="collapsed",
                max_chars=LONGEST_NAME,
            )
            st.button("Map alone", on_click=map_alone, disabled=len(selected) < FEWEST_ROWS)
    for last in names.steps[-1:]:
        label = f"Undo naming “{for_markdown(last[0][:24])}”"
        st.button(label, type="tertiary", icon=":material/undo:", on_click=names.undo, args=(last,))


def details(view: MapView) -> None:
    workspace, dataset, drawn = view.workspace, view.workspace.dataset, view.drawn
    selected = workspace.visit.exploration.selection
    if selected is None or not len(selected):
        return
    listed, near = selected, view.neighbours
    if near is not None:
        listed = np.concatenate([selected, near])
        st.caption(
            f"The row, then its {len(near)} nearest in the original data. "
            "The map joins them to it: a long line is a tear."
        )
    elif unseen := int(np.isin(selected, drawn.rows, invert=True, kind="table").sum()):
        st.caption(f"{unseen:,} of them are not on this map.")
    if dataset.image_shape is not None:
        spread = np.linspace(0, len(listed) - 1, min(len(listed), _PICTURES)).astype(int)
        show_pictures(dataset, listed[spread], 52)
    apart = st.container(gap="xsmall")
    annotated = described(workspace, view.levels)
    plain = (
        dataset.image_shape is None and dataset.text_column is None and dataset.X.shape[1] < 10**5
    )
    table = row_table(annotated, listed[:_LISTED_ROWS], features=plain)
    st.dataframe(table, height=min(230, 38 + 35 * len(table)), alt="The selected rows")
    if len(listed) > _LISTED_ROWS:
        st.caption(f"The first {_LISTED_ROWS:,} are listed; the download has all.")
    embedding, final = (
        workspace.embedding(),
        drawn if view.order.drawing.method != "direct" else None,
    )

    def selected_csv() -> bytes:
        table = Table(annotated, embedding.coordinates, embedding.settings.column_names, final)
        part = table.frame.loc[dataset.input_positions[selected]]
        part.insert(0, "input_row", part.index + 1, allow_duplicates=True)
        return as_bytes(lambda file: write_csv(part, file))

    name = f"{for_file_name(dataset.name)}-selection.csv"
    st.download_button("Download selection", selected_csv, name, "text/csv", on_click="ignore")
    if len(selected) < dataset.X.shape[0]:
        with apart:
            st.markdown(
                "**What sets them apart**" if len(selected) > 1 else "**What sets it apart**"
            )
            _contrast(workspace, selected)


def _contrast(workspace: Workspace, selected: np.ndarray) -> None:
    dataset = workspace.dataset
    made = workspace.job("contrast", (), lambda _: Contrast(dataset), Lane.QUICK)
    judge = result_or_progress(made, "Measuring the features", patience=0.3)
    if judge is None:
        return
    axis = spectrum_axis(dataset)
    by_means = dataset.image_shape is not None or axis is not None
    compare = judge.means if by_means else judge.strongest
    job = workspace.job("apart", digest(selected), lambda _: compare(selected), Lane.QUICK)
    found = result_or_progress(job, "Comparing the features", patience=0.3)
    if found is None:
        return
    if dataset.image_shape is not None:
        st.container(key="pictures-means").image(
            maps.mean_pictures(found[0], found[1], dataset.image_shape),
            ["Their mean", "The rest", "Red: brighter"],
            width=92,
            output_format="PNG",
        )
    elif axis is not None:
        chart(
            maps.mean_curves(axis, *found),
            "curves",
            "The mean curve of the selection and of the rest",
        )
    else:
        st.html(maps.contrast_table(found))
