"""Hashes of a caller's matrix, by which any part that is read is held against what it was."""

import time
from typing import Any

import numpy as np
from xxhash import xxh3_64_intdigest

from diffred_core.data.watching import Place
from diffred_core.matrix.checks import is_lazy
from diffred_core.matrix.strips import ALL, fold

# A smaller tile would cost more in calls, and a larger one in bytes that are hashed in vain.
_TILE_BYTES = 2**13
# A whole pass is repeated unasked only after so many times its own duration.
_REST = 20


class Checksums:
    """Tells nothing until it is told to `remember`.

    An array has a hash for each tile. A matrix that is made on request has one for all.
    """

    def __init__(self, X: Any) -> None:
        self._X, self._next_look = X, 0.0
        self._known: np.ndarray | None = None

    def remember(self) -> None:
        if self._known is None:
            self._known = self._whole() if is_lazy(self._X) else self._tiles((ALL, ALL))[1]

    def __call__(self, place: Place | None) -> bool:
        """Whether these rows and columns have changed. None marks the end of a pass."""
        if self._known is None:
            return False
        if not is_lazy(self._X):
            return place is not None and self._differ(place, self._known)
        started = time.monotonic()
        if place is not None and started < self._next_look:
            return False
        changed = not np.array_equal(self._whole(), self._known)
        self._next_look = started + _REST * (time.monotonic() - started) * (not changed)
        return changed

    def _whole(self) -> np.ndarray:
        cut = 0 if getattr(self._X, "prefers_rows", False) else None
        return fold(self._X, _hash_of_strip, per=None, cut=cut, task="Checking the data")

    def _differ(self, place: Place, known: np.ndarray) -> bool:
        tiles, hashes = self._tiles(place)
        return not np.array_equal(hashes, known[tiles])

    def _tiles(self, place: Place) -> tuple[Any, np.ndarray]:
        """The tiles that `place` touches, and their hashes. A tile is one run of memory."""
        X = np.asarray(self._X)
        if abs(X.strides[0]) < abs(X.strides[1]):
            X, place = X.T, place[::-1]
        width = min(X.shape[1], _TILE_BYTES // X.itemsize)
        height = max(1, _TILE_BYTES // (X.shape[1] * X.itemsize))
        down, across = (
            _touched(wanted, length, step)
            for wanted, length, step in zip(place, X.shape, (height, width), strict=True)
        )
        flat = np.asarray if X.flags.c_contiguous else np.ascontiguousarray
        lefts = (across * width).tolist()
        hashes = [
            xxh3_64_intdigest(flat(X[top : top + height, left : left + width]).data)
            for top in (down * height).tolist()
            for left in lefts
        ]
        return np.ix_(down, across), np.array(hashes, np.uint64).reshape(len(down), len(across))


def _touched(wanted: Any, length: int, step: int) -> np.ndarray:
    if not isinstance(wanted, slice):
        return np.unique(np.asarray(wanted, np.intp) % length // step)
    if (span := range(length)[wanted]) and span.step == 1:
        return np.arange(span[0] // step, span[-1] // step + 1)
    return np.unique(np.arange(span.start, span.stop, span.step) // step)


def _hash_of_strip(cells: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
    """In parts that add up over many strips without any rounding."""
    seed = (rows.start or 0) + (columns.start or 0)
    found = xxh3_64_intdigest(np.ascontiguousarray(cells).data, seed)
    return np.array(divmod(found, 2**32), np.float64)
