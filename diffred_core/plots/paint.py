"""A map's colours as a code for each row, and its density and thumbnails as pictures."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from plotly.colors import sequential

from diffred_core.plots.colouring import colour_groups
from diffred_core.support.text import figure

_SHADES = 48


@dataclass(frozen=True, eq=False)
class Paint:
    """`codes` index `palette`, whose rows are red, green, blue, and 1 for a diamond.

    `legend` pairs codes with names. `scale` has the title and the ends of a scale of numbers,
    whose shades come first in the palette.
    """

    codes: np.ndarray
    palette: np.ndarray
    legend: list[tuple[int, str]]
    scale: dict[str, Any] | None


def paint_of(values: pd.Series | None, count: int, missing: str = "(missing)") -> Paint:
    codes, scale = np.zeros(count, np.uint8), None
    palette: list[Any] = []
    legend = []
    for group in colour_groups(values, count):
        marker = group.marker
        if isinstance(marker["color"], str):
            codes[group.members] = len(palette)
            if group.name is not None:
                legend.append(
                    (len(palette), missing if marker.get("symbol") == "x" else group.name)
                )
            palette.append([*_rgb(marker["color"]), marker.get("symbol") == "diamond"])
            continue
        assert values is not None
        numbers = values.iloc[group.members].to_numpy(float)
        low, high = marker.get("cmin", numbers.min()), marker.get("cmax", numbers.max())
        codes[group.members] = np.clip(
            (numbers - low) / (high - low or 1) * _SHADES, 0, _SHADES - 1
        )
        stops = np.array([_rgb(colour) for colour in sequential.Viridis])
        places = np.linspace(0, len(stops) - 1, _SHADES)
        palette += np.transpose(
            [*(np.interp(places, range(len(stops)), c) for c in stops.T), 0 * places]
        ).tolist()
        ends = [f"{'-' * int(end < 0)}{figure(abs(float(end)))}" for end in (low, high)]
        scale = {"title": str(values.name), "ends": ends, "shades": _SHADES}
    return Paint(codes, np.array(palette, np.uint8), legend, scale)


def density_picture(
    cells: np.ndarray, shape: tuple[int, int], colours: np.ndarray, chosen: np.ndarray | None
) -> str:
    """Each cell in the mean of its points' `colours`, and the more opaque the more it has."""
    size = shape[0] * shape[1]
    counts = np.bincount(cells, minlength=size)
    opacity = np.log1p(counts) / np.log1p(max(np.quantile(counts[counts > 0], 0.98), 4))
    opacity = np.where(counts > 0, 0.25 + 0.75 * np.minimum(opacity, 1), 0)
    if chosen is not None:
        picked = np.zeros(size, bool)
        picked[cells[chosen]] = True
        opacity[~picked] *= 0.16
        shown = chosen | ~picked[cells]
        cells, colours = cells[shown], colours[shown]
        counts = np.bincount(cells, minlength=size)
    pixels = [np.bincount(cells, colours[:, c], size) / np.maximum(counts, 1) for c in range(3)]
    return data_address(np.stack([*pixels, 255 * opacity], 1).reshape(*shape, 4).astype(np.uint8))


def data_address(pixels: np.ndarray) -> str:
    """A PNG that a page can show without fetching it."""
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG", compress_level=1)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def _rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))
