"""Keeping BLAS to one thread where its others would only spin, without harm to a host program."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_users = 0
_limits: list[Any] = []
_own_process = threading.Event()


def claim_process() -> None:
    """Say that every thread of this process is ours, as in the app's server."""
    _own_process.set()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """For many small products, between which BLAS's other threads would busy-wait on a core.

    The limit is the whole process's. A host's other thread could save it as its own and bring it
    back for good, so among such threads nothing is changed.
    """
    limit: AbstractContextManager[Any] = nullcontext()
    if _own_process.is_set():
        limit = _shared_limit()
    elif threading.active_count() == 1:
        limit = _limit()
    with limit:
        yield


@contextmanager
def _shared_limit() -> Iterator[None]:
    """The first thread in sets the limit, and the last one out lifts it."""
    global _users
    with _lock:
        if _users == 0:
            _in_passing(lambda: _limits.append(_limit()))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0 and _limits:
                _in_passing(_limits.pop().restore_original_limits)


def _in_passing(change: Callable[[], Any]) -> None:
    # threadpoolctl lets the first thread that sets a limit own it for life, and ignores the
    # others. A thread that ends at once owns nothing.
    with suppress(RuntimeError):  # No thread starts while the interpreter shuts down.
        brief = threading.Thread(target=change)
        brief.start()
        brief.join()


def _limit() -> Any:
    return _controller().limit(limits=1)


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded by now.

    return ThreadpoolController().select(user_api="blas")
