"""What was computed from a file or an example, kept on disk so that the next start is quick."""

import hashlib
import os
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from xxhash import xxh3_64_intdigest

from diffred_core.errors import InputError
from diffred_core.support.files import ASSETS, cache_folder, writing

if TYPE_CHECKING:
    from diffred_core.data.dataset import Dataset
    from diffred_core.data.source import Source

LIMIT_BYTES, _MOST_ENTRIES = 2 * 2**30, 2000
# For a command that runs once, smaller data is analysed about as fast as it would be read back.
WORTHWHILE_CELLS = 2**26
_SECONDS = "seconds to compute"


class DiskCache:
    """Named sets of arrays for one input. An entry that cannot be read is computed again.

    `seconds_saved` is how long it once took to compute the entries that have been read back.
    """

    def __init__(self, key: str) -> None:
        self._key, self._folder = f"{_edition()} {key}", cache_folder() / "passes"
        self.seconds_saved = 0.0

    def has(self, name: str) -> bool:
        return os.path.isfile(self._path(name))  # noqa: PTH113 (it never raises)

    def remember(self, name: str, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        parts = _read(path := self._path(name))
        if parts is not None:
            self.seconds_saved += parts.pop(_SECONDS)
            return parts
        started, parts = time.perf_counter(), compute()
        # A full or read-only disk costs only the next start's time.
        with suppress(OSError, InputError):
            self._write(path, parts | {_SECONDS: time.perf_counter() - started})
        return parts

    def _path(self, name: str) -> Path:
        return (
            self._folder
            / f"{hashlib.sha256(ascii((self._key, name)).encode()).hexdigest()[:32]}.npz"
        )

    def _write(self, path: Path, parts: dict[str, Any]) -> None:
        present = {name: np.asarray(part) for name, part in parts.items() if part is not None}
        room = LIMIT_BYTES - sum(part.nbytes for part in present.values())
        if room < 0:
            return
        self._folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        entries = sorted(self._folder.iterdir(), key=lambda old: -old.stat().st_mtime)
        for count, old in enumerate(entries, 1):
            room -= old.stat().st_size
            if room < 0 or count >= _MOST_ENTRIES:
                old.unlink()
        with writing(path) as file:
            np.savez(file, allow_pickle=False, names=list(present), **present)


def stored_parts(
    store: DiskCache | None, name: str, compute: Callable[[], dict[str, Any]]
) -> dict[str, Any]:
    """Named arrays and numbers, from the `store` if there is one. A None may come back absent."""
    return compute() if store is None else store.remember(name, compute)


def cache_of(
    source: "Source", dataset: "Dataset", preprocess: str, *, at_any_size: bool = False
) -> DiskCache | None:
    """The cache for what was read from `source`. Data from memory has none."""
    shape = dataset.X.shape
    origin = source.stamp.digest if source.stamp else source.example
    if origin is None or not (at_any_size or shape[0] * shape[1] >= WORTHWHILE_CELLS):
        return None
    reading = source.decay, source.spikes, source.options, dataset.encoder
    return DiskCache(repr((origin, reading, shape, _checksum(dataset.cells), preprocess)))


def _checksum(cells: Any) -> int | None:
    """Of a matrix in memory, since another version of a parser may read the same file otherwise."""
    values = cells.data if sparse.issparse(cells) else cells
    if type(values) is not np.ndarray or not values.flags.forc:
        return None
    return xxh3_64_intdigest(values.ravel("K").view(np.uint8).data)


@cache
def _edition() -> str:
    """Changes with the code and the examples, so that no version relies on what another stored."""
    files = [*Path(__file__).parents[1].rglob("*.py"), *(ASSETS / "examples").glob("*.npz")]
    marks = sorted((file.name, (s := file.stat()).st_size, s.st_mtime_ns) for file in files)
    return hashlib.sha256(repr(marks).encode()).hexdigest()


def _read(path: Path) -> dict[str, Any] | None:
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.testzip() is not None:
                return None
        with np.load(path, allow_pickle=False) as stored:
            parts = {str(name): stored[name] for name in stored["names"]}
        path.touch()
    except Exception:  # Damage can surface as nearly any error, and the remedy is the same.
        return None
    return {name: part.item() if part.ndim == 0 else part for name, part in parts.items()}
