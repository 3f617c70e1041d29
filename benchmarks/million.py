"""A million rows: the Map page beside ten thousand, and the anchored map of all of them."""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page
from scipy.spatial import KDTree

from benchmarks.common import Row, private_megabytes, watching
from diffred_core import draw_map
from tests.browser import driving

_LASSOS = 5


def clusters(n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Thirty clusters in 20 dimensions, each with a falling spectrum of its own."""
    generator = np.random.default_rng(0)
    centres, shapes = generator.normal(0, 2, (30, 20)), generator.normal(0, 0.4, (30, 20, 20))
    labels = generator.integers(0, 30, n_rows)
    X = generator.standard_normal((n_rows, 20)) / np.arange(1, 21)
    for label in range(30):
        X[labels == label] = X[labels == label] @ shapes[label] * 3 + centres[label]
    return X, labels


def draw_ring(page: Page, across: float) -> None:
    """A lasso about this share of the way across the map. The button is left down."""
    box, angles = page.locator(".map-frame").bounding_box(), np.linspace(0, 2 * np.pi, 24)
    ring = [across, 0.5] + 0.3 * np.column_stack([np.cos(angles), np.sin(angles)])
    for step, (x, y) in enumerate(ring * [box["width"], box["height"]] + [box["x"], box["y"]]):
        page.mouse.move(x, y)
        if step == 0:
            page.mouse.down()


def _page_times(browser: Browser, folder: Path, n_rows: int) -> tuple[float, float]:
    """From opening the address on a new server to the picture; and from a lasso to its count
    and its highlight.
    """
    X, labels = clusters(n_rows)
    np.save(folder / "X.npy", X)
    np.savetxt(folder / "labels.txt", labels, "kind %d")
    with driving.serving(folder / "X.npy", "--labels-file", folder / "labels.txt") as server:
        page, start = driving.new_page(browser, server.url), time.perf_counter()
        page.goto("/map?map=direct&all_rows=1")
        page.wait_for_selector(f'.map-root[data-drawn="{n_rows}"]')
        drawn, answers, last = time.perf_counter() - start, [], ["", "0"]
        for turn in range(_LASSOS):
            draw_ring(page, 0.4 + 0.05 * turn)
            start = time.perf_counter()
            page.mouse.up()
            last = page.wait_for_function(
                """last => {
                    const count = document.querySelector('.st-key-chosen h3')?.textContent;
                    const done = document.querySelector('.map-root')?.dataset.done;
                    const fresh = count && done && count !== last[0] && done !== last[1];
                    return fresh && [count, done];
                }""",
                arg=last,
            ).json_value()
            answers.append(time.perf_counter() - start)
            time.sleep(1)
        page.context.close()
    return drawn, float(np.median(answers))


def page_rows() -> Iterator[Row]:
    with driving.browsing() as browser, tempfile.TemporaryDirectory() as folder:
        few, many = (_page_times(browser, Path(folder), n_rows) for n_rows in (10**4, 10**6))
    for work, small, large in zip(
        ("The coordinates drawn", "A lasso answered"), few, many, strict=True
    ):
        measured = f"{large:.2f} s, {large / small:.1f} × the time for 10,000 rows ({small:.2f} s)"
        yield work, measured, "within 2.5 ×", large <= 2.5 * small


def run() -> Iterator[Row]:
    yield from page_rows()
    X, labels = clusters(10**6)
    before, start = private_megabytes(os.getpid()), time.perf_counter()
    with watching(os.getpid()) as memory:
        drawn = draw_map(X)
    spent, quality = time.perf_counter() - start, drawn.quality
    shown = KDTree(drawn.positions).query(drawn.positions[:20_000], 11)[1][:, 1:]
    measured = (
        f"{spent:.0f} s, {max(memory) - before:.0f} MB beyond the data; recall "
        f"{quality.recall:.3f}, trustworthiness {quality.trustworthiness:.3f}, Stress "
        f"{quality.stress:.3f}, labels {np.mean(labels[shown] == labels[:20_000, None]):.3f}"
    )
    yield "The anchored map, with its measures", measured, "", None
