"""A large file's first pass, kept on disk so that the next start is quick."""

import hashlib
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from diffred_core import __version__
from diffred_core.errors import InputError
from diffred_core.support.files import cache_folder, writing

if TYPE_CHECKING:
    from diffred_core.data.dataset import Dataset
    from diffred_core.data.source import Source

LIMIT_BYTES = 2 * 2**30
# Smaller data is analysed about as fast as it would be read back.
WORTHWHILE_CELLS = 2**26


class DiskCache:
    """Named sets of arrays for one input. An entry that cannot be read is computed again."""

    def __init__(self, key: str) -> None:
        # With the version, so that no release relies on what another has stored.
        self._key = hashlib.sha256(f"{__version__} {key}".encode()).hexdigest()[:32]
        self._folder = cache_folder() / "passes"

    def remember(self, name: str, compute: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        path = self._folder / f"{self._key}-{name}.npz"
        parts = _read(path)
        if parts is None:
            parts = compute()
            # A full or read-only disk costs only the next start's time.
            with suppress(OSError, InputError):
                self._write(path, parts)
        return parts

    def _write(self, path: Path, parts: dict[str, Any]) -> None:
        present = {name: np.asarray(part) for name, part in parts.items() if part is not None}
        room = LIMIT_BYTES - sum(part.nbytes for part in present.values())
        if room < 0:
            return
        self._folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        for old in sorted(self._folder.iterdir(), key=lambda old: -old.stat().st_mtime):
            room -= old.stat().st_size
            if room < 0:
                old.unlink()
        with writing(path) as file:
            np.savez(file, allow_pickle=False, names=list(present), **present)


def cache_of(source: "Source", dataset: "Dataset", preprocess: str) -> DiskCache | None:
    """The cache for what was read from `source`, if its size calls for one."""
    shape = dataset.X.shape
    if not source.stamp or shape[0] * shape[1] < WORTHWHILE_CELLS:
        return None
    key = f"{source.stamp.digest} {shape} {source.options!r} {preprocess}"
    return DiskCache(key)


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
