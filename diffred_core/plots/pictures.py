"""The rows' pictures as addresses that a page can show. Those of image files are cached."""

import base64
import io
import threading
from collections import OrderedDict
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from PIL import Image

from diffred_core.data.dataset import Dataset
from diffred_core.data.image_files import ImageFiles
from diffred_core.plots.paint import data_address
from diffred_core.support.parallel import in_parallel
from diffred_core.viewer.exploring import pictures

MOST_CACHED_BYTES = 32 * 2**20
# Smaller pictures are made from one of this size, so that a large file is decoded only once.
_MASTER_SIDE = 256
# JPEG would smear a picture as small as this.
_LOSSLESS_SIDE = 32


class _Cache:
    """Encoded pictures by row and side. The least recently used go first."""

    def __init__(self) -> None:
        self.files: OrderedDict[tuple[int, int], bytes] = OrderedDict()
        self.size = 0


# Weak, so that a visitor's pictures go when their data does.
_caches: WeakKeyDictionary[ImageFiles, _Cache] = WeakKeyDictionary()
_lock = threading.Lock()


def picture_facts(dataset: Dataset, mark: str) -> dict[str, Any]:
    """What a map needs to know to draw thumbnails. Those of image files are `shown` at first."""
    shape = dataset.image_shape if dataset.images is None else None
    return {"mark": mark, "shown": shape is None, "side": shape and max(shape[:2])}


def picture_addresses(dataset: Dataset, rows: list[int], side: int) -> list[str]:
    """For showing at up to `side` pixels each way. No picture is enlarged."""
    images = dataset.images
    if images is None:
        assert dataset.image_shape is not None
        side = min(side, max(dataset.image_shape[:2]))
        return [data_address(pictures(dataset, np.array([row]), side)[0]) for row in rows]

    def address(row: int) -> str:
        file = _file(images, row, side)
        kind = "png" if file.startswith(b"\x89PNG") else "jpeg"
        return f"data:image/{kind};base64,{base64.b64encode(file).decode()}"

    return in_parallel(address, rows)


def _file(images: ImageFiles, row: int, side: int) -> bytes:
    with _lock:
        cache = _caches.setdefault(images, _Cache())
        if (row, side) in cache.files:
            cache.files.move_to_end((row, side))
            return cache.files[row, side]
    file = _encoded(images, row, side)
    with _lock:
        cache.size += len(file) - len(cache.files.get((row, side), b""))
        cache.files[row, side] = file
        while cache.size > MOST_CACHED_BYTES:
            cache.size -= len(cache.files.popitem(last=False)[1])
    return file


def _encoded(images: ImageFiles, row: int, side: int) -> bytes:
    picture: Image.Image
    if side < _MASTER_SIDE:
        picture = Image.open(io.BytesIO(_file(images, row, _MASTER_SIDE)))
        picture.thumbnail((side, side), Image.Resampling.LANCZOS)
    else:
        picture = images.thumbnail(row, side)
    picture.info = {}  # The original's comments are not for the page.
    buffer = io.BytesIO()
    if max(picture.size) <= _LOSSLESS_SIDE:
        picture.save(buffer, "png")
    else:
        picture.save(buffer, "jpeg", quality=88, optimize=True)
    return buffer.getvalue()
