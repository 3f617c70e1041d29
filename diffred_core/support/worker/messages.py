"""Messages between our processes: JSON, and then the bytes of its arrays. There is no pickle."""

import json
from typing import IO, Any

import numpy as np

from diffred_core.errors import InputError
from diffred_core.support.worker.packing import packed, unpacked

# Some systems refuse a single write of 2 GB.
_STEP = 2**26


def cannot_start(reason: str) -> InputError:
    return InputError(
        f"A second Python process is needed for this, and could not start ({reason}). The data is "
        "not at fault. Check that DiffRed Explorer is installed in the Python that runs it, and "
        "that you may start more processes."
    )


def send(stream: IO[bytes], **parts: Any) -> None:
    arrays: list[np.ndarray] = []
    plain = packed(parts, arrays)
    orders = ["F" if array.flags.fnc else "C" for array in arrays]
    layouts = [(a.shape, a.dtype.str, order) for a, order in zip(arrays, orders, strict=True)]
    header = json.dumps([plain, layouts]).encode()
    stream.write(len(header).to_bytes(8, "little") + header)
    for array in arrays:
        content = _bytes_of(array)
        for start in range(0, len(content), _STEP):
            stream.write(content[start : start + _STEP])
    stream.flush()


def receive(stream: Any) -> dict[str, Any] | None:
    """The next message, or None once the other side has gone."""
    size = int.from_bytes(stream.read(8), "little")
    header = stream.read(size)
    if size == 0 or len(header) < size:
        return None
    plain, layouts = json.loads(header)
    arrays = [np.empty(*layout) for layout in layouts]
    if any(stream.readinto(_bytes_of(array)) < array.nbytes for array in arrays):
        return None
    return unpacked(plain, arrays)


def _bytes_of(array: np.ndarray) -> memoryview:
    return array.ravel("F" if array.flags.fnc else "C").view(np.uint8).data
