"""A ceiling on memory, for a parser that allocates whatever a damaged file declares."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_USE = Path("/proc/self/statm")


@contextmanager
def allocating_at_most(size: int) -> Iterator[None]:
    """More raises `MemoryError`, on Linux. It binds all threads, so it is for worker processes."""
    if sys.platform != "linux" or not _USE.exists():
        yield
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_DATA)
    used = int(_USE.read_text().split()[5]) * resource.getpagesize()
    ceiling = min([used + size, *(limit for limit in before if limit != resource.RLIM_INFINITY)])
    resource.setrlimit(resource.RLIMIT_DATA, (ceiling, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)
