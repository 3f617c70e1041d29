"""A lock for objects that users may copy or pickle."""

import threading
from typing import Any


class Lock:
    """Its copy is a new lock, and is free."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def __reduce__(self) -> tuple[Any, ...]:
        return Lock, ()
