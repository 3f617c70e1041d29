"""Columns as bar charts and histograms, for `assets/scripts/map_facets.js`."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.column_kinds import as_seconds, with_dates, written_date
from diffred_core.data.dataset import Dataset
from diffred_core.viewer.listing import LONGEST_LABEL, cell_texts, cut

_FEW, _BINS = 12, 24
# The chart shows the first few, and those of the others that a selection has most of.
_MOST_BARS = 250
# From this many seconds between the first date and the last, the bars' unit and its seconds.
_TIME_UNITS: list[tuple[int, Any, Any]] = [
    (12 * 86400, "D", 86400),
    (12 * 60, "m", 60),
    (0, "s", 1),
]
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
    given, values = values, with_dates(values)
    if values.dtype.kind in "iufM" and values.nunique() > _FEW and _is_spread(values):
        labels, codes = _histogram(values)
        shape = {"bins": len(labels)}
    else:
        found, kinds = pd.factorize(values)
        order = np.argsort(-np.bincount(found[found >= 0], minlength=len(kinds)), kind="stable")
        if values.dtype.kind in "iufM" or getattr(values.dtype, "ordered", False):
            order = np.argsort(kinds)
        firsts = np.unique(found, return_index=True)[1][-len(kinds) :] if len(kinds) else order
        texts = cell_texts(given.iloc[firsts[order[:_MOST_BARS]]])
        labels = [cut(text, LONGEST_LABEL) or "(blank)" for text in texts]
        shape = {"listed": len(labels), "more": len(kinds) - len(labels)}
        labels += ["(others)"] * bool(shape["more"])
        codes = np.append(np.minimum(np.argsort(order), _MOST_BARS), -1)[found]
    if (codes < 0).any():
        codes, labels = np.where(codes < 0, len(labels), codes), [*labels, "(missing)"]
    return Facet(labels, codes.astype(np.uint8), **shape)


def useful_columns(dataset: Dataset) -> list[str]:
    """Those worth a chart, best first: the label, dates, classes, numbers, and then clusters."""
    metadata = dataset.metadata
    some = metadata.iloc[np.random.default_rng(0).permutation(len(metadata))[:_JUDGED_ROWS]]

    def rank(name: str) -> int | None:
        if name in (dataset.id_column, dataset.text_column, "fine_cluster"):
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
        return 4 if name == "cluster" else 2 + (is_ordered and len(sizes) > _FEW)

    names = [*metadata.columns[:_JUDGED_COLUMNS], *metadata.columns[-3:], dataset.label]
    ranks = {name: at for name in filter(None, names) if (at := rank(name)) is not None}
    return sorted(ranks, key=ranks.__getitem__)


def _is_spread(values: pd.Series) -> bool:
    """Not if the numbers differ only in their last digits, as 64-bit IDs may."""
    if values.dtype.kind == "M":
        return True
    numbers = values.to_numpy(float, na_value=np.nan)
    known = numbers[np.isfinite(numbers)]
    return bool(np.ptp(known) > 1e-12 * np.abs(known).max())


def _histogram(values: pd.Series) -> tuple[list[str], np.ndarray]:
    """A bar has exactly the rows that its label says, but for its upper end among fractions."""
    if values.dtype.kind != "M":
        numbers = values.to_numpy(float, na_value=np.nan)
        known = numbers[np.isfinite(numbers)]
        is_whole = not (known % 1).any() and np.abs(known).max() < 2**53
        return _whole_bars(numbers, _whole_number) if is_whole else _rounded_bars(numbers, known)
    seconds = as_seconds(values)
    span = np.nanmax(seconds) - np.nanmin(seconds)
    unit, step = next(form for least, *form in _TIME_UNITS if span >= least)
    return _whole_bars(np.floor(seconds / step), lambda count: written_date(count * step, unit))


def _whole_bars(numbers: np.ndarray, written: Callable[[int], str]) -> tuple[list[str], np.ndarray]:
    known = np.isfinite(numbers)
    least, most = int(numbers[known].min()), int(numbers[known].max())
    width = -(-(most - least + 1) // _BINS)
    ends = [(low, min(low + width - 1, most)) for low in range(least, most + 1, width)]
    labels = [" to ".join(map(written, dict.fromkeys(pair))) for pair in ends]
    return labels, np.where(known, (np.where(known, numbers, least) - least) // width, -1)


def _whole_number(number: int) -> str:
    return f"{number:,}" if abs(number) >= 10_000 else str(number)  # A year has no comma.


def _rounded_bars(numbers: np.ndarray, known: np.ndarray) -> tuple[list[str], np.ndarray]:
    edges = np.linspace(known.min(), known.max(), _BINS + 1)
    step = 10 ** np.floor(np.log10((edges[1] - edges[0]) / 4))
    steps = np.r_[
        np.floor(edges[0] / step), np.round(edges[1:-1] / step), np.ceil(edges[-1] / step)
    ]
    rounded = [float(f"{edge:.15g}") + 0.0 for edge in steps * step]
    codes = np.where(np.isfinite(numbers), np.searchsorted(rounded[1:-1], numbers, "right"), -1)
    return [f"{low:,.15g} to {high:,.15g}" for low, high in pairwise(rounded)], codes
