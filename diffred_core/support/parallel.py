"""Work that frees the interpreter's lock (decoding, parsing, sorting), on two threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_THREADS = 2
_Result = TypeVar("_Result")


def in_parallel(work: Callable[[int], _Result], items: Sequence[int]) -> list[_Result]:
    if len(items) < 2:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(_THREADS)
    try:
        try:
            results = pool.map(work, items)
        except RuntimeError:  # No pool takes work once the main thread has ended.
            results = map(work, items)
        return list(results)
    finally:
        # After an error or Ctrl-C, do not wait for the work that has not begun.
        pool.shutdown(cancel_futures=True)
