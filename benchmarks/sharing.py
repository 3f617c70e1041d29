"""A map as a page, beside Plotly's; and a saved map, beside a pickled UMAP."""

import pickle
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser
from sklearn.neighbors import KNeighborsClassifier

from benchmarks.common import Row, available, print_table, seconds
from benchmarks.maps import fashion
from benchmarks.million import clusters, draw_ring
from diffred_core import draw_map, load_example, load_map
from diffred_core.data.dataset import Dataset, numbered_names
from diffred_core.data.examples import EXAMPLES
from tests.browser import driving

_SEEDS = 3


def _datasets() -> Iterator[tuple[str, Dataset]]:
    words = load_example("wordnet")
    roles = {"label": words.label, "text_column": words.text_column}
    yield (
        "3,000 definitions",
        Dataset(words.X[:3000], words.feature_names, words.metadata[:3000], **roles),
    )
    for n_rows in (3000, 60_000) if available("fashion") else ():
        X, labels = fashion(n_rows)
        kinds = pd.DataFrame({"kind": labels})
        yield (
            f"{n_rows:,} garments",
            Dataset(X, numbered_names(784), kinds, label="kind", image_shape=(28, 28)),
        )
    X, labels = clusters(100_000)
    texts = words.metadata[words.text_column].sample(len(X), replace=True, random_state=0)
    said = pd.DataFrame(
        {"kind": labels.astype(str), "text": [f"{t} ({i})" for i, t in enumerate(texts)]}
    )
    yield (
        "100,000 generated, with texts",
        Dataset(X, numbered_names(20), said, label="kind", text_column="text"),
    )


def _page(browser: Browser, folder: Path, dataset: Dataset) -> Iterator[str]:
    drawn, ours, theirs = draw_map(dataset), folder / "map.html", folder / "plotly.html"
    written = seconds(lambda: drawn.to_html(ours))
    drawn.plot().write_html(theirs)
    yield f"{ours.stat().st_size / 1e6:.2f} ({theirs.stat().st_size / 1e6:.1f})"
    yield f"{written:.1f}"
    page = driving.new_page(browser, "")

    def until(act: Callable[[], object], selector: str) -> float:
        start = time.perf_counter()
        act()
        page.wait_for_function("s => document.querySelector(s)", arg=selector)
        page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
        return time.perf_counter() - start

    peer = until(lambda: page.goto(theirs.as_uri()), ".legend")
    opened = until(lambda: page.goto(ours.as_uri()), ".map-root:not([data-drawn=''])[data-drawn]")
    yield f"{opened:.2f} ({peer:.2f})"
    draw_ring(page, 0.5)
    yield f"{until(page.mouse.up, '.chip'):.2f}"
    page.get_by_role("searchbox").fill("1")
    yield f"{until(lambda: page.keyboard.press('Enter'), '.join'):.2f}"
    page.context.close()


def _saved_map(folder: Path) -> Iterator[Row]:
    from umap import UMAP

    X, labels = fashion(15_000)
    old, new = X[:10_000], X[10_000:]
    drawn, peer = draw_map(old, label=labels[:10_000]), UMAP().fit(old)
    drawn.save(folder / "map.npz")
    peer.transform(new[:100])  # It compiles its search.
    pickled = pickle.dumps(peer)
    size = (folder / "map.npz").stat().st_size
    yield (
        "A saved map of 10,000 garments",
        f"{size / 1e6:.0f} MB, {size / len(pickled):.2f} × a pickled UMAP",
        "",
        None,
    )
    ours = seconds(lambda: load_map(folder / "map.npz").place(new, as_frame=True), 2)
    theirs = seconds(lambda: peer.transform(new), 2)
    yield (
        "Open it and place 5,000",
        f"{ours:.1f} s, {ours / theirs:.2f} × UMAP's `transform` ({theirs:.1f} s)",
        "",
        None,
    )
    moved = np.abs(load_map(folder / "map.npz").place(new) - drawn.place(new)).max()
    yield "… moved by saving", f"{moved:g}", "0", moved == 0


def _verdicts(name: str, seed: int) -> tuple[float, float]:
    """For a fifth of the rows, how often their neighbours' label is right, and a classifier's."""
    data, preprocess = load_example(name), EXAMPLES[name].preprocess
    order, labels = np.random.default_rng(seed).permutation(data.X.shape[0]), data.labels.to_numpy()
    new, old = order[: len(order) // 5], order[len(order) // 5 :]
    drawn = draw_map(data.X[old], label=labels[old], preprocess=preprocess)
    placed = drawn.place(data.X[new], as_frame=True)
    X = data.X if preprocess == "center" else (data.X - data.X.mean(axis=0)) / data.X.std(axis=0)
    peer = KNeighborsClassifier(10).fit(X[old], labels[old]).score(X[new], labels[new])
    return float(np.mean(placed.neighbors_label == labels[new])), peer


def run() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    with driving.browsing() as browser, tempfile.TemporaryDirectory() as folder:
        header = (
            "Rows",
            "MB (Plotly's)",
            "Written, s",
            "Opened, s (Plotly's)",
            "Lasso, s",
            "Search, s",
        )
        print_table(
            header, ((name, *_page(browser, Path(folder), data)) for name, data in _datasets())
        )
        if available("fashion"):
            yield from _saved_map(Path(folder))
    for name in ("fashion", "wordnet", "digits", "cancer"):
        ours, peer = np.mean([_verdicts(name, seed) for seed in range(_SEEDS)], axis=0)
        measured = f"{ours:.1%}, against {peer:.1%} for scikit-learn's 10 neighbours"
        yield (
            f"The neighbours' label is the true one: {EXAMPLES[name].title}",
            measured,
            "within 2 points",
            ours > peer - 0.02,
        )
