"""The rows that are selected on the Map page: one selection, shown in every map."""

import numpy as np
import streamlit as st

from diffred_core.export.tables import Table, as_bytes, write_csv
from diffred_core.maps.drawing import Map
from diffred_core.maps.exploring import Contrast, nearest_rows, search_rows
from diffred_core.maps.trust import neighbour_count
from diffred_core.plots.maps import contrast
from diffred_core.support.text import counted, for_file_name
from pages.runtime.jobs import Lane
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound, chart
from pages.widgets.progress import result_or_progress
from pages.widgets.rows import row_table, show_pictures

_LISTED_ROWS, _PICTURES = 1000, 18


def pick(workspace: Workspace, rows: list[int]) -> None:
    known = np.intersect1d(rows, np.arange(workspace.analysis.shape[0])).astype(int)
    _select(workspace, known if len(known) else None)


def search_box(workspace: Workspace) -> None:
    dataset = workspace.dataset

    def search(query: str) -> None:
        rows: np.ndarray | None
        number = query.strip().removeprefix("#")
        if query.strip().startswith("#") and number.isdecimal() and len(number) < 18:
            rows = np.flatnonzero(dataset.input_positions == int(number) - 1)
        else:
            rows = search_rows(dataset.metadata, query) if query.strip() else None
        _select(workspace, rows, query=query)

    bound(
        st.text_input,
        "Search the rows",
        st.session_state.get("query", "") if workspace.visit.selection is not None else "",
        search,
        placeholder='Any text, "a whole cell", or #12',
        icon=":material/search:",
        help="Finds text in any column of the metadata. #12 selects row 12.",
    )


def neighbours(workspace: Workspace, drawn: Map) -> np.ndarray | None:
    """If just one of the map's rows is selected, its nearest in the original space."""
    selected, analysis = workspace.visit.selection, workspace.analysis
    if selected is None or len(selected) != 1 or selected[0] not in drawn.rows:
        return None
    row, count = int(selected[0]), neighbour_count(len(drawn.rows))
    key = (row, hash(drawn.rows.tobytes()))
    job = workspace.job(
        "neighbours", key, lambda _: nearest_rows(analysis, drawn.rows, row, count), Lane.QUICK
    )
    return wait_for(job, "Finding the neighbours")


def details(workspace: Workspace, drawn: Map) -> None:
    selected, dataset = workspace.visit.selection, workspace.dataset
    assert selected is not None
    if not len(selected):
        st.caption("No row matches.")
        return
    embedding = workspace.embedding()

    def selected_csv() -> bytes:
        table = Table(dataset, embedding.coordinates, embedding.settings.column_names)
        part = table.frame.loc[dataset.input_positions[selected]]
        part.insert(0, "input_row", part.index + 1, allow_duplicates=True)
        return as_bytes(lambda file: write_csv(part, file))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(f"{counted(len(selected), 'row')} selected", width="stretch")
        name = f"{for_file_name(dataset.name)}-selection.csv"
        st.download_button("Download selection", selected_csv, name, "text/csv", on_click="ignore")
        st.button("Clear", on_click=_select, args=(workspace, None))
    listed, near = selected, neighbours(workspace, drawn)
    if near is not None:
        listed = np.concatenate([selected, near])
        st.caption(
            f"The row, then its {len(near)} nearest in the original data. "
            "The map joins them to its star: a long line is a tear."
        )
    elif unseen := int(np.isin(selected, drawn.rows, invert=True).sum()):
        st.caption(f"{unseen:,} of them are outside the map's sample.")
    if dataset.image_shape is not None:
        spread = np.linspace(0, len(listed) - 1, min(len(listed), _PICTURES)).astype(int)
        show_pictures(dataset, listed[spread], 60)
    plain = (
        dataset.image_shape is None and dataset.text_column is None and dataset.X.shape[1] < 10**5
    )
    table = row_table(dataset, listed[:_LISTED_ROWS], features=plain)
    st.dataframe(table, height=min(230, 38 + 35 * len(table)), alt="The selected rows")
    if len(listed) > _LISTED_ROWS:
        st.caption(f"The first {_LISTED_ROWS:,} are listed; the download has all.")
    if len(selected) < dataset.X.shape[0]:
        st.markdown("**What sets them apart**" if len(selected) > 1 else "**What sets it apart**")
        _contrast(workspace, selected)


def _contrast(workspace: Workspace, selected: np.ndarray) -> None:
    dataset = workspace.dataset
    judge = result_or_progress(
        workspace.job("contrast", (), lambda _: Contrast(dataset), Lane.QUICK),
        "Measuring the features",
        patience=1,
    )
    if judge is None:
        return
    job = workspace.job(
        "apart", hash(selected.tobytes()), lambda _: judge.strongest(selected), Lane.QUICK
    )
    features = result_or_progress(job, "Comparing the features", patience=1)
    if features is not None:
        chart(contrast(features), "contrast", "The features that differ most from the other rows")


def _select(workspace: Workspace, rows: np.ndarray | None, query: str = "") -> None:
    workspace.visit.selection = rows
    st.session_state.query = query
