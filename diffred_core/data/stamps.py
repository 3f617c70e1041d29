"""Marks by which the files of a data set can be told from what they were before."""

import hashlib
import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from diffred_core.data.side_files import files_of
from diffred_core.errors import InputError

_PROBES, _PROBE_BYTES = 16, 4096
_OF_FILE_MANAGERS = (".DS_Store", "Thumbs.db")
# A look that takes longer than this is repeated only after twenty times as long.
_QUICK_SECONDS, _REST = 0.01, 20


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


def full_path(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.abspath(Path(path).expanduser()))  # noqa: PTH100 (a link keeps its name)


def changed_error(name: str) -> InputError:
    return InputError(
        f"{name} has changed while it was open. Read it again, once nothing is writing to it."
    )


def probes_of(stream: BinaryIO) -> bytes:
    """Parts of a file's content, since a write through a memory map may leave its times alone."""
    size, parts = os.fstat(stream.fileno()).st_size, []
    for probe in range(_PROBES):
        stream.seek(probe * size // _PROBES)
        parts.append(stream.read(_PROBE_BYTES))
    return b"".join(parts)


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
                    digest.update(probes_of(stream))
        for file in files:
            with suppress(OSError):
                status = os.stat(file)  # noqa: PTH116 (twice as quick, for a million images)
                # ctime moves with any write, even one that puts the size and the mtime back.
                marks = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
                digest.update(repr((file, marks)).encode())
    return digest.hexdigest()
