"""Vectors kept on disk, one for each text or picture, so that none is computed twice."""

import hashlib
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from diffred_core.encoders.catalogue import Encoder
from diffred_core.encoders.terms import private_folder
from diffred_core.support.files import cache_folder

# No upload's name starts with a point, so the two never collide.
FILE_NAME = ".vectors.sqlite"
LIMIT_BYTES = 4 * 2**30
# Raise this when the same input would get another vector.
_METHOD = 1


class Store:
    """A store that is full, locked, damaged or read-only costs only time."""

    def __init__(self, encoder: Encoder) -> None:
        self._salt = f"{_METHOD} {encoder.revision} {encoder.kind} ".encode()
        self._path = (private_folder() or cache_folder()) / FILE_NAME
        self._database: sqlite3.Connection | None = None
        with self._forgiving():
            if private_folder() is None:  # An upload's folder must not come back once it is gone.
                self._path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._path.touch(0o600)
            self._database = sqlite3.connect(self._path, timeout=2)
            self._database.execute("PRAGMA synchronous = OFF")
            self._database.execute(
                "CREATE TABLE IF NOT EXISTS vectors (key BLOB UNIQUE, pieces INT, vector BLOB)"
            )

    def key(self, content: bytes) -> bytes:
        return hashlib.sha256(self._salt + content).digest()[:16]

    def get(self, key: bytes) -> tuple[np.ndarray, int] | None:
        """The vector, and the number of pieces that it was made from."""
        found = None
        with self._forgiving():
            if self._database:
                query = "SELECT vector, pieces FROM vectors WHERE key = ?"
                found = self._database.execute(query, (key,)).fetchone()
        if found is None or not isinstance(found[0], bytes) or len(found[0]) % 4:
            return None
        vector = np.frombuffer(found[0], "<f4")
        # SQLite has no checksums, but damage hardly leaves a vector its unit length.
        with np.errstate(all="ignore"):
            return (vector, found[1]) if abs(vector @ vector - 1) < 1e-4 else None

    def put(self, entries: Iterable[tuple[bytes, np.ndarray, int]]) -> None:
        rows = [(key, pieces, vector.astype("<f4").tobytes()) for key, vector, pieces in entries]
        with self._forgiving():
            if self._database:
                with self._database as database:
                    if self._path.stat().st_size > LIMIT_BYTES:
                        self._make_room(database)
                    database.executemany("INSERT OR REPLACE INTO vectors VALUES (?, ?, ?)", rows)

    def close(self) -> None:
        if self._database:
            self._database.close()
            self._database = None

    @staticmethod
    def _make_room(database: sqlite3.Connection) -> None:
        """The oldest tenth goes, whenever the room that it left has been used up."""
        if not database.execute("PRAGMA freelist_count").fetchone()[0]:
            database.execute(
                "DELETE FROM vectors WHERE rowid <= "
                "(SELECT (9 * min(rowid) + max(rowid)) / 10 FROM vectors)"
            )

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError):
            self.close()
        except sqlite3.DatabaseError:
            self.close()
            with suppress(OSError):
                self._path.unlink()
