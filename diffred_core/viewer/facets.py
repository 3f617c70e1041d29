"""Columns as bar charts and histograms, for `assets/scripts/map_facets.js`."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.column_kinds import with_dates
from diffred_core.data.dataset import Dataset
from diffred_core.viewer.listing import cell_texts, cut

_FEW, _BINS, _LONGEST_LABEL = 12, 24, 200
# The chart shows the first few, and those of the others that a selection has most of.
_MOST_BARS = 250
_JUDGED_ROWS, _JUDGED_COLUMNS = 2000, 100
# A chart of words tells little unless its first bars hold this share of the rows.
_TELLING_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Facet:
    """A column as bars: each row's bar in `codes`.

    The first `bins` bars are a histogram. Otherwise the first `listed` are a value each, and the
    next stands for any `more`. A bar for missing values comes last.
    """

    labels: list[str]
    codes: np.ndarray
    bins: int = 0
    listed: int = 0
    more: int = 0

    def counts(self, rows: np.ndarray | None) -> list[int]:
        codes = self.codes if rows is None else self.codes[rows]
        return np.bincount(codes, minlength=len(self.labels)).tolist()

    def rows(self, bars: list[int]) -> np.ndarray:
        return np.flatnonzero(np.isin(np.arange(256), bars)[self.codes])

    def look(self, name: str) -> dict[str, Any]:
        return {"name": name} | {key: value for key, value in vars(self).items() if key != "codes"}


def facet_of(values: pd.Series) -> Facet:
    values = with_dates(values)
    if values.dtype.kind in "iufM" and values.nunique() > _FEW:
        labels, codes = _histogram(values)
        shape = {"bins": len(labels)}
    else:
        found, kinds = pd.factorize(values)
        order = np.argsort(-np.bincount(found[found >= 0], minlength=len(kinds)), kind="stable")
        if values.dtype.kind in "iufM":
            order = np.argsort(kinds)
        texts = cell_texts(pd.Series(kinds[order[:_MOST_BARS]]))
        labels = [cut(text, _LONGEST_LABEL) or "(blank)" for text in texts]
        shape = {"listed": len(labels), "more": len(kinds) - len(labels)}
        labels += ["(others)"] * bool(shape["more"])
        codes = np.append(np.minimum(np.argsort(order), _MOST_BARS), -1)[found]
    if (codes < 0).any():
        codes, labels = np.where(codes < 0, len(labels), codes), [*labels, "(none)"]
    return Facet(labels, codes.astype(np.uint8), **shape)


def useful_columns(dataset: Dataset) -> list[str]:
    """Those worth a chart, best first: the label, dates, classes, numbers, and then clusters."""
    metadata = dataset.metadata
    some = metadata.iloc[np.random.default_rng(0).permutation(len(metadata))[:_JUDGED_ROWS]]

    def rank(name: str) -> int | None:
        if name in (dataset.id_column, dataset.text_column):
            return None
        values = with_dates(some[name])
        sizes = values.value_counts()
        sizes, is_ordered = sizes[sizes > 0], values.dtype.kind in "iufM"
        if len(sizes) + values.hasnans < 2:
            return None
        is_rare = (
            len(sizes) > len(values) / 2 or sizes.iloc[:_FEW].sum() < _TELLING_SHARE * sizes.sum()
        )
        if is_rare and not is_ordered and len(sizes) > _FEW:
            return None
        if name == dataset.label or values.dtype.kind == "M":
            return int(name != dataset.label)
        return {"cluster": 4, "fine_cluster": 5}.get(name, 2 + (is_ordered and len(sizes) > _FEW))

    names = [*metadata.columns[:_JUDGED_COLUMNS], *metadata.columns[-3:], dataset.label]
    ranks = {name: at for name in filter(None, names) if (at := rank(name)) is not None}
    return sorted(ranks, key=ranks.__getitem__)


def _histogram(values: pd.Series) -> tuple[list[str], np.ndarray]:
    dated = values.dtype.kind == "M"
    numbers = ((values - values.min()).dt.total_seconds() if dated else values).to_numpy(
        float, na_value=np.nan
    )
    known = np.isfinite(numbers)
    edges = np.linspace(numbers[known].min(), numbers[known].max(), _BINS + 1)
    digits = 3 + max(0, int(np.log10(np.abs(edges).max() / np.ptp(edges)) + 0.5))
    texts = [f"{float(f'{edge:.{digits}g}'):,.12g}" for edge in edges]
    if dated:
        shape = "%Y-%m-%d" + " %H:%M" * int(edges[-1] < _BINS * 86400)
        texts = [(values.min() + pd.Timedelta(seconds=edge)).strftime(shape) for edge in edges]
    codes = np.where(known, np.searchsorted(edges[1:-1], numbers, "right"), -1)
    return [f"{low} to {high}" for low, high in pairwise(texts)], codes
