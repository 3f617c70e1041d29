"""How quickly the app answers: the engine, the first numbers, and drags in Chromium."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import TITLES, Row, available, data_path, load
from diffred_core.matrix.blas import claim_process, one_blas_thread
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from tests.browser import driving

_DRAG_SECONDS, _FIRST_PAUSE_SECONDS = 4, 1.0
# Counts the browser's frames that show new read-outs, a new picture, and the map of a new position,
# and those in which the map's points moved.
_COUNT_UPDATES = """() => {
    const one = (selector) => document.querySelector(selector);
    const numbers = ".readout:not(.st-key-readout-recall) .number, .live-view p";
    const read = () => [
        [...document.querySelectorAll(numbers)].map((part) => part.textContent).join(),
        one(".live-view [data-drawn]")?.dataset.drawn,
        one(".st-key-tune-map [data-drawn]")?.dataset.drawn,
        one(".st-key-tune-map .tune-map")?.controller.places[0],
    ];
    let last = read();
    const counts = (window.counts = last.map(() => 0));
    const frame = () => {
        const now = read();
        now.forEach((shown, i) => (counts[i] += shown !== last[i]));
        last = now;
        if (window.counts === counts) requestAnimationFrame(frame);
    };
    frame();
}"""
_COUNTED = ("numbers", "picture", "maps", "glide")
# The least updates a second of the numbers and of the map: in the first drag, and settled.
_TARGETS, _SPARSE_TARGETS = ((15, 8), (30, 15)), ((10, 4), None)


def run() -> Iterator[Row]:
    names = available("fashion", "reuters")
    if "fashion" in names:
        yield from _engine(load("fashion"))
    with driving.browsing() as browser, tempfile.TemporaryDirectory() as folder:
        yield from _tune(browser, "the Fashion-MNIST example", _TARGETS)
        yield from _tune(browser, "the WordNet example", _TARGETS, "example:wordnet")
        for name in names:
            path = data_path(name)
            targets = _SPARSE_TARGETS if name == "reuters" else _TARGETS
            if name == "fashion":
                np.save(path := Path(folder, "fashion.npy"), load(name))
            yield from _tune(browser, f"all of {TITLES[name]}", targets, path)
        yield from _other_pages(browser)


def _engine(X: np.ndarray) -> Iterator[Row]:
    claim_process()  # As the server does.
    medians = []
    for rows in (X, np.tile(X, (10, 1))):
        embedder, generator, times = (
            Embedder(AnalysedMatrix(rows, "center", 101), 0),
            np.random.default_rng(0),
            [],
        )
        embedder.trials.score(500, 50)
        embedder.recall(1, 1, 1)
        with one_blas_thread():
            for point in generator.integers(1, (51, 51, 501), (100, 3)).tolist():
                start = time.perf_counter()
                embedder.m1(*point), embedder.stress(*point), embedder.recall(*point)
                times.append(time.perf_counter() - start)
        medians.append(1000 * float(np.median(times)))
    measured = f"median {medians[0]:.1f} ms; {medians[1]:.1f} ms at ten times the rows"
    yield "M1, Stress and recall of a new (k1, k2, η) on Fashion-MNIST", measured, "", None


@contextmanager
def _first_numbers(browser: Any, *arguments: object) -> Iterator[tuple[Any, float]]:
    """Tune on a first start, as its numbers appear, with the seconds that those took."""
    with (
        tempfile.TemporaryDirectory() as cache,
        driving.serving(*arguments, env={"DIFFRED_CACHE_DIR": cache}) as server,
    ):
        page = driving.new_page(browser, server.url)
        opened = time.perf_counter()
        page.goto("/", wait_until="commit")
        page.wait_for_function("document.querySelector('.readout .number')?.textContent")
        yield page, time.perf_counter() - opened
        page.context.close()


def _tune(browser: Any, title: str, targets: Any, *arguments: object) -> Iterator[Row]:
    waits, early, settled, plain = [], [], [], []
    for axis, other in (("k1", "k2"), ("k2", "k1")):
        with _first_numbers(browser, *arguments) as (page, waited):
            waits.append(waited)
            shown = time.perf_counter()
            early.append(_drag(page, axis, (5, 50), shown + _FIRST_PAUSE_SECONDS))
            driving.settle(page)
            settled.append(_drag(page, other, (5, 50)))
            driving.settle(page)
            plain.append(_drag(page, axis, (5, 50), mouse=_PlainMouse(page)))
    yield f"Tune on {title}", f"numbers {np.mean(waits):.1f} s after the page opens", "", None
    drags = {"a second later": early, "settled": settled[::-1], "settled, by plain events": plain}
    for (when, rates), least in zip(drags.items(), (*targets, targets[1]), strict=True):
        both = zip(_COUNTED, *rates, strict=True)
        measured = ", ".join(f"{name} {k1:.0f} and {k2:.0f}" for name, k1, k2 in both)
        target = "numbers {}, maps {}".format(*least) if least else ""
        met = least and bool(np.all(np.array(rates)[:, [0, 2]] >= least))
        yield f"… updates a second, k1 and k2, {when}", measured, target, met


def _other_pages(browser: Any) -> Iterator[Row]:
    with driving.serving() as server:
        page = driving.new_page(browser, server.url)
        for title, address, name, ends in (
            ("Spectrum's k1", "/spectrum", "k1", (5, 50)),
            ("Learn's first slider", "/learn", "Stretch", (5, 50)),
        ):
            driving.visit(page, address)
            measured = "words {:.0f}, picture {:.0f}".format(*_drag(page, name, ends))
            yield f"Updates a second of {title}", measured, "", None
        page.context.close()


class _PlainMouse:
    """One event for each move. With a button held, Playwright's own calls the page several times
    for each and waits for them all, which halves the rate that it can reach.
    """

    def __init__(self, page: Any) -> None:
        self._device, self._state = page.context.new_cdp_session(page), {"button": "none"}

    def move(self, x: float, y: float) -> None:
        self._send("mouseMoved", x=x, y=y)

    def down(self) -> None:
        self._send("mousePressed", button="left", buttons=1, clickCount=1)

    def up(self) -> None:
        self._send("mouseReleased", buttons=0)

    def _send(self, kind: str, **changes: Any) -> None:
        self._state |= changes
        self._device.send("Input.dispatchMouseEvent", {"type": kind, **self._state})


def _drag(
    page: Any, name: str, ends: tuple[int, int], at: float = 0.0, mouse: Any = None
) -> list[float]:
    """Sweep a slider to and fro, each way in a second, starting as soon as the hand arrives."""
    (left, y), (right, _) = (driving.thumb_at(page, name, value) for value in ends)
    mouse = mouse or page.mouse
    time.sleep(max(at - time.perf_counter(), 0))
    mouse.move(left, y)
    mouse.down()
    page.evaluate(_COUNT_UPDATES)
    start = time.perf_counter()
    while (elapsed := time.perf_counter() - start) < _DRAG_SECONDS:
        mouse.move(left + (right - left) * (1 - abs(1 - elapsed % 2)), y)
    counts = page.evaluate("window.counts")
    mouse.up()
    return [count / elapsed for count in counts]
