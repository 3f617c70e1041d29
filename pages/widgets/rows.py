"""Rows of the data, shown as they are."""

import numpy as np
import pandas as pd
import streamlit as st
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.maps.exploring import pictures
from diffred_core.support.text import for_markdown

MOST_FEATURES = 40


def row_table(dataset: Dataset, rows: np.ndarray, *, features: bool) -> pd.DataFrame:
    """Metadata, and perhaps the first features, indexed by each row's number in the input."""
    table = dataset.metadata.reindex(rows).iloc[:, :MOST_FEATURES]
    if features:
        columns = np.arange(min(MOST_FEATURES, dataset.X.shape[1]))
        if sparse.issparse(dataset.X):
            # The first columns of a sparse matrix are mostly zeros, so show its fullest.
            part = dataset.cells[rows]
            columns = np.argsort(
                -np.bincount(part.indices, minlength=part.shape[1]), kind="stable"
            )[columns]
            cells = part[:, columns].toarray()
        else:
            cells = np.asarray(dataset.cells[rows, : len(columns)])
        names = [dataset.feature_names[column] for column in columns.tolist()]
        values = pd.DataFrame(cells.astype(np.float64), rows, names)
        table = table.join(values.rename(columns={name: f"{name} (feature)" for name in table}))
    return table.set_axis(pd.Index(dataset.input_positions[rows] + 1, name="Row"))


def show_pictures(dataset: Dataset, rows: np.ndarray, width: int = 64) -> None:
    captions = None
    if dataset.labels is not None:
        captions = [for_markdown(str(label)[:16]) for label in dataset.labels.iloc[rows]]
    st.container(key=f"pictures-{width}").image(
        pictures(dataset, rows), caption=captions, width=width, output_format="PNG"
    )
