"""Rows of the data, shown as they are."""

import numpy as np
import pandas as pd
import streamlit as st
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.plots.pictures import picture_addresses
from diffred_core.support.text import for_markdown
from diffred_core.viewer.exploring import pictures
from diffred_core.viewer.listing import MOST_COLUMNS

MOST_FEATURES, _JUDGED_ROWS = 40, 300


def first_rows(dataset: Dataset, rows: np.ndarray) -> pd.DataFrame:
    """Metadata and some features, indexed by each row's number in the input."""
    table = dataset.metadata.reindex(rows).iloc[:, :MOST_COLUMNS]
    table = table.join(feature_table(dataset, rows, shown_features(dataset, rows)))
    return table.set_axis(pd.Index(dataset.input_positions[rows] + 1, name="Row"))


def shown_features(dataset: Dataset, rows: np.ndarray) -> dict[str, int]:
    """The features to list beside these rows, by titles that no other column has."""
    columns = np.arange(min(MOST_FEATURES, dataset.X.shape[1]))
    if sparse.issparse(dataset.X):
        # The first columns of a sparse matrix are mostly zeros, so show its fullest.
        part = dataset.cells[rows[:: len(rows) // _JUDGED_ROWS + 1]]
        fullness = np.bincount(part.indices, minlength=part.shape[1])
        columns = np.argsort(-fullness, kind="stable")[columns]
    titles: dict[str, int] = {}
    for column in columns.tolist():
        title = dataset.title_of(dataset.feature_names[column])
        while title in titles or title in dataset.metadata:
            title += " (feature)"
        titles[title] = column
    return titles


def feature_table(dataset: Dataset, rows: np.ndarray, features: dict[str, int]) -> pd.DataFrame:
    if not (features and len(rows)):
        return pd.DataFrame(np.empty((len(rows), len(features))), rows, list(features))
    if sparse.issparse(dataset.X):
        cells = dataset.cells[rows][:, list(features.values())].toarray()
    else:
        cells = np.asarray(dataset.cells[rows, : len(features)])
    return pd.DataFrame(cells.astype(np.float64), rows, list(features))


def show_pictures(dataset: Dataset, rows: np.ndarray, width: int = 64) -> None:
    captions = None
    if dataset.labels is not None:
        captions = [for_markdown(str(label)[:16]) for label in dataset.labels.iloc[rows]]
    if dataset.images is None:
        st.container(key=f"pictures-{width}").image(
            pictures(dataset, rows), caption=captions, width=width, output_format="PNG"
        )
    else:
        addresses = picture_addresses(dataset, rows.tolist(), 2 * width)  # For dense screens.
        st.container(key=f"pictures-files-{width}").image(addresses, caption=captions, width=width)
