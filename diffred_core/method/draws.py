"""The random matrices. Any part of any draw can be made again from the seed."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

# Each stretch of this many input dimensions has a stream of its own.
_TILE = 8192
# The stream for a wide matrix's part outside the span of its rows, which no trial uses.
OUTSIDE = -1
_CELLS_AHEAD = 2**24

# Columns that are already drawn, by their trial and their first input dimension.
Ready = dict[tuple[int, int], np.ndarray]


class RandomColumns:
    """The first `width` columns of each trial's matrix, side by side, with unit variance.

    Slicing by rows makes just those rows, so a long matrix is never held whole. A trial's
    columns do not depend on `width` or on the other trials.
    """

    def __init__(
        self,
        seed: int,
        projection: str,
        trials: Sequence[int],
        width: int,
        length: int,
        ready: Ready | None = None,
    ) -> None:
        self.seed, self.projection, self.trials, self.width = seed, projection, trials, width
        self.shape = (length, len(trials) * width)
        self._ready = {} if ready is None else ready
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
                made = self._ready.pop((trial, first), None)
                if made is not None and len(made) >= self.width:
                    columns[:] = made[: self.width]
                else:
                    _fill(columns, self.seed, self.projection, trial, first)
            latest = self._latest = (first, tile.reshape(-1, length))
        return latest[1]


@contextmanager
def drawing_ahead(seed: int, projection: str, eta: int, width: int, length: int) -> Iterator[Ready]:
    """Draw on a second core for as long as the caller's own work lasts."""
    ready: Ready = {}
    stop = threading.Event()

    def draw() -> None:
        for trial in range(min(eta, _CELLS_AHEAD // (width * length))):
            for first in range(0, length, _TILE):
                if stop.is_set():
                    return
                columns = np.empty((width, min(_TILE, length - first)), np.float32)
                _fill(columns, seed, projection, trial, first)
                ready[trial, first] = columns

    thread = threading.Thread(target=draw)
    with suppress(RuntimeError):  # No thread starts while the interpreter shuts down.
        thread.start()
    try:
        yield ready
    finally:
        stop.set()
        if thread.is_alive():
            thread.join()


def _fill(entries: np.ndarray, seed: int, projection: str, trial: int, first: int) -> None:
    stream = np.random.SeedSequence(seed, spawn_key=(trial + 1, first // _TILE))
    generator = np.random.Generator(np.random.SFC64(stream))
    if projection == "gaussian":
        generator.standard_normal(dtype=np.float32, out=entries)
        return
    uniform = generator.random(entries.shape, dtype=np.float32)
    if projection == "rademacher":
        entries[:] = np.where(uniform < 0.5, -1, 1)
    else:
        # Achlioptas's map: two zeros in three, and the same fourth moment as a Gaussian.
        entries[:] = np.sqrt(3) * ((uniform < 1 / 6).astype(np.int8) - (uniform >= 5 / 6))
