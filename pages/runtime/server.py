"""What all visitors share: the job board, the worker, and the tidying up after those who leave."""

import gc
import logging
import os
import sys
import threading
import time
from collections.abc import Callable

import streamlit as st

from diffred_core.support.worker.client import Worker
from pages.runtime import heap, internals, keeping, uploads
from pages.runtime.jobs import JobBoard, drags

_TIDY_SECONDS = 3.0

heap.keep_small()
board = JobBoard(int(float(os.environ.get("DIFFRED_CACHE_MB", 2048)) * 2**20))
worker = Worker()
internals.hush_late_fragments()
internals.ignore_pages_that_were_left()
_last_seen: dict[str, float] = {}
_farewells: dict[str, Callable[[], None]] = {}
_started = threading.Lock()


def welcome(visitor: str, farewell: Callable[[], None]) -> None:
    _last_seen[visitor], _farewells[visitor] = time.monotonic(), farewell
    if _started.acquire(blocking=False):
        threading.Thread(target=_keep_house, daemon=True).start()


def _keep_house() -> None:
    uploads.sweep()
    while True:
        time.sleep(_TIDY_SECONDS)
        try:
            keeping.tidy()
            if _dismiss_the_departed() | board.trim():
                time.sleep(1)  # Sessions close on another thread.
                _return_memory()
            elif len(drags.draggers()) != 1:  # A lone drag would feel it; a crowd never ends.
                heap.trim()
        except Exception:  # Tidying must outlive any one fault, or memory would grow unseen.
            logging.getLogger(__name__).exception("Tidying failed")


def _dismiss_the_departed() -> bool:
    # A dropped connection may resume within this time. After it Streamlit can no longer close the
    # session, yet keeps its memory until other visitors come and go; so close it just before.
    grace = st.get_option("server.disconnectedSessionTTL") - 3 * _TIDY_SECONDS
    now, anyone = time.monotonic(), False
    for visitor, seen in list(_last_seen.items()):
        if internals.is_connected(visitor):
            _last_seen[visitor] = now
        elif now - seen > grace:
            del _last_seen[visitor]
            board.dismiss(visitor)
            _farewells.pop(visitor)()
            internals.close_session(visitor)
            anyone = True
    return anyone


def _return_memory() -> None:
    gc.collect()
    if "pyarrow" in sys.modules:
        sys.modules["pyarrow"].default_memory_pool().release_unused()
    heap.trim()
