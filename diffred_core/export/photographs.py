"""The original images of a saved page's rows, as large as its size allows."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from PIL import Image

from diffred_core.data.image_files import ImageFiles
from diffred_core.plots.paint import data_address
from diffred_core.support.parallel import in_parallel
from diffred_core.support.progress import report

_SIDES = 1024, 768, 512, 384, 320, 256, 192, 160, 128, 96, 64, 48, 32
_TRIED, _BATCH, _QUALITY = 24, 64, 75


@dataclass(frozen=True)
class Photographs:
    """An address for each row, or "" if there was no room. `side` is the longest of any."""

    addresses: list[str]
    side: int

    @property
    def count(self) -> int:
        return sum(map(bool, self.addresses))


def photographs_of(images: ImageFiles, rows: np.ndarray, room: int) -> Photographs:
    """The largest pictures that fit in `room`: of all the rows, or else of a random part."""
    order = np.random.default_rng(0).permutation(len(rows))
    tried = in_parallel(lambda row: images.thumbnail(row, _SIDES[0]), rows[order[:_TRIED]].tolist())
    for side in _SIDES[:-1]:
        usual = np.mean([len(_address(picture, side)) for picture in tried])
        if usual * len(rows) < 0.95 * room:
            packed = _packed(images, rows, order, side, room)
            if packed.count == len(rows):
                return packed
    return _packed(images, rows, order, _SIDES[-1], room)


def _packed(
    images: ImageFiles, rows: np.ndarray, order: np.ndarray, side: int, room: int
) -> Photographs:
    addresses, longest = [""] * len(rows), 0
    room -= len(rows)  # The spaces between the addresses.
    for start in range(0, len(rows), _BATCH):
        report("Packing the pictures", start / len(rows))
        batch = order[start : start + _BATCH]
        made = in_parallel(partial(_read, images, side), rows[batch].tolist())
        for at, (address, length) in zip(batch, made, strict=True):
            if (room := room - len(address)) < 0:
                return Photographs(addresses, longest)
            addresses[at], longest = address, max(longest, length)
    return Photographs(addresses, longest)


def _read(images: ImageFiles, side: int, row: int) -> tuple[str, int]:
    picture = images.thumbnail(row, side)
    return _address(picture, side), max(picture.size)


def _address(picture: Image.Image, side: int) -> str:
    """Shrinks `picture` in place. One that is tiny by itself stays exact while there is room."""
    picture.thumbnail((side, side), Image.Resampling.LANCZOS)
    is_exact = max(picture.size) <= _SIDES[-1] < side
    return data_address(np.asarray(picture), "webp", lossless=is_exact, quality=_QUALITY, method=2)
