"""Marks by which the files of a data set can be told from what they were before."""

import hashlib
import os
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import xxhash

from diffred_core.data.side_files import files_of
from diffred_core.errors import InputError

_PARTS, _PROBED_BYTES, _HASHED_BYTES = 16, 2**16, 2**27
_REMEMBERED = 1000
_OF_FILE_MANAGERS = (".DS_Store", "Thumbs.db")
# A look that takes longer than this is repeated only after twenty times as long.
_QUICK_SECONDS, _REST = 0.01, 20
_contents: dict[tuple[int, ...], int] = {}
_seeking = threading.Lock()


@dataclass(unsafe_hash=True)
class Stamp:
    """A file or a folder with its side files, as they were when they gave this `digest`."""

    path: Path
    labels_file: str | None
    digest: str
    _next_look: float = field(default=0.0, init=False, compare=False, repr=False)

    @classmethod
    def of(cls, path: str | Path, labels_file: str | None) -> "Stamp":
        path = full_path(path)
        return cls(path, labels_file, _digest(files_of(path, labels_file)))

    def has_changed(self, *, at_once: bool = True) -> bool:
        """Unless it is asked `at_once`, a folder of many files is not looked at every time."""
        started = time.monotonic()
        if not at_once and started < self._next_look:
            return False
        changed = Stamp.of(self.path, self.labels_file) != self
        spent = time.monotonic() - started
        # One file is slow to look at only while the machine stalls, which is no reason to rest.
        is_costly = spent > _QUICK_SECONDS and self.path.is_dir()
        self._next_look = started + _REST * spent * (is_costly and not changed)
        return changed

    def has_changed_at(self, place: object) -> bool:
        """For a matrix that is read from the files. No `place` marks the end of a pass."""
        return self.has_changed(at_once=place is None)


def full_path(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100 (a link keeps its name)


def changed_error(name: str) -> InputError:
    return InputError(
        f"{name} has changed while it was open. Read it again, once nothing is writing to it."
    )


def mark_of(file: BinaryIO) -> tuple[int, ...]:
    """Changes with an open file's content, and not with its name, its owner or its permissions.

    Any write moves the ctime, even one that puts the size and the mtime back. But so do those
    others, and so a new ctime is only a reason to hash the content again. A write through a memory
    map may leave all times alone, so a little is hashed every time.
    """
    status = os.fstat(file.fileno())
    stated = status.st_ino, status.st_size, status.st_mtime_ns
    key = status.st_dev, status.st_ctime_ns, *stated
    if (content := _contents.get(key)) is None:
        if len(_contents) >= _REMEMBERED:
            _contents.clear()
        content = _contents[key] = _hash_of(file, status.st_size, _HASHED_BYTES)
    return *stated, content, _hash_of(file, status.st_size, _PROBED_BYTES)


def _hash_of(file: BinaryIO, size: int, most: int) -> int:
    """Of the whole file, or of `most` bytes that are spread over it."""
    digest, length = xxhash.xxh3_64(), -(-min(size, most) // _PARTS)
    for start in (part * size // _PARTS for part in range(_PARTS)):
        if hasattr(os, "pread"):  # Forked processes share the file's offset.
            digest.update(os.pread(file.fileno(), length, start))
        else:
            with _seeking:
                file.seek(start)
                digest.update(file.read(length))
    return digest.intdigest()


def _files_in(folder: Path) -> list[str]:
    return sorted(
        f"{inner}{os.sep}{name}"
        for inner, _, names in os.walk(folder)
        for name in names
        if name not in _OF_FILE_MANAGERS
    )


def _digest(paths: list[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        files = [str(path.absolute())]
        with suppress(OSError):
            files = _files_in(path) if path.is_dir() else files
            for first in filter(Path.is_file, map(Path, files[:1])):
                with first.open("rb") as stream:
                    digest.update(repr(mark_of(stream)).encode())
        for file in files:
            with suppress(OSError):
                status = os.stat(file)  # noqa: PTH116 (twice as quick, for a million images)
                marks = status.st_ino, status.st_size, status.st_mtime_ns
                digest.update(repr((file, marks)).encode())
    return digest.hexdigest()
