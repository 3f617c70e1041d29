"""Keeping BLAS to one thread where its others would only spin."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_users = 0
_limit: Any = None


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For many small products, between which BLAS's other threads would busy-wait on a core."""
    global _users, _limit
    # The limit is the process's, so the first thread in sets it and the last one out lifts it.
    with _lock:
        if _users == 0:
            _limit = _in_passing(lambda: _controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _in_passing(_limit.restore_original_limits)


def _in_passing(change: Callable[[], Any]) -> Any:
    # threadpoolctl lets the first thread that sets a limit own it for life, and ignores the
    # others. A thread that ends at once owns nothing.
    with ThreadPoolExecutor(1) as brief:
        return brief.submit(change).result()


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded by now.

    return ThreadpoolController()
