"""A map's colours as a code for each row, and its density and thumbnails as pictures."""

import base64
import io
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image
from plotly.colors import sequential

from diffred_core.plots.colouring import YEAR, as_numbers_if_dates, colour_groups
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
    given, values = values, None if values is None else as_numbers_if_dates(values)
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
        title = str(values.name)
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
        if values is not given:
            ends = [f"{pd.Timestamp(0) + (end - 1970) * YEAR:%Y-%m-%d}" for end in (low, high)]
        scale = {"title": title, "ends": ends, "shades": _SHADES}
    return Paint(codes, np.array(palette, np.uint8), legend, scale)


class Density:
    """Points in `cells` of a grid: each cell has their mean colour, and is stronger for more."""

    def __init__(
        self, cells: np.ndarray, shape: tuple[int, int], codes: np.ndarray, palette: np.ndarray
    ) -> None:
        self._cells, self._shape, self._codes, self._palette = cells, shape, codes, palette
        self._counts = np.bincount(cells, minlength=shape[0] * shape[1])
        self._full = np.log1p(max(np.quantile(self._counts[self._counts > 0], 0.9), 4))
        self._all = self._pixels(cells, codes)

    @property
    def crowding(self) -> np.ndarray:
        """How many points share each point's cell."""
        return self._counts[self._cells]

    def picture(self, chosen: np.ndarray | None) -> str:
        pixels = self._all
        if chosen is not None:
            own = self._pixels(self._cells[chosen], self._codes[chosen])
            pixels = pixels.copy()
            pixels[:, 3] //= 6
            np.copyto(pixels.view(np.uint32), own.view(np.uint32), where=own[:, 3:] > 0)
        return data_address(pixels.reshape(*self._shape, 4))

    def _pixels(self, cells: np.ndarray, codes: np.ndarray) -> np.ndarray:
        counts = np.bincount(cells, minlength=len(self._counts))
        used, pixels = np.flatnonzero(counts), np.zeros((len(counts), 4), np.uint8)
        for channel in range(3):
            shades = self._palette[:, channel].astype(float).take(codes)
            pixels[used, channel] = np.bincount(cells, shades, len(counts))[used] / counts[used]
        pixels[used, 3] = 255 * np.minimum(0.3 + 0.7 * np.log1p(counts[used]) / self._full, 1)
        return pixels


def data_address(pixels: np.ndarray) -> str:
    """A PNG that a page can show without fetching it."""
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG", compress_level=1)
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def _rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))
