"""A matrix that is too large to copy can change under us. Every read of it is checked here."""

import mmap
import os
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from diffred_core.data.stamps import changed_error, mark_of
from diffred_core.errors import InputError

_ALL = slice(None)
_BLOCK_BYTES = 2**22
# To read so many bytes in vain is quicker than to ask the system twice.
_WORTH_SKIPPING = 2**13


# The rows and the columns of one read.
Place = tuple[Any, Any]


class Watched:
    """`source`, with two-dimensional slicing that raises the `complaint` if it has changed.

    `has_changed` is asked after each read, and with None at the end of each pass over the matrix.
    """

    def __init__(
        self, source: Any, has_changed: Callable[[Place | None], bool], complaint: str
    ) -> None:
        self.source, self.shape, self.dtype = source, source.shape, source.dtype
        self.prefers_rows = getattr(source, "prefers_rows", False)
        self.has_changed, self._complaint = has_changed, complaint

    def __getitem__(self, key: Any) -> np.ndarray:
        place = key if isinstance(key, tuple) else (key, _ALL)
        if is_cut_short(self.source):
            raise InputError(self._complaint)
        try:
            return self._read(*place)
        finally:  # A read that fails may have failed for that reason.
            self._check(place)

    def release(self) -> None:
        """Called at the end of each pass over the matrix."""
        getattr(self.source, "release", bool)()
        self._check(None)

    def _read(self, rows: Any, columns: Any) -> np.ndarray:
        if isinstance(rows, slice) or isinstance(columns, slice):
            return np.asarray(self.source[rows, columns])
        return np.asarray(self.source[rows])[:, columns]

    def _check(self, place: Place | None) -> None:
        if self.has_changed(place):
            raise InputError(self._complaint)


class WatchedFile(Watched):
    """A memory map's file, read by plain calls: to touch the map of a shortened file is fatal."""

    def __init__(self, source: np.memmap, name: str) -> None:
        whole = _whole_map(source)
        self._start = whole.offset + source.ctypes.data - whole.ctypes.data
        self._file = Path(whole.filename).open("rb", buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        file, mark = self._file, mark_of(self._file)
        super().__init__(source, lambda _: mark_of(file) != mark, str(changed_error(name)))

    @classmethod
    def of(cls, X: Any, name: str) -> "WatchedFile | None":
        """For a read-only map of rows or of columns, if its file is still to be had by its name."""
        whole = _whole_map(X)
        if whole is None or whole.mode != "r" or X.itemsize not in X.strides or min(X.strides) <= 0:
            return None
        try:
            watched = cls(X, name)
            size = os.fstat(watched._file.fileno()).st_size
            is_same = size == whole.base.size() and not is_cut_short(X)
        except (OSError, TypeError):
            return None
        corners = slice(None, None, max(1, len(X) - 1)), slice(0, 1024)
        return watched if is_same and watched[corners].tobytes() == X[corners].tobytes() else None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has the cells themselves, and so no longer depends on the file."""
        self._check(None)
        return np.asarray, (self.source,)

    def _read(self, rows: Any, columns: Any) -> np.ndarray:
        strides = self.source.strides
        if not hasattr(os, "preadv"):  # Windows lets nobody shorten a mapped file.
            return np.array(super()._read(rows, columns))
        if strides[1] == self.dtype.itemsize:
            return self._lines(_listed(rows, self.shape[0]), strides[0], columns, self.shape[1])
        return self._lines(_listed(columns, self.shape[1]), strides[1], rows, self.shape[0]).T

    def _lines(self, lines: np.ndarray, stride: int, places: Any, length: int) -> np.ndarray:
        """These `places` in each of some lines, which lie `stride` bytes apart in the file."""
        if isinstance(places, slice) and places.step in (None, 1):
            first, stop, _ = places.indices(length)
            picked, count = _ALL, max(stop - first, 0)
        else:
            places = _listed(places, length)
            first, stop = places.min(initial=length), places.max(initial=-1) + 1
            picked, count = places - first, len(places)
        cells = np.empty((len(lines), count), self.dtype)
        if not cells.size:
            return cells
        size, descriptor = self.dtype.itemsize, self._file.fileno()
        offsets, width = self._start + lines * stride + first * size, int(stop - first) * size
        is_run = 0 <= stride - width < _WORTH_SKIPPING and (np.diff(lines) == 1).all()
        room = stride if is_run else width
        step = max(1, _BLOCK_BYTES // room)
        for at in range(0, len(lines), step):
            part = cells[at : at + step]
            is_direct = room == count * size and picked is _ALL
            block = part.view(np.uint8) if is_direct else np.empty((len(part), room), np.uint8)
            starts = offsets[at : at + step].tolist()
            for target, start in zip([block] if is_run else block, starts, strict=False):
                os.preadv(descriptor, [target.data], start)
            if not is_direct:
                part[:] = block[:, :width].view(self.dtype)[:, picked]
        return cells


def is_cut_short(X: Any) -> bool:
    """Whether `X` maps a file that no longer reaches to its end."""
    whole = _whole_map(X)
    return whole is not None and whole.base.size() < whole.offset + whole.nbytes


def _whole_map(X: Any) -> Any:
    """The memory map of which `X` is a view, if it is one."""
    while isinstance(X, np.ndarray) and not isinstance(X.base, mmap.mmap):
        X = X.base
    return X if isinstance(X, np.memmap) else None


def _listed(places: Any, length: int) -> np.ndarray:
    if isinstance(places, slice):
        return np.arange(*places.indices(length))
    return np.asarray(places, np.intp)
