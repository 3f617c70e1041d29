"""Questions about the rows on a map: who is near, and what sets these apart."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.clusters.enrichment import distinctiveness
from diffred_core.clusters.levels import Level
from diffred_core.clusters.phrases import DOUBTFUL_WEIGHT, Phrases
from diffred_core.data.aligning import one_for_each_row
from diffred_core.data.dataset import Dataset
from diffred_core.data.job import unknown
from diffred_core.map_layout.trust import original_distances
from diffred_core.matrix.checks import as_source
from diffred_core.matrix.preprocessing import fit_preprocessing
from diffred_core.matrix.streamed import Matrix
from diffred_core.support.console import warn
from diffred_core.support.parallel import in_parallel

_THUMBNAIL, _COMPARED_TEXTS = 96, 5000


def nearest_rows(space: Matrix, rows: np.ndarray, row: int, count: int) -> np.ndarray:
    """Those of `rows` that are nearest to `row` in the original space, nearest first."""
    probe = np.searchsorted(rows, [row])
    _, distances = next(original_distances(space, rows, probe))
    order = rows[np.argsort(distances[0], kind="stable")[: count + 1]]
    return order[order != row][:count]


class Contrast:
    """Compares some rows with the rest, feature by feature."""

    def __init__(self, dataset: Dataset) -> None:
        source = as_source(dataset.cells)
        self._names, self._title_of = dataset.feature_names, dataset.title_of
        fitted = fit_preprocessing(source, "standardize")
        assert fitted.mean is not None and fitted.scale is not None
        self._mean, self._scale, self._standardized = (
            fitted.mean,
            fitted.scale,
            fitted.apply(source),
        )

    def means(self, selected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each feature's mean over the selected rows, and over the others."""
        inside, outside = self._standard_means(selected)
        return self._mean + self._scale * inside, self._mean + self._scale * outside

    def _standard_means(self, selected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        chosen = np.zeros(self._standardized.shape[0])
        chosen[selected] = 1
        sums = self._standardized.transposed_times(chosen)
        return sums / len(selected), -sums / max(len(chosen) - len(selected), 1)

    def strongest(self, selected: np.ndarray, count: int = 10) -> pd.DataFrame:
        """The features whose means differ most, in standard deviations, with both means."""
        mean, scale = self._mean, self._scale
        inside, outside = self._standard_means(selected)
        top = np.argsort(-np.abs(inside - outside), kind="stable")[:count]
        return pd.DataFrame(
            {
                "feature": [self._title_of(self._names[i]) for i in top.tolist()],
                "difference": (inside - outside)[top],
                "selected": (mean + scale * inside)[top],
                "others": (mean + scale * outside)[top],
            }
        )


def distinctive_words(texts: pd.Series, selected: np.ndarray, count: int = 10) -> pd.DataFrame:
    """The words that the selected texts have far more often, with the share of texts with each."""
    others = np.delete(np.arange(len(texts)), selected)
    inside, outside = (rows[:: len(rows) // _COMPARED_TEXTS + 1] for rows in (selected, others))
    phrases = Phrases(texts.iloc[np.r_[inside, outside]].astype("string").fillna("").tolist())
    present = phrases.present.astype(np.float64)
    counts, rest = present[: len(inside)].sum(axis=0), present[len(inside) :].sum(axis=0)
    shares, rest = counts / max(len(inside), 1), rest / max(len(outside), 1)
    usual = rest + 1 / max(len(outside), 1)
    # What most of the selection has is listed even if it looks like a function word.
    weights = np.maximum(phrases.weights, DOUBTFUL_WEIGHT * (shares > 0.5))
    scores = distinctiveness(shares, usual) * weights * (shares > 2 * usual)
    # Among many texts, a word that only one has tells nothing of the others.
    used = np.flatnonzero(phrases.is_word & (scores > 0) & (counts > (len(inside) > 2)))
    top: list[int] = []
    for at in used[np.argsort(-scores[used], kind="stable")].tolist():
        # Without spaces, the runs of letters in one word would fill the list.
        if not any(phrases.overlaps(at, other) for other in top):
            top.append(at)
        if len(top) == count:
            break
    return pd.DataFrame(
        {"word": list(map(phrases.written, top)), "selected": shares[top], "others": rest[top]}
    )


def pictures(dataset: Dataset, rows: np.ndarray, side: int = _THUMBNAIL) -> list[np.ndarray]:
    """Thumbnails of rows, as bytes: from the original images, or else from the pixel features."""
    if dataset.images is not None:
        thumbnail = dataset.images.thumbnail
        return in_parallel(lambda row: np.asarray(thumbnail(row, side)), rows.tolist())
    shape = dataset.image_shape
    assert shape is not None
    longest = max(shape[:2])
    skip, repeat = max(1, longest // side), max(1, side // longest)
    images = [
        np.asarray(dataset.cells[row : row + 1]).reshape(shape)[::skip, ::skip] for row in rows
    ]
    stack = np.array(images, np.float64).repeat(repeat, axis=1).repeat(repeat, axis=2)
    low, high = min(stack.min(), 0), stack.max()
    return list(np.round(255 * (stack - low) / (high - low or 1)).astype(np.uint8))


def column_values(dataset: Dataset, name: str, *, in_metadata: bool) -> pd.Series:
    """A column of the metadata, or a feature, with a value for each row."""
    if in_metadata:
        return dataset.metadata[name]
    if (place := dataset.place_of(name)) is None:
        known = [*dataset.metadata.columns, *map(dataset.title_of, dataset.feature_names[:5000])]
        raise unknown("column", name, known, "The data")
    column = as_source(dataset.cells)[:, place : place + 1]
    cells = column.toarray() if sparse.issparse(column) else np.asarray(column)
    return pd.Series(cells[:, 0].astype(np.float64), name=dataset.title_of(name))


def with_columns(dataset: Dataset, /, **columns: Any) -> Dataset:
    """`dataset` with more metadata. A new column gives way to one of the same name."""
    metadata = dataset.metadata.reindex(range(dataset.X.shape[0]))
    for name, values in columns.items():
        metadata[free_name(name, metadata)] = values
    return replace(dataset, metadata=metadata)


def free_name(name: str, table: pd.DataFrame) -> str:
    while name in table.columns:
        name += "_2"
    return name


def spectrum_axis(dataset: Dataset) -> np.ndarray | None:
    """The wavelengths or the like, if the features are named by a run of numbers."""
    names = dataset.feature_names
    if len(names) < 16 or not isinstance(names, list) or sparse.issparse(dataset.X):
        return None
    numbers = pd.Series(names).str.extract(r"^\D{0,12}?(-?\d+(?:\.\d+)?)\D{0,8}$")[0]
    axis = numbers.astype(float).to_numpy()
    steps = np.diff(axis)
    is_counting = abs(axis[0]) <= 1 and (steps == 1).all()
    return axis if ((steps > 0).all() or (steps < 0).all()) and not is_counting else None


def with_clusters(dataset: Dataset, levels: list[Level]) -> Dataset:
    return with_columns(dataset, cluster=levels[0].column if levels else None)


def row_values(dataset: Dataset, given: Any, name: str) -> pd.Series:
    values, doubts = one_for_each_row(dataset, given, name)
    warn(*doubts)
    return values.rename(values.name or "")
