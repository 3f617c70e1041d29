"""What outlasts a reload: a browser's uploads and names, for a while after its last visit."""

import hashlib
import os
import re
import secrets
import threading
import time
from dataclasses import replace
from pathlib import Path

import streamlit as st

from diffred_core.data.source import IN_MEMORY, OPENED, Source
from pages.runtime import internals
from pages.runtime.visit import BESIDE, Exploration, Visit

KEEP_MINUTES = float(os.environ.get("DIFFRED_KEEP_MINUTES", 60))
_MOST_DEPARTED, _MOST_NAMES_BYTES = 500, 2**27
_COOKIE_SECONDS = 7 * 86400
# `explore` serves one person, whose notebook may not let a framed page keep a cookie.
_ONE_OWNER = any(source.path == IN_MEMORY for source in OPENED)

_lock = threading.Lock()
_visits: dict[str, Visit] = {}
_departed: dict[str, float] = {}


def mark_of(source: Source) -> str:
    """Tells a browser's uploads apart in an address. It opens nothing in another browser."""
    return hashlib.sha256(str(source.path).encode()).hexdigest()[:8]


def earlier_visits() -> list[Visit]:
    """Those that were made in this browser, the latest first."""
    secret = st.context.cookies.get(_cookie_name())
    with _lock:
        visits = list(_visits.values())[::-1]
    given = str(secret).encode()
    return [v for v in visits if _ONE_OWNER or secrets.compare_digest(v.browser.encode(), given)]


def resume(visit: Visit, earlier: list[Visit]) -> None:
    """Give a new visit what its browser had."""
    visit.browser = earlier[0].browser if earlier else secrets.token_urlsafe(24)
    visit.names = earlier[0].names if earlier else {}
    last = next((each for each in earlier if each.source == visit.source), None)
    if last is not None and last.settings == visit.settings:
        # An address has k1 and k2 as they were fitted to the data, and not who chose them.
        visit.chosen_split, visit.split_here = last.chosen_split, last.split_here
    if last is not None and (_ONE_OWNER or not internals.is_connected(last.id)):
        visit.exploration = replace(last.exploration, focus=list(last.exploration.focus))
        # A layout that came with the data is in no address.
        visit.beside = visit.beside or last.beside * (last.beside not in BESIDE)


def note(visit: Visit) -> None:
    with _lock:
        _departed.pop(visit.id, None)
        _visits.pop(visit.id, None)
        _visits[visit.id] = visit


def cookie_script(visit: Visit) -> str:
    cookie = f"{_cookie_name()}={visit.browser}; path=/; max-age={_COOKIE_SECONDS}; samesite=strict"
    return f'document.cookie = "{cookie}" + (location.protocol === "https:" ? "; secure" : "");'


def depart(visit: Visit) -> None:
    if not _ONE_OWNER:
        visit.change, visit.exploration = None, Exploration(colour=visit.exploration.colour)
    with _lock:
        _departed[visit.id] = time.monotonic()


def files_in_use(*, making_room: bool = False) -> list[Path]:
    """Forget the visits whose time is up, or all departed ones; and give the others' files."""
    with _lock:
        held = 0
        for place, (visitor, left) in enumerate(list(_departed.items())[::-1]):
            names = list(_visits[visitor].names.values())
            held += sum(len(each.steps) * each.n_rows // 8 for each in names)
            late = time.monotonic() - left > 60 * KEEP_MINUTES
            full = making_room or place >= _MOST_DEPARTED or held > _MOST_NAMES_BYTES
            if (late or full) and not (_ONE_OWNER and place == 0):
                del _departed[visitor], _visits[visitor]
        return [file for visit in _visits.values() for file in visit.files]


def _cookie_name() -> str:
    # Browsers share cookies between the ports of one host.
    port = re.search(r":(\d+)$", str(st.context.headers.get("Host", "")))
    return f"diffred-{port[1] if port else 0}"
