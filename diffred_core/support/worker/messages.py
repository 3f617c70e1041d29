"""Messages to and from the worker: JSON and arrays, with no pickle."""

import io
import json
from typing import IO, Any

import numpy as np


def send(stream: IO[bytes], **parts: Any) -> None:
    arrays: dict[str, Any] = {k: part for k, part in parts.items() if isinstance(part, np.ndarray)}
    plain = json.dumps({name: part for name, part in parts.items() if name not in arrays})
    buffer = io.BytesIO()
    np.savez(buffer, _plain=np.frombuffer(plain.encode(), np.uint8), **arrays)
    stream.write(buffer.tell().to_bytes(8, "little"))
    stream.write(buffer.getbuffer())
    stream.flush()


def receive(stream: IO[bytes]) -> dict[str, Any] | None:
    """The next message, or None once the other side has gone."""
    size = int.from_bytes(stream.read(8), "little")
    body = stream.read(size)
    if size == 0 or len(body) < size:
        return None
    with np.load(io.BytesIO(body), allow_pickle=False) as stored:
        parts = dict(stored)
    return json.loads(parts.pop("_plain").tobytes()) | parts
