"""Having the C library give freed memory back to the system. Only glibc needs telling."""

import ctypes
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def keep_small() -> None:
    # Or each thread gets a heap of its own, and keeps up to 64 MB of it that no other can use.
    _ask_glibc("mallopt", _M_ARENA_MAX, 1)
    # Large arrays go back as soon as they are freed, and leave no holes among the small ones.
    _ask_glibc("mallopt", _M_MMAP_THRESHOLD, 2**23)
    _ask_glibc("mallopt", _M_TRIM_THRESHOLD, 2**25)


def trim() -> None:
    _ask_glibc("malloc_trim", 0)


def _ask_glibc(function: str, *arguments: int) -> None:
    with suppress(OSError, AttributeError):
        getattr(ctypes.CDLL("libc.so.6"), function)(*arguments)
