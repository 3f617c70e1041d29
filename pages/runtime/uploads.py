"""The private folder of uploaded files. It goes with the server, however that ends."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
import weakref
import zlib
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

_UNSAFE = r'[\x00-\x1f/\\:*?"<>|]' if os.name == "nt" else r"[\x00-\x1f/\\]"
_DEVICE = r"(?i)^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$))"
_PREFIX, _LOCK = "diffred-uploads-", ".in-use"
# Its input ends when the server does, even if that is killed or its terminal is closed.
_JANITOR = "import shutil, sys; sys.stdin.buffer.read(); shutil.rmtree(sys.argv[1], True)"


class _Folder:
    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=_PREFIX))
        self._claim = (self.path / _LOCK).open("w") if os.name == "posix" else None
        if self._claim:
            _lock(self._claim)
        self._janitor = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _JANITOR, self.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        weakref.finalize(self, shutil.rmtree, self.path, True)


_made: list[_Folder] = []
_making = threading.Lock()


def new_path(name: str) -> Path:
    """A place of its own for a file that a browser calls `name`."""
    with _making:
        if not _made:
            _made.append(_Folder())
    # The name is the browser's word, so it must not be able to lead out of the folder.
    safe = re.sub(_UNSAFE, "_", name).encode(errors="replace")[-200:].decode(errors="ignore")
    safe = safe.lstrip(".")
    if os.name == "nt":  # It drops a last dot or space, and takes names such as "con" for devices.
        safe = re.sub(_DEVICE, "_", safe.rstrip(". "))
    return _made[0].path / secrets.token_hex(8) / (safe or "upload")


def is_upload(path: str | None) -> bool:
    return path is not None and any(folder.path in Path(path).parents for folder in _made)


@lru_cache(maxsize=1024)
def content_mark(path: str) -> tuple[int, int]:
    """The same for the same file, however often it is uploaded."""
    checksum = 0
    with Path(path).open("rb") as file:
        while block := file.read(2**22):
            checksum = zlib.crc32(block, checksum)
        return file.tell(), checksum


def sweep() -> None:
    """Delete the folders that outlived both server and janitor, as after a power cut."""
    for claim in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/{_LOCK}"):
        with suppress(OSError):
            if claim.parent.lstat().st_uid == os.getuid():
                with claim.open("r+") as file:
                    _lock(file)
                    shutil.rmtree(claim.parent)


def _lock(file: IO[Any]) -> None:
    import fcntl

    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
