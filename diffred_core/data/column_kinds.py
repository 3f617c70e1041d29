"""What a column of metadata stands for: dates, amounts, or else classes."""

import numpy as np
import pandas as pd

# Whole numbers with no more different values are classes.
MOST_CLASSES = 20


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
