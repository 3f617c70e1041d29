"""How quickly the app answers: the engine, a drag in Chromium, and the first numbers."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import TITLES, Row, available, data_path, load
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.method.analysis import Analysis
from diffred_core.method.tuner import Tuner
from tests.browser import driving

_DRAG_SECONDS = 4
# Counts the frames in which the three read-outs showed something new.
_COUNT_UPDATES = """() => {
    const read = () => ["stress", "m1", "bound"]
        .map((name) => document.querySelector(`.st-key-readout-${name} .number`).textContent)
        .join();
    let last = read();
    const count = (window.count = { updates: 0 });
    const frame = () => {
        if (read() !== last) count.updates++;
        last = read();
        if (window.count === count) requestAnimationFrame(frame);
    };
    frame();
}"""


def run() -> Iterator[Row]:
    names = available("fashion", "reuters")
    if "fashion" in names:
        yield from _engine(load("fashion"))
    with driving.browsing() as browser, tempfile.TemporaryDirectory() as folder:
        starts = [_first_numbers(browser) for _ in range(3)]
        yield (
            "From the command to Tune's first numbers",
            f"{np.median(starts):.1f} s",
            "under 5 s",
            bool(np.median(starts) < 5),
        )
        for name in names:
            path = data_path(name)
            if name == "fashion":
                np.save(path := Path(folder, "fashion.npy"), load(name))
            with driving.serving(path) as server:
                page = driving.new_page(browser, server.url)
                page.goto("/")
                # Loading Plotly blocks the browser once; the slow charts are still to come.
                page.locator(".st-key-draws .point").first.wait_for()
                early = _drag(page, "k1")
                driving.settle(page)
                later = [_drag(page, axis) for axis in ("k2", "k1")]
                page.context.close()
            measured = (
                f"{min(later):.0f} to {max(later):.0f} updates a second; "
                f"{early:.0f} while the slow charts fill in"
            )
            yield (
                f"Dragging k1 and k2 on {TITLES[name]}",
                measured,
                "8; aim for 30",
                min(early, *later) >= 8,
            )


def _engine(X: np.ndarray) -> Iterator[Row]:
    medians = []
    for rows in (X, np.tile(X, (10, 1))):
        tuner, generator, times = (
            Tuner(Analysis(rows, "center", 101), 0),
            np.random.default_rng(0),
            [],
        )
        tuner.trials.score(500, 50)
        with one_blas_thread():
            for point in generator.integers(1, (51, 51, 501), (100, 3)).tolist():
                start = time.perf_counter()
                tuner.m1(*point), tuner.stress(*point), tuner.spectrum.stress_bound(*point[:2])
                times.append(time.perf_counter() - start)
        medians.append(1000 * float(np.median(times)))
    measured = f"median {medians[0]:.1f} ms; {medians[1]:.1f} ms at ten times the rows"
    yield "A new (k1, k2, η) on Fashion-MNIST", measured, "under 20 ms", medians[0] < 20


def _first_numbers(browser: Any) -> float:
    start = time.perf_counter()
    with driving.serving() as server:
        page = driving.new_page(browser, server.url)
        page.goto("/")
        driving.readout(page, "stress").filter(has_text="0.").wait_for()
        elapsed = time.perf_counter() - start
        page.context.close()
    return elapsed


def _drag(page: Any, axis: str) -> float:
    """Sweep a slider to and fro at 45 positions a second, starting as soon as the hand arrives."""
    (left, y), (right, _) = (driving.thumb_at(page, axis, value) for value in (5, 50))
    page.mouse.move(left, y)
    page.mouse.down()
    page.evaluate(_COUNT_UPDATES)
    start = time.perf_counter()
    while (elapsed := time.perf_counter() - start) < _DRAG_SECONDS:
        page.mouse.move(left + (right - left) * (1 - abs(1 - elapsed % 2)), y)
    updates = page.evaluate("window.count.updates")
    page.mouse.up()
    return updates / elapsed
