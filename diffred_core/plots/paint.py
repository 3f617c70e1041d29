"""A map's density, and other pixels, as pictures for a browser."""

import base64
import io
from typing import Any

import numpy as np
from PIL import Image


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


def data_address(pixels: np.ndarray, kind: str = "png", **options: Any) -> str:
    """A picture that a page can show without fetching it. The `options` are Pillow's."""
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, kind, **(options or {"compress_level": 1}))
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
