"""The names given to selections of rows, and the kinds of column to select by."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from diffred_core.errors import InputError
from diffred_core.maps.conditions import bits_of

# Whole numbers with no more different values are classes.
MOST_CLASSES = 20
MOST_NAMINGS, LONGEST_NAME = 200, 80


@dataclass
class Names:
    """The names given to rows, in order. A later one replaces an earlier until it is undone."""

    n_rows: int
    steps: list[tuple[str, np.ndarray]] = field(default_factory=list)
    version: int = 0

    def give(self, name: str, rows: np.ndarray) -> None:
        if len(self.steps) >= MOST_NAMINGS:
            raise InputError(f"At most {MOST_NAMINGS} namings are kept. Export these, or undo one.")
        self.steps.append((name, bits_of(rows, self.n_rows)))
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


def with_dates(values: pd.Series) -> pd.Series:
    """Text that is all dates as year-month-day, which cannot be misread, becomes dates."""
    first = values.iloc[:100].dropna()
    if values.dtype.kind != "O" or not first.astype(str).str.match(r"\d{4}-\d\d-\d\d").all():
        return values
    dates = pd.to_datetime(values.astype("string"), format="ISO8601", utc=True, errors="coerce")
    return dates if dates.count() == values.count() > 0 else values


def is_quantity(values: pd.Series) -> bool:
    """Numbers that stand for amounts, and not for a few classes."""
    if not pd.api.types.is_numeric_dtype(values) or pd.api.types.is_bool_dtype(values):
        return False
    numbers = values.to_numpy(float, na_value=np.nan)
    numbers = numbers[np.isfinite(numbers)]
    return bool((numbers % 1).any()) or len(np.unique(numbers)) > MOST_CLASSES
