"""Uploaded files, kept on disk in a private folder for each visitor."""

import os
import re
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from diffred_core.errors import InputError

_UNSAFE = r'[\x00-\x1f/\\:*?"<>|]' if os.name == "nt" else r"[\x00-\x1f/\\]"
_LIMIT_BYTES = int(float(os.environ.get("DIFFRED_UPLOADS_MB", 10240)) * 2**20)


def keep(visitor: str, upload: Any) -> str:
    """Save one of Streamlit's uploaded files, and return its path."""
    root = _root()
    used = 0
    for folder, _, names in os.walk(root):
        used += sum(Path(folder, name).stat().st_size for name in names)
    if used + upload.size > _LIMIT_BYTES:
        raise InputError("The server's room for uploads is full. Try again when it is less busy.")
    # The name is the browser's word, so it must not be able to lead out of the folder.
    name = (
        re.sub(_UNSAFE, "_", upload.name).encode()[-200:].decode(errors="ignore").lstrip(".")
        or "upload"
    )
    try:
        (root / visitor).mkdir(exist_ok=True)
        path = Path(tempfile.mkdtemp(dir=root / visitor), name)
        path.write_bytes(upload.getbuffer())
    except OSError as error:
        raise InputError(f"The upload could not be stored: {error.strerror}. Try again.") from None
    return str(path)


@contextmanager
def borrowed(visitor: str, upload: Any) -> Iterator[str]:
    """An upload that is on disk only while it is used."""
    path = keep(visitor, upload)
    try:
        yield path
    finally:
        shutil.rmtree(Path(path).parent, ignore_errors=True)


def is_upload(path: str | None) -> bool:
    return path is not None and _root() in Path(path).parents


def discard(visitor: str, but: Collection[Path] = ()) -> None:
    """Delete a visitor's uploads, except for the files in `but`."""
    kept = {path.parent for path in but}
    for folder in (_root() / visitor).glob("*"):
        if folder not in kept:
            shutil.rmtree(folder, ignore_errors=True)


def _root() -> Path:
    return Path(_directory().name)


@cache
def _directory() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="diffred-uploads-", ignore_cleanup_errors=True)
