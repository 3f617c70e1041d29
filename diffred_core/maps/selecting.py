"""Selections of rows, the names given to them, and columns to select by."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd

from diffred_core.errors import InputError

# Whole numbers with no more different values are classes.
MOST_CLASSES = 20
MOST_NAMINGS, LONGEST_NAME = 200, 80
_MOST_BARS, _BINS = 12, 24


def combine(present: np.ndarray | None, rows: np.ndarray, mode: str, n_rows: int) -> np.ndarray:
    """`mode` is "new", "add", "subtract" or "within". No selection counts as all, or as none."""
    before, picked = np.zeros((2, n_rows), bool)
    picked[rows] = True
    before[slice(None) if present is None else present] = present is not None or mode != "add"
    choices = {"add": before | picked, "subtract": before & ~picked, "within": before & picked}
    return np.flatnonzero(choices.get(mode, picked))


@dataclass
class Names:
    """The names given to rows, in order. A later one replaces an earlier until it is undone."""

    n_rows: int
    steps: list[tuple[str, np.ndarray]] = field(default_factory=list)
    version: int = 0

    def give(self, name: str, rows: np.ndarray) -> None:
        if len(self.steps) >= MOST_NAMINGS:
            raise InputError(f"At most {MOST_NAMINGS} namings are kept. Export these, or undo one.")
        chosen = np.zeros(self.n_rows, bool)
        chosen[rows] = True
        self.steps.append((name, np.packbits(chosen)))
        self.version += 1

    def undo(self, step: tuple[str, np.ndarray]) -> None:
        """Take back this one of `steps`; another tab may have added more."""
        self.steps = [each for each in self.steps if each is not step]
        self.version += 1

    def column(self) -> pd.Categorical:
        steps = list(self.steps)
        names, codes = list(dict.fromkeys(name for name, _ in steps)), np.full(self.n_rows, -1)
        for name, bits in steps:
            codes[np.unpackbits(bits, count=self.n_rows).view(bool)] = names.index(name)
        return pd.Categorical.from_codes(codes, names).remove_unused_categories()


@dataclass(frozen=True, eq=False)
class Facet:
    """A column as bars: each row's bar in `codes`. The first `bins` bars are a histogram."""

    labels: list[str]
    codes: np.ndarray
    bins: int

    def counts(self, rows: np.ndarray | None) -> list[int]:
        codes = self.codes if rows is None else self.codes[rows]
        return np.bincount(codes, minlength=len(self.labels)).tolist()

    def rows(self, first: int, last: int) -> np.ndarray:
        return np.flatnonzero((self.codes >= first) & (self.codes <= last))


def facet_of(values: pd.Series) -> Facet:
    values = with_dates(values)
    if values.dtype.kind in "iufM" and values.nunique() > _MOST_BARS:
        labels, codes = _histogram(values)
        bins = len(labels)
    else:
        found, kinds = pd.factorize(values)
        order = np.argsort(-np.bincount(found[found >= 0], minlength=len(kinds)), kind="stable")
        if values.dtype.kind in "iufM":
            order = np.argsort(kinds)
        places = np.minimum(np.argsort(order), _MOST_BARS)
        labels, bins = [str(kinds[at]) for at in order[:_MOST_BARS]], 0
        labels += [f"({len(kinds) - _MOST_BARS:,} others)"] * (len(kinds) > _MOST_BARS)
        codes = np.append(places, -1)[found]
    if (codes < 0).any():
        codes, labels = np.where(codes < 0, len(labels), codes), [*labels, "(none)"]
    return Facet(labels, codes.astype(np.uint8), bins)


def with_dates(values: pd.Series) -> pd.Series:
    """Text that is all dates as year-month-day, which cannot be misread, becomes dates."""
    first = values.iloc[:100].dropna()
    if values.dtype.kind != "O" or not first.astype(str).str.match(r"\d{4}-\d\d-\d\d").all():
        return values
    dates = pd.to_datetime(values.astype("string"), format="ISO8601", utc=True, errors="coerce")
    return dates if dates.count() == values.count() > 0 else values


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


def is_quantity(values: pd.Series) -> bool:
    """Numbers that stand for amounts, and not for a few classes."""
    if not pd.api.types.is_numeric_dtype(values) or pd.api.types.is_bool_dtype(values):
        return False
    numbers = values.to_numpy(float, na_value=np.nan)
    numbers = numbers[np.isfinite(numbers)]
    return bool((numbers % 1).any()) or len(np.unique(numbers)) > MOST_CLASSES
