"""Images that are too many or too large for memory, as a matrix with a row for each."""

import threading
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from diffred_core.data.formats.image_decoding import Decoder
from diffred_core.support.parallel import in_parallel

STRIPE_BYTES = 700 * 10**6


@dataclass(eq=False, repr=False)
class ImageStack:
    """A read-only matrix that decodes its images when it is sliced.

    `X[rows]` decodes only those rows. `X[:, a:b]` has to decode every image, so it keeps a wide
    stripe of columns from `a` on, for the slices that follow; `release()` frees it.
    """

    paths: list[Path]
    decode: Decoder

    prefers_rows = True
    ndim = 2

    def __post_init__(self) -> None:
        self.dtype, self.image_shape = np.dtype(f"uint{self.decode.bits}"), self.decode.shape
        self.shape = (len(self.paths), prod(self.image_shape))
        self._lock = threading.Lock()
        self._stripe: np.ndarray | None = None
        self._stripe_start = 0

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> np.ndarray:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        if isinstance(rows, slice) and rows == slice(None) and isinstance(columns, slice):
            start, stop, step = columns.indices(self.shape[1])
            if step == 1 and 0 < stop - start < self.shape[1]:
                return self._from_stripe(start, stop)
        positions = np.arange(len(self))[rows]
        block = self._decode_rows(np.atleast_1d(positions), columns)
        return block if positions.ndim else block[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return ImageStack, (self.paths, self.decode)

    def release(self) -> None:
        """Free the decoded stripe."""
        with self._lock:
            self._stripe = None

    def _from_stripe(self, start: int, stop: int) -> np.ndarray:
        with self._lock:
            first = self._stripe_start
            if self._stripe is None or start < first or stop > first + self._stripe.shape[1]:
                self._stripe = None
                first = self._stripe_start = start
                span = slice(
                    start, max(stop, start + STRIPE_BYTES // self.dtype.itemsize // len(self))
                )
                self._stripe = self._decode_rows(np.arange(len(self)), span)
            # A view would keep this stripe alive while the next is decoded.
            return self._stripe[:, start - first : stop - first].copy()

    def _decode_rows(self, positions: np.ndarray, columns: Any) -> np.ndarray:
        row_shape = np.broadcast_to(np.uint8(0), self.shape[1])[columns].shape
        block = np.empty((len(positions), *row_shape), self.dtype)

        def fill(at: int) -> None:
            block[at] = self.decode(self.paths[positions[at]]).reshape(-1)[columns]

        in_parallel(fill, range(len(positions)))
        return block
