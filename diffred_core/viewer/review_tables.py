"""The lists as data frames, beside their rows' metadata."""

from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset
from diffred_core.review.lists import Review
from diffred_core.settings import check_tolerance
from diffred_core.support.console import warn
from diffred_core.viewer.exploring import free_name


def row_table(dataset: Dataset, rows: np.ndarray, **columns: Any) -> pd.DataFrame:
    """`row`, the metadata and the `columns`. The metadata gives way if it has their names."""
    table = dataset.metadata.reindex(rows).reset_index(drop=True)
    if dataset.label == "label" and "label" in columns:
        table = table.drop(columns="label")
    table = table.rename(columns={name: free_name(name, table) for name in ("row", *columns)})
    table.insert(0, "row", rows)
    return table.assign(**columns)


def doubts_table(review: Review) -> pd.DataFrame:
    doubts, labels = review.doubts, review.dataset.labels
    warn(*filter(None, [doubts.obstacle or review.sample_note]))
    return row_table(
        review.dataset,
        doubts.rows,
        label=doubts.suggested.array if labels is None else labels.iloc[doubts.rows].array,
        suggested=doubts.suggested.array,
        doubt=doubts.odds,
        neighbors=pd.Series(doubts.neighbours, dtype=object),
    )


def duplicates_table(review: Review, tolerance: float) -> pd.DataFrame:
    found = review.duplicates(check_tolerance(tolerance))
    warn(*filter(None, [review.sample_note]))
    conflict = found.groups <= found.conflicts
    return row_table(
        review.dataset, found.rows, group=found.groups, keep=found.is_kept, conflict=conflict
    )


def unusual_table(review: Review) -> pd.DataFrame:
    rows = review.unusual
    warn(*filter(None, [review.sample_note]))
    return row_table(review.dataset, rows, unusualness=review.unusualness[rows].to_numpy())
