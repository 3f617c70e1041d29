"""How long a visitor waits for Tune's numbers and recommendation, on a first and a second start.

`PEER` may name the folder of another version's source, which is then timed in turn with this one.
"""

import os
import tempfile
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from benchmarks.common import Row
from diffred_core.support.files import APP_FOLDER
from tests.browser import driving

_ROUNDS = 3
_CASES = "First start", "Second start", "Second start, in a browser with an empty cache"
# The page's own clock, since asking from outside would slow it.
_WATCH = """window.times = [];
    const parts = [".readout .number:not(:empty)", ".st-key-advice-words strong",
        ".st-key-tune-map [data-drawn]"];
    setInterval(() => parts.forEach((part, at) => {
        if (document.querySelector(part)) times[at] ??= performance.now() / 1000;
    }), 20);"""


def run() -> Iterator[Row]:
    folders = [APP_FOLDER, *filter(None, [os.environ.get("PEER")])]
    with driving.browsing() as browser:
        rounds = [[_starts(browser, folder) for folder in folders] for _ in range(_ROUNDS)]
    ours, *peers = np.median(rounds, axis=0)
    for at, case in enumerate(_CASES):
        measured = _written(ours[at])
        for peer in peers:
            measured += (
                f"; {ours[at, 1] / peer[at, 1]:.2f} × the peer's, whose {_written(peer[at])}"
            )
        yield case, measured, "", None


def _written(times: np.ndarray) -> str:
    listening, numbers, advice, drawn = times
    return (
        f"server listens after {listening:.1f} s; then the recommendation takes {advice:.1f} s, "
        f"the map {drawn:.1f} s and the numbers {numbers:.2f} s"
    )


def _starts(browser: Any, folder: object) -> list[list[float]]:
    """For each of `_CASES`: the seconds until the server listens, and from then until each part."""
    times, port, known = [], 0, browser.new_context(viewport=driving.WINDOW)
    with tempfile.TemporaryDirectory() as cache:
        for context in (known, known, browser.new_context(viewport=driving.WINDOW)):
            page, launched = context.new_page(), time.perf_counter()
            page.add_init_script(_WATCH)
            settings = {"DIFFRED_CACHE_DIR": cache, "PYTHONDONTWRITEBYTECODE": ""}
            with driving.serving(env=settings, cwd=folder, port=port) as server:
                listening, port = time.perf_counter() - launched, urlsplit(server.url).port
                page.goto(server.url, wait_until="commit")
                page.wait_for_function("window.times?.filter(Boolean).length === 3", polling=250)
                times.append([listening, *page.evaluate("times")])
                page.close()
    known.close()
    context.close()
    return times
