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
_PROBE_BYTES = 2**16


class DiskCache:
    """Named sets of arrays for one input. An entry that cannot be read is computed again."""

    def __init__(self, key: str) -> None:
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
    if source.path is None:
        return None
    return cache_for(Path(source.path), dataset.X.shape, source.options, preprocess)


def cache_for(path: Path, shape: tuple[int, int], *choices: object) -> DiskCache | None:
    """The cache for the file or folder at `path`, as it is now, if its size calls for one."""
    if shape[0] * shape[1] < WORTHWHILE_CELLS:
        return None
    files = sorted(p for p in path.rglob("*") if p.is_file()) if path.is_dir() else [path]
    digest = hashlib.sha256()
    for file in files:
        status = file.stat()
        # ctime moves with any write, even one that puts the size and the mtime back.
        marks = (str(file.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        digest.update(repr(marks).encode())
    with files[0].open("rb") as first:
        digest.update(first.read(_PROBE_BYTES))
    return DiskCache(f"{digest.hexdigest()} {shape} {choices!r}")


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
