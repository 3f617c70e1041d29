"""Uploaded files, kept on disk in a private folder."""

import os
import re
import shutil
import tempfile
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from diffred_core.errors import InputError
from diffred_core.support.text import for_file_name
from pages.runtime import keeping

_UNSAFE = r'[\x00-\x1f/\\:*?"<>|]' if os.name == "nt" else r"[\x00-\x1f/\\]"
_LIMIT_BYTES = int(float(os.environ.get("DIFFRED_UPLOADS_MB", 10240)) * 2**20)
# The time that a new upload has to reach its visit.
_GRACE_SECONDS = 5
_borrowed: set[Path] = set()


def has_arrived(upload: Any) -> bool:
    """Streamlit reports a file again, as an empty stand-in, once we have released its copy."""
    return hasattr(upload, "getbuffer")


def keep(visitor: str, upload: Any) -> str:
    """Save one of Streamlit's uploaded files, and return its path."""
    root = _root()
    if _used_bytes() + upload.size > _LIMIT_BYTES:
        tidy(making_room=True)
    if _used_bytes() + upload.size > _LIMIT_BYTES:
        raise InputError("The server's room for uploads is full. Try again when it is less busy.")
    # The name is the browser's word, so it must not be able to lead out of the folder.
    name = (
        re.sub(_UNSAFE, "_", upload.name).encode()[-200:].decode(errors="ignore").lstrip(".")
        or "upload"
    )
    try:
        path = Path(tempfile.mkdtemp(dir=root, prefix=for_file_name(visitor)), name)
        _borrowed.add(path.parent)
        try:
            path.write_bytes(upload.getbuffer())
            os.utime(path.parent)
        finally:
            _borrowed.discard(path.parent)
    except OSError as error:
        raise InputError(f"The upload could not be stored: {error.strerror}. Try again.") from None
    return str(path)


@contextmanager
def borrowed(visitor: str, upload: Any) -> Iterator[str]:
    """An upload that is on disk only while it is used."""
    path = keep(visitor, upload)
    _borrowed.add(Path(path).parent)
    try:
        yield path
    finally:
        _borrowed.discard(Path(path).parent)
        shutil.rmtree(Path(path).parent, ignore_errors=True)


def is_upload(path: str | None) -> bool:
    return path is not None and _root() in Path(path).parents


@lru_cache(maxsize=1024)
def content_mark(path: str) -> tuple[int, int]:
    """The same for the same file, however often it is uploaded."""
    checksum = 0
    with Path(path).open("rb") as file:
        while block := file.read(2**22):
            checksum = zlib.crc32(block, checksum)
        return file.tell(), checksum


def tidy(*, making_room: bool = False) -> None:
    """Delete the uploads that no visit refers to. One that is still open is tried again later."""
    wanted = {file.parent for file in keeping.files_in_use(making_room=making_room)} | _borrowed
    for folder in _root().iterdir():
        with suppress(OSError):
            if folder not in wanted and time.time() - folder.stat().st_mtime > _GRACE_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)


def _used_bytes() -> int:
    used = 0
    for folder, _, names in os.walk(_root()):
        for name in names:
            with suppress(FileNotFoundError):  # Another thread has just cleared it.
                used += Path(folder, name).stat().st_size
    return used


def _root() -> Path:
    return Path(_directory().name)


@cache
def _directory() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="diffred-uploads-", ignore_cleanup_errors=True)
