"""Questions about the rows on a map: who is near, what sets these apart, which match."""

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset
from diffred_core.maps.trust import original_distances
from diffred_core.matrix.checks import as_source
from diffred_core.matrix.preprocessing import fit_preprocessing
from diffred_core.method.analysis import Analysis

_THUMBNAIL = 96


def nearest_rows(analysis: Analysis, rows: np.ndarray, row: int, count: int) -> np.ndarray:
    """Those of `rows` that are nearest to `row` in the original space, nearest first."""
    probe = np.searchsorted(rows, [row])
    _, distances = next(original_distances(analysis, rows, probe))
    order = rows[np.argsort(distances[0], kind="stable")[: count + 1]]
    return order[order != row][:count]


class Contrast:
    """Compares some rows with the rest, feature by feature."""

    def __init__(self, dataset: Dataset) -> None:
        source = as_source(dataset.X)
        self._names = dataset.feature_names
        self._fitted = fit_preprocessing(source, "standardize")
        self._standardized = self._fitted.apply(source)

    def strongest(self, selected: np.ndarray, count: int = 10) -> pd.DataFrame:
        """The features whose means differ most, in standard deviations, with both means."""
        n_rows, mean, scale = self._standardized.shape[0], self._fitted.mean, self._fitted.scale
        assert mean is not None and scale is not None
        chosen = np.zeros(n_rows)
        chosen[selected] = 1
        sums = self._standardized.transposed_times(chosen)
        inside, outside = sums / len(selected), -sums / max(n_rows - len(selected), 1)
        top = np.argsort(-np.abs(inside - outside), kind="stable")[:count]
        return pd.DataFrame(
            {
                "feature": [self._names[i] for i in top.tolist()],
                "difference": (inside - outside)[top],
                "selected": (mean + scale * inside)[top],
                "others": (mean + scale * outside)[top],
            }
        )


def search_rows(metadata: pd.DataFrame, query: str) -> np.ndarray:
    """The rows with `query` in any column, in any letter case; in quotes, as a whole cell."""
    query = query.strip().lower()
    whole = len(query) > 2 and query[0] == query[-1] == '"'
    found = np.zeros(len(metadata), bool)
    for _, column in metadata.items():
        text = column.astype("string").str.lower()
        matches = text == query[1:-1] if whole else text.str.contains(query, regex=False)
        found |= matches.fillna(False).to_numpy(bool)
    return np.flatnonzero(found)


def pictures(dataset: Dataset, rows: np.ndarray) -> list[np.ndarray]:
    """Thumbnails of rows of image data, as bytes."""
    shape = dataset.image_shape
    assert shape is not None
    longest = max(shape[:2])
    skip, repeat = max(1, longest // _THUMBNAIL), max(1, _THUMBNAIL // longest)
    images = [np.asarray(dataset.X[row : row + 1]).reshape(shape)[::skip, ::skip] for row in rows]
    stack = np.array(images, np.float64).repeat(repeat, axis=1).repeat(repeat, axis=2)
    low, high = min(stack.min(), 0), stack.max()
    return list(np.round(255 * (stack - low) / (high - low or 1)).astype(np.uint8))
