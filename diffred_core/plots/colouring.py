"""A column of values as colours: a legend for categories, a scale for numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.maps.selecting import is_quantity, with_dates
from diffred_core.plots.theme import CATEGORIES, DIFFRED, MUTED, SCALE
from diffred_core.support.text import for_chart

YEAR = pd.Timedelta(days=365.2425)
# Past the palette, the colours come round again on another symbol.
_SYMBOLS = ("circle", "diamond")
LEGEND_ENTRIES = len(CATEGORIES) * len(_SYMBOLS)


@dataclass(frozen=True)
class Group:
    """Points that share a marker, and a legend entry unless `name`, plain text, is None."""

    name: str | None
    members: np.ndarray
    marker: dict[str, Any]


def colour_groups(values: pd.Series | None, count: int) -> list[Group]:
    if values is None:
        return [Group(None, np.arange(count), {"color": DIFFRED})]
    values = as_numbers_if_dates(values)
    if is_quantity(values):
        numbers = values.to_numpy(float, na_value=np.nan)
        present = np.isfinite(numbers)
        groups = [Group(None, np.flatnonzero(present), _scale(numbers[present], str(values.name)))]
    else:
        present = values.notna().to_numpy()
        groups = _categories(values)
    if not present.all():
        missing = np.flatnonzero(~present)
        groups.append(Group("(missing)", missing, {"color": MUTED, "symbol": "x"}))
    return groups


def as_numbers_if_dates(values: pd.Series) -> pd.Series:
    """Many dates get a scale, in years."""
    dates = with_dates(values)
    if dates.dtype.kind != "M" or dates.nunique() <= LEGEND_ENTRIES:
        return values
    return 1970 + (dates - pd.Timestamp(0, tz=dates.dt.tz)) / YEAR


def _scale(numbers: np.ndarray, title: str) -> dict[str, Any]:
    # A few extreme values must not wash out the rest.
    low, high = np.percentile(numbers, [1, 99])
    limits = {"cmin": low, "cmax": high} if high > low else {}
    bar = {"title": {"text": for_chart(title, 30), "side": "right"}, "thickness": 10, "len": 0.8}
    return {"color": numbers.astype(np.float32), "colorscale": SCALE, "colorbar": bar, **limits}


def _categories(values: pd.Series) -> list[Group]:
    codes, kinds = pd.factorize(values)
    names = [str(kind) for kind in kinds]
    largest = np.argsort(-np.bincount(codes[codes >= 0], minlength=len(names)), kind="stable")
    shown = sorted(largest[:LEGEND_ENTRIES], key=lambda code: _natural(names[code]))
    groups = [
        Group(
            names[code] or "(blank)",
            np.flatnonzero(codes == code),
            {
                "color": CATEGORIES[place % len(CATEGORIES)],
                "symbol": _SYMBOLS[place // len(CATEGORIES)],
            },
        )
        for place, code in enumerate(shown)
    ]
    if len(names) > LEGEND_ENTRIES:
        rest = np.flatnonzero((codes >= 0) & ~np.isin(codes, shown))
        groups.insert(0, Group(f"{len(names) - LEGEND_ENTRIES:,} others", rest, {"color": MUTED}))
    return groups


def _natural(name: str) -> tuple[int, float, str]:
    try:
        return 0, float(name), name
    except ValueError:
        return 1, 0.0, name.lower()
