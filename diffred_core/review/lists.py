"""The three lists of a data set: doubtful labels, duplicates and unusual rows."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.mapper import Mapper
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.review.duplicates import DuplicateFinder
from diffred_core.review.labels import find_doubts
from diffred_core.review.neighbourhood import FEWEST_ROWS, Neighbourhood

_UNUSUAL_SHARE, _FEWEST_UNUSUAL = 0.05, 10


class Review:
    """`mapper` is of the data, so the lists go by its distances and not by any map's."""

    def __init__(self, dataset: Dataset, mapper: Mapper) -> None:
        with one_blas_thread():
            layout = mapper.layout
            around = Neighbourhood.of(mapper.sample, layout.points, layout.neighbours)
        texts = texts_of(dataset)
        blank = blank_rows(dataset, texts)
        self.dataset, self.around, self.outliers = dataset, around, mapper.outliers
        self._mapped = len(mapper.rows)
        self.doubts = find_doubts(around, dataset.labels, blank)
        self.duplicates = DuplicateFinder(around, dataset.labels, texts, blank).at
        self.unusualness = _unusualness(around, blank)

    @property
    def unusual(self) -> np.ndarray:
        """The most unusual twentieth of the rows, the most unusual first."""
        scores = self.unusualness[self.unusualness > 0]
        count = max(round(_UNUSUAL_SHARE * len(self.around.rows)), _FEWEST_UNUSUAL)
        ranked = scores.sort_values(ascending=False, kind="stable")
        return ranked.index[: max(count, len(self.outliers))].to_numpy()

    @property
    def sample_note(self) -> str:
        searched, total = len(self.around.rows), self._mapped
        return (
            f"Only a sample of {searched:,} of the {total:,} rows was searched, so the lists "
            "have none of the others."
        ) * (searched < total)

    def columns(self, tolerance: float) -> dict[str, pd.Series]:
        """For a table of all the rows. A column is indexed by the rows that have a value in it."""
        doubts, found = self.doubts, self.duplicates(tolerance)
        keep = pd.Series(True, self.around.rows, "boolean")
        keep[found.rows] = found.is_kept
        columns = {
            "duplicate_group": pd.Series(found.groups, found.rows, "Int64"),
            "duplicate_keep": keep,
            "unusualness": self.unusualness.round(3),
        }
        if doubts.obstacle is None:
            odds = pd.Series(doubts.odds, doubts.rows).round(2)
            return {"suggested_label": nullable(doubts.suggested), "label_doubt": odds} | columns
        return columns


def texts_of(dataset: Dataset) -> pd.Series | None:
    """The texts, if the features were made from them."""
    is_encoded = dataset.encoder is not None and dataset.encoder.kind == "text"
    if dataset.text_column is None or not (is_encoded or sparse.issparse(dataset.X)):
        return None
    return dataset.metadata[dataset.text_column]


def blank_rows(dataset: Dataset, texts: pd.Series | None) -> np.ndarray:
    """Marks the texts that have no known word. Their features are all alike, and mean nothing."""
    if texts is None:
        return np.zeros(dataset.X.shape[0], bool)
    if sparse.issparse(dataset.X):
        return np.diff(sparse.csr_array(dataset.cells).indptr) == 0
    return (texts.astype("string").fillna("").str.strip() == "").to_numpy(bool)


def nullable(values: pd.Series) -> Any:
    """So that whole numbers stay whole beside missing ones."""
    return values.convert_dtypes() if values.dtype.kind in "iub" else values


def _unusualness(around: Neighbourhood, blank: np.ndarray) -> pd.Series:
    """The mean distance to the nearest other rows, over that of a typical row."""
    if len(around.rows) < FEWEST_ROWS or len(around) < 2:
        return pd.Series([], np.empty(0, int), float)
    near, sizes = around.distances[:, :NEIGHBOURS], np.bincount(around.copies)
    scores = np.sum(near * (sizes[:, None] + np.arange(near.shape[1]) <= near.shape[1]), axis=1)
    scores = scores[around.copies].astype(float)
    # A text with no known word lies near all others, though it has nothing in common with any.
    scores[blank[around.rows] & (scores > 0)] = scores.max()
    return pd.Series(scores / (np.median(scores) or np.mean(scores) or 1), around.rows)
