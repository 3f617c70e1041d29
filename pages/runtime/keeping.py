"""The one store of what a browser owns: its visits, names and uploads. They outlast a reload."""

import hashlib
import os
import re
import secrets
import shutil
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import streamlit as st

from diffred_core.data.source import IN_MEMORY, OPENED, Source
from diffred_core.errors import InputError
from pages.runtime import internals, uploads
from pages.runtime.visit import BESIDE, Exploration, Visit

KEEP_MINUTES = float(os.environ.get("DIFFRED_KEEP_MINUTES", 60))
_ROOM_BYTES = int(float(os.environ.get("DIFFRED_UPLOADS_MB", 10240)) * 2**20)
_MOST_DEPARTED, _MOST_NAMES_BYTES = 500, 2**27
# A browser sends a host's cookies to all its ports, so all servers there use this one.
_COOKIE, _COOKIE_SECONDS = "diffred", 7 * 86400
# `explore` serves one person, who is known by its secret address.
_ONE_OWNER = any(source.path == IN_MEMORY for source in OPENED)


@dataclass
class _Stay:
    """A visit, the uploads that it has a claim on, and when its visitor left."""

    visit: Visit
    claims: set[Path] = field(default_factory=set)
    left: float | None = None


_lock = threading.RLock()
# The latest last.
_stays: dict[str, _Stay] = {}
_sizes: dict[Path, int] = {}
_arriving: set[Path] = set()


def mark_of(source: Source) -> str:
    """Tells a browser's uploads apart in an address. It opens nothing in another browser."""
    return hashlib.sha256(os.fsencode(str(source.path))).hexdigest()[:8]


def earlier_visits() -> list[Visit]:
    """Those that were made in this browser, the latest first."""
    given = (_secret() or "").encode()
    with _lock:
        visits = [stay.visit for stay in _stays.values()][::-1]
    return [v for v in visits if _ONE_OWNER or secrets.compare_digest(v.browser.encode(), given)]


def is_kept(source: Source) -> bool:
    """Whether any uploads among its files are still here."""
    return all(file in _sizes for file in source.files if uploads.is_upload(str(file)))


def resume(visit: Visit, earlier: list[Visit]) -> None:
    """Give a new visit what its browser had."""
    visit.browser = _secret() or secrets.token_urlsafe(24)
    visit.names = earlier[0].names if earlier else {}
    last = next((each for each in earlier if each.source == visit.source), None)
    if last is not None and last.settings == visit.settings:
        # An address has k1 and k2 as they were fitted to the data, and not who chose them.
        visit.chosen_split, visit.split_here = last.chosen_split, last.split_here
    if last is not None and (_ONE_OWNER or not internals.is_connected(last.id)):
        visit.exploration = replace(last.exploration)
        # A layout that came with the data is in no address.
        visit.beside = visit.beside or last.beside * (last.beside not in BESIDE)


def note(visit: Visit) -> None:
    with _lock:
        stay = _stays[visit.id] = _stays.pop(visit.id, _Stay(visit))
        stay.visit, stay.left = visit, None
        _settle_claims(stay)


def cookie_script(visit: Visit) -> str:
    # Earlier releases left one for each port, and a server refuses too many.
    script = "for (const old of document.cookie.match(/\\bdiffred-\\d+(?==)/g) ?? [])"
    script += " document.cookie = `${old}=; path=/; max-age=0`;"
    if not _ONE_OWNER:
        cookie = f"{_COOKIE}={visit.browser}; path=/; max-age={_COOKIE_SECONDS}; samesite=strict"
        script += (
            f'document.cookie = "{cookie}" + (location.protocol === "https:" ? "; secure" : "");'
        )
    return script


def depart(visit: Visit) -> None:
    if not _ONE_OWNER:
        visit.change, visit.exploration = None, Exploration(colour=visit.exploration.colour)
        visit.to_apply = {}
    with _lock:
        if stay := _stays.get(visit.id):
            stay.left = time.monotonic()
            stay.claims.intersection_update(visit.files)


def keep(visit: Visit, upload: Any, use: Callable[[str], None]) -> None:
    """Store one of Streamlit's uploaded files, for as long as the visit refers to it."""
    path = uploads.new_path(upload.name)
    with _lock:
        _make_room(upload.size)
        _sizes[path] = upload.size
        _arriving.add(path)
    try:
        path.parent.mkdir()
        path.write_bytes(upload.getbuffer())
        use(str(path))
    except OSError as error:
        raise InputError(f"The upload could not be stored: {error.strerror}. Try again.") from None
    finally:
        with _lock:
            note(visit)
            _arriving.remove(path)


def tidy() -> None:
    """Forget the visits whose time is up, and delete the uploads that nobody has a claim on."""
    with _lock:
        names_bytes = 0
        for place, stay in enumerate(reversed(_departed())):
            names = list(stay.visit.names.values())
            names_bytes += sum(len(each.steps) * each.n_rows // 8 for each in names)
            late = time.monotonic() - (stay.left or 0) > 60 * KEEP_MINUTES
            full = place >= _MOST_DEPARTED or names_bytes > _MOST_NAMES_BYTES
            if (late or full) and not (_ONE_OWNER and place == 0):
                del _stays[stay.visit.id]
        for stay in filter(_is_here, _stays.values()):
            _settle_claims(stay)
        _delete_unclaimed()


def _secret() -> str | None:
    given = str(st.context.cookies.get(_COOKIE))
    return given if re.fullmatch(r"[A-Za-z0-9_-]{32}", given) else None


def _is_here(stay: _Stay) -> bool:
    return stay.left is None and internals.is_connected(stay.visit.id)


def _departed() -> list[_Stay]:
    """The longest gone first."""
    gone = (stay for stay in _stays.values() if stay.left is not None)
    return sorted(gone, key=lambda stay: stay.left or 0)


def _settle_claims(stay: _Stay) -> None:
    """A file that a visit has let go is replaced, also for the visits before a reload."""
    held = _sizes.keys() & stay.visit.files
    replaced, stay.claims = stay.claims - held, held
    for other in _stays.values() if replaced else ():
        if not _is_here(other):
            other.claims -= replaced


def _make_room(size: int) -> None:
    """At the cost of the uploads of those who left first, and only if that is enough."""
    if size > _ROOM_BYTES:
        raise InputError(
            f"The upload has {size / 2**20:,.1f} MB, and this server's room for uploads is "
            f"{_ROOM_BYTES / 2**20:,.1f} MB. Upload a part of it, or a compressed file."
        )
    tidy()
    needed = _arriving.union(*(stay.claims for stay in _stays.values() if stay.left is None))
    if sum(_sizes[path] for path in needed) + size > _ROOM_BYTES:
        raise InputError("The server's room for uploads is full. Try again when it is less busy.")
    for stay in _departed():
        if sum(_sizes.values()) + size > _ROOM_BYTES:
            stay.claims &= needed
            _delete_unclaimed()


def _delete_unclaimed() -> None:
    for path in _sizes.keys() - _arriving.union(*(stay.claims for stay in _stays.values())):
        shutil.rmtree(path.parent, ignore_errors=True)
        if not path.parent.exists():  # Windows keeps an open file, which is then tried again.
            del _sizes[path]
