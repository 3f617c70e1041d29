"""What a column of metadata stands for: dates, amounts, or else classes."""

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

# Whole numbers with no more different values are classes.
MOST_CLASSES = 20
_TIME = r"(?:[ T,]+\d{1,2}:\d\d(?::\d\d)?)?$"
# How dates may look, and the ways to read each.
_DATE_FORMS = {
    r"\d{4}-\d\d-\d\d": ["ISO8601"],
    rf"\d{{4}}[/.]\d\d?[/.]\d\d?{_TIME}": ["%Y %m %d"],
    rf"\d\d?[-/.]\d\d?[-/.]\d{{4}}{_TIME}": ["%d %m %Y", "%m %d %Y"],
    rf"\d\d?[- ][A-Za-z]{{3}}[- ]\d{{4}}{_TIME}": ["%d %b %Y"],
    rf"[A-Za-z]{{3}} \d\d?,? \d{{4}}{_TIME}": ["%b %d %Y"],
}


def with_dates(values: pd.Series) -> pd.Series:
    """Text that is all dates becomes dates, if it can be read in one way only."""
    if values.dtype.kind != "O":
        return values
    first = values.iloc[values.notna().to_numpy().nonzero()[0][:100]].astype(str)
    ways = next((ways for look, ways in _DATE_FORMS.items() if first.str.match(look).all()), [])
    if not (ways and len(first)):
        return values
    texts = values.astype("string")
    if ways != ["ISO8601"]:
        texts = texts.str.replace(r"[-/.,T ]+", " ", regex=True)
        ways = [way + ("", " %H:%M", " %H:%M:%S")[first.iloc[0].count(":")] for way in ways]
    readings = [pd.to_datetime(texts, format=way, utc=True, errors="coerce") for way in ways]
    whole = [dates for dates in readings if dates.count() == values.count()]
    return whole[0] if len(whole) == 1 else values


def as_seconds(dates: pd.Series) -> np.ndarray:
    """Since 1970 on their own clock, or NaN. pandas' arithmetic overflows after the year 2262."""
    stamps = dates.dt.tz_localize(None).to_numpy().astype("M8[s]")
    return np.where(np.isnat(stamps), np.nan, stamps.astype(np.int64))


def written_date(seconds: float, unit: Any = "D") -> str:
    return str(np.datetime_as_string(np.datetime64(round(seconds), "s"), unit)).replace("T", " ")


def natural(text: str) -> tuple[float, list[Any]]:
    """A key by which numbers come first and in order, and "Part 2" before "part 10"."""
    with suppress(ValueError):
        if math.isfinite(number := float(text)):
            return number, []
    parts = re.split(r"([0-9]{1,18})", text.lower())
    return math.inf, [int(part) if at % 2 else part for at, part in enumerate(parts)]


def is_quantity(values: pd.Series) -> bool:
    """Numbers that stand for amounts, and not for a few classes."""
    if not pd.api.types.is_numeric_dtype(values) or pd.api.types.is_bool_dtype(values):
        return False
    numbers = values.to_numpy(float, na_value=np.nan)
    numbers = numbers[np.isfinite(numbers)]
    return bool((numbers % 1).any()) or len(np.unique(numbers)) > MOST_CLASSES
