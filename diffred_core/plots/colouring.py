"""A column of values as colours, for the canvas and for Plotly: a legend, or a scale."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.column_kinds import (
    as_seconds,
    is_quantity,
    natural,
    with_dates,
    written_date,
)
from diffred_core.data.dataset import Dataset
from diffred_core.matrix.checks import as_source
from diffred_core.plots.palette import colours_for, spread_colours
from diffred_core.plots.theme import CATEGORIES, DIFFRED, MUTED, SCALE, rgb_of
from diffred_core.support.text import figure
from diffred_core.viewer.listing import LONGEST_LABEL, cut

# Up to so many classes have the usual colours, which come round a second time on diamonds.
FEW_CLASSES = 2 * len(CATEGORIES)
# A row's code is one byte. Beyond so many classes, the smallest are grey.
MOST_COLOURS = 250
SHADES, _TICKS = 48, 5
_YEAR = 365.2425 * 86400
_GREY = [*rgb_of(MUTED), 0]


@dataclass(frozen=True, eq=False)
class Scale:
    """The rows' `numbers`, shaded between two `limits`, and the words at even steps between those.

    The outer `ticks` and the `note` tell of any numbers beyond the limits.
    """

    title: str
    numbers: np.ndarray
    limits: tuple[float, float]
    ticks: list[str]
    note: str


@dataclass(frozen=True, eq=False)
class Paint:
    """`codes` index `palette`, whose rows are red, green, blue, and 1 for a diamond.

    `legend` pairs codes with names. The shades of a `scale` come first in the palette, and the
    colour of a missing value comes last.
    """

    codes: np.ndarray
    palette: np.ndarray
    legend: list[tuple[int, str]]
    scale: Scale | None = None

    @property
    def key(self) -> dict[str, Any]:
        """What the browser needs to read the codes."""
        scale = self.scale and {
            "title": self.scale.title,
            "ends": [self.scale.ticks[0], self.scale.ticks[-1]],
            "note": self.scale.note,
            "shades": SHADES,
        }
        return {"palette": self.palette.tolist(), "legend": self.legend, "scale": scale}


def paint_of(
    values: pd.Series | None,
    rows: np.ndarray,
    missing: str = "(missing)",
    dataset: Dataset | None = None,
) -> Paint:
    """The colours of these `rows` of `values`, which are those that they have among all.

    Of many classes, those that are neighbours in the `dataset` get unlike colours. The map does
    not decide that, since a class must keep its colour from one map to the next.
    """
    if values is None:
        return Paint(np.zeros(len(rows), np.uint8), np.array([[*rgb_of(DIFFRED), 0]], np.uint8), [])
    dates, scale = with_dates(values), None
    if dates.dtype.kind == "M" and dates.nunique() > FEW_CLASSES:
        scale = _scale(pd.Series(1970 + as_seconds(dates) / _YEAR, name=values.name), rows, _day)
    elif is_quantity(values):
        scale = _scale(values, rows, _number)
    codes, palette, legend = _shades(scale) if scale else _classes(values, rows, dataset)
    legend += [(len(palette), missing)] * bool((codes < 0).any())
    codes = np.where(codes < 0, len(palette), codes).astype(np.uint8)
    return Paint(codes, np.array([*palette, _GREY], np.uint8), legend, scale)


def _scale(values: pd.Series, rows: np.ndarray, written: Callable[[float], str]) -> Scale:
    numbers = values.to_numpy(float, na_value=np.nan)
    # A few extreme values must not wash out the rest.
    least, low, high, most = np.percentile(numbers[np.isfinite(numbers)], [0, 1, 99, 100]).tolist()
    if low == high:
        low, high = least, most
    # An end is clipped only where that gains much.
    slack = (high - low) / 10
    low, high = least if low - least < slack else low, most if most - high < slack else high
    ticks = [written(tick) for tick in np.linspace(low, high, _TICKS).tolist()]
    ticks[0], ticks[-1] = "≤ " * (least < low) + ticks[0], "≥ " * (most > high) + ticks[-1]
    note = f"Clipped: the values run from {written(least)} to {written(most)}"
    is_clipped = (low, high) != (least, most)
    return Scale(str(values.name), numbers[rows], (low, high), ticks, note * is_clipped)


def _number(value: float) -> str:
    return "-" * (value < 0) + figure(abs(value))


def _day(year: float) -> str:
    return written_date((year - 1970) * _YEAR)


def _shades(scale: Scale) -> tuple[np.ndarray, list[Any], list[tuple[int, str]]]:
    low, high = scale.limits
    steps = np.clip((scale.numbers - low) / (high - low or 1) * SHADES, 0, SHADES - 1)
    stops = np.array([[*rgb_of(colour), 0] for colour in SCALE])
    places = np.linspace(0, len(stops) - 1, SHADES)
    palette = np.column_stack([np.interp(places, range(len(stops)), part) for part in stops.T])
    return np.where(np.isfinite(scale.numbers), steps, -1).astype(int), palette.tolist(), []


def _classes(
    values: pd.Series, rows: np.ndarray, dataset: Dataset | None
) -> tuple[np.ndarray, list[Any], list[tuple[int, str]]]:
    found, kinds = pd.factorize(values)

    def largest(among: np.ndarray) -> list[int]:
        sizes = np.bincount(among[among >= 0], minlength=len(kinds))
        return np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist()

    def in_order(some: list[int]) -> list[int]:
        if getattr(kinds.dtype, "ordered", False):
            return sorted(some, key=kinds.codes.__getitem__)
        return sorted(some, key=lambda kind: natural(str(kinds[kind])))

    here, usual = largest(found[rows]), largest(found)[:MOST_COLOURS]
    # Many classes are numbered as they appear, so that renaming one changes no colour.
    usual = in_order(usual) if len(usual) <= FEW_CLASSES else sorted(usual)
    codes = np.full(len(kinds) + 1, -1)
    codes[usual] = range(len(usual))
    palette = _palette(codes[found], len(usual), dataset)
    present = set(here)
    colours = {kind: code for code, kind in enumerate(usual) if kind in present}
    # The colours of absent classes go to the largest of those that had none.
    free = [code for code, kind in enumerate(usual) if kind not in present]
    colours |= zip([kind for kind in here if kind not in colours], free, strict=False)
    codes[:-1] = len(palette)
    codes[list(colours)] = list(colours.values())
    others = len(here) - len(colours)
    legend = [(len(palette), f"{others:,} other{'s' * (others > 1)}")] * (others > 0)
    legend += [
        (colours[kind], cut(str(kinds[kind]), LONGEST_LABEL) or "(blank)")
        for kind in in_order(list(colours))
    ]
    return codes[found[rows]], [*palette, _GREY], legend


def _palette(classes: np.ndarray, count: int, dataset: Dataset | None) -> list[list[int]]:
    if count <= FEW_CLASSES:
        return [[*rgb_of(colour), diamond] for diamond in (0, 1) for colour in CATEGORIES]
    matrix = None if dataset is None else as_source(dataset.cells)
    colours = spread_colours(count) if matrix is None else colours_for(classes, matrix)
    return [[*colour, 0] for colour in colours.tolist()]
