"""The random matrices. Any part of any draw can be made again from the seed."""

from collections.abc import Sequence

import numpy as np

# Each stretch of this many input dimensions has a stream of its own.
_TILE = 8192
# The stream for a wide matrix's part outside the span of its rows, which no trial uses.
OUTSIDE = -1


class RandomColumns:
    """The first `width` columns of each trial's matrix, side by side, with unit variance.

    Slicing by rows makes just those rows, so a long matrix is never held whole. A trial's
    columns do not depend on `width` or on the other trials.
    """

    def __init__(
        self, seed: int, projection: str, trials: Sequence[int], width: int, length: int
    ) -> None:
        self.seed, self.projection, self.trials, self.width = seed, projection, trials, width
        self.shape = (length, len(trials) * width)
        self._latest: tuple[int, np.ndarray] | None = None

    def __getitem__(self, rows: slice) -> np.ndarray:
        return self.rows(rows, np.float64)

    def rows(self, rows: slice, dtype: type) -> np.ndarray:
        start, stop, _ = rows.indices(self.shape[0])
        part: np.ndarray = np.empty((stop - start, self.shape[1]), dtype)
        for first in range(start - start % _TILE, stop, _TILE):
            low, high = max(start, first), min(stop, first + _TILE)
            part[low - start : high - start] = self._tile(first)[:, low - first : high - first].T
        return part

    def release(self) -> None:
        self._latest = None

    def _tile(self, first: int) -> np.ndarray:
        latest = self._latest
        if latest is None or latest[0] != first:
            length = min(_TILE, self.shape[0] - first)
            tile = np.empty((len(self.trials), self.width, length), np.float32)
            for trial, columns in zip(self.trials, tile, strict=True):
                stream = np.random.SeedSequence(self.seed, spawn_key=(trial + 1, first // _TILE))
                _fill(columns, np.random.Generator(np.random.SFC64(stream)), self.projection)
            latest = self._latest = (first, tile.reshape(-1, length))
        return latest[1]


def _fill(entries: np.ndarray, generator: np.random.Generator, projection: str) -> None:
    if projection == "gaussian":
        generator.standard_normal(dtype=np.float32, out=entries)
        return
    uniform = generator.random(entries.shape, dtype=np.float32)
    if projection == "rademacher":
        entries[:] = np.where(uniform < 0.5, -1, 1)
    else:
        # Achlioptas's map: two zeros in three, and the same fourth moment as a Gaussian.
        entries[:] = np.sqrt(3) * ((uniform < 1 / 6).astype(np.int8) - (uniform >= 5 / 6))
