"""How much memory a cached result holds."""

import mmap
from itertools import islice
from types import MethodType
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

_PROBED = 32
_SMALL_OBJECT = 64
_OWN_PACKAGES = ("diffred_core", "pages.parts", "pages.widgets")


def size_of(thing: Any, seen: set[int]) -> int:
    """Bytes that `thing` holds, beyond what is in `seen`. Mapped files count for nothing."""
    if id(thing) in seen:
        return 0
    seen.add(id(thing))
    if isinstance(thing, np.ndarray):
        if isinstance(thing.base, np.ndarray | mmap.mmap):
            return size_of(thing.base, seen)
        return thing.nbytes + (_size_of_many(thing.ravel(), seen) if thing.dtype == object else 0)
    if isinstance(thing, pd.DataFrame):
        # Per column would take seconds on a wide table, so probe a few.
        probe = thing.iloc[:, :_PROBED]
        return int(probe.memory_usage().sum() * thing.shape[1] / max(probe.shape[1], 1))
    if isinstance(thing, MethodType):
        return size_of(thing.__self__, seen)
    if isinstance(thing, str | bytes):
        return _SMALL_OBJECT + len(thing)
    if isinstance(thing, dict):
        return _size_of_many(list(thing.values()), seen)
    if isinstance(thing, list | tuple):
        return _size_of_many(thing, seen)
    if sparse.issparse(thing) or type(thing).__module__.startswith(_OWN_PACKAGES):
        return _size_of_many(list(getattr(thing, "__dict__", {}).values()), seen)
    return _SMALL_OBJECT


def _size_of_many(things: Any, seen: set[int]) -> int:
    probed = [size_of(thing, seen) for thing in islice(things, _PROBED)]
    return sum(probed) * len(things) // max(len(probed), 1)
