"""Answers the browser's questions about the row under the pointer, for a page's maps."""

from typing import Any

import numpy as np
import streamlit as st
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.plots.pictures import picture_addresses
from diffred_core.support.files import asset
from pages.runtime.frame import showing_errors

_LONGEST_TEXT, _FEATURES, _PICTURE_SIDE = 400, 4, 256


@st.fragment
@showing_errors()
def peeking(dataset: Dataset, mark: str, column: str = "") -> None:
    """`mark` must change whenever what is said of a row may. `column` is one more to tell of."""
    row = st.session_state.get("peek", {}).get("row")
    answer: dict[str, Any] = {"data": mark}
    if type(row) is int and 0 <= row < dataset.X.shape[0]:
        answer |= {"row": row} | _described(dataset, row, column)
    component = st.components.v2.component("peek", js=asset("map_peek.js"), isolate_styles=False)
    component(key="peek", data=answer, on_row_change=lambda: None)


def caption_of(dataset: Dataset, row: int, column: str = "") -> dict[str, Any]:
    """A row's number, and its name, label and text."""

    def cell(name: str) -> str:
        values = dataset.metadata[name].iloc[row : row + 1].astype("string")
        return str(values.fillna("(missing)").iloc[0])[:_LONGEST_TEXT]

    names = dict.fromkeys((dataset.id_column, dataset.label, dataset.text_column, column))
    return {
        "title": f"Row {dataset.input_positions[row] + 1:,}",
        "lines": [(name, cell(name)) for name in names if name and name in dataset.metadata],
    }


def _described(dataset: Dataset, row: int, column: str) -> dict[str, Any]:
    answer = caption_of(dataset, row, column)
    if dataset.has_pictures:
        (answer["picture"],) = picture_addresses(dataset, [row], _PICTURE_SIDE)
        answer["photograph"] = dataset.images is not None
    elif dataset.text_column is None and dataset.encoder is None:
        answer["lines"] += _features(dataset, row)
    return answer


def _features(dataset: Dataset, row: int) -> list[tuple[str, str]]:
    """The first few, or a sparse row's largest."""
    if sparse.issparse(dataset.X):
        cells = sparse.csr_array(dataset.cells[[row]])
        largest = np.argsort(-np.abs(cells.data), kind="stable")[:_FEATURES]
        columns, values = cells.indices[largest], cells.data[largest]
    else:
        values = np.asarray(dataset.cells[row : row + 1, :_FEATURES])[0]
        columns = np.arange(len(values))
    return [
        (dataset.title_of(dataset.feature_names[column])[:40], f"{value:.6g}")
        for column, value in zip(columns.tolist(), values.tolist(), strict=True)
    ]
