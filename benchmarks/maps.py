"""The anchored map beside openTSNE, UMAP and PaCMAP, in time and quality together."""

import gzip
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.neighbors import NearestNeighbors

from benchmarks.common import FASHION, TITLES, Row, available, data_path, load, print_table
from diffred_core import draw_map, load_example, map_quality
from diffred_core.plots.colouring import paint_of
from diffred_core.plots.palette import SIGHTS, oklab
from tests import naive, shapes

HEADER = ("Data", "Map", "Seconds", "Recall", "Stress", "Labels", "Torn", "Seen")
_PROBES = 5000


def methods() -> dict[str, Callable[[Any], np.ndarray]]:
    """Each with its defaults. UMAP has no seed, which would hold it to one core."""
    import openTSNE
    import pacmap
    import umap

    def dense(X: Any) -> np.ndarray:
        return X.toarray().astype(np.float32) if sparse.issparse(X) else X

    def tsne(X: Any) -> np.ndarray:
        search = "exact" if sparse.issparse(X) else "auto"
        return np.array(openTSNE.TSNE(neighbors=search, random_state=0).fit(dense(X)))

    warnings.simplefilter("ignore")
    # Both of UMAP's searches, and PaCMAP, are compiled before any clock runs.
    for shape in ((300, 20), (4200, 20)):
        umap.UMAP(n_epochs=11).fit(warm := np.random.default_rng(0).random(shape))
    pacmap.PaCMAP().fit(warm[:300])
    return {
        "**Anchored**": lambda X: draw_map(X).positions,
        "openTSNE": tsne,
        "UMAP": lambda X: umap.UMAP().fit_transform(
            sparse.csr_matrix(X) if sparse.issparse(X) else X
        ),
        "PaCMAP": lambda X: pacmap.PaCMAP().fit_transform(dense(X)),
    }


def fashion(n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    labels = FASHION.with_name("train-labels-idx1-ubyte.gz").read_bytes()
    codes = np.frombuffer(gzip.decompress(labels), np.uint8, offset=8)
    return load("fashion")[:n_rows].astype(np.float32), codes[:n_rows]


def small_sets() -> Iterator[tuple[str, Any, np.ndarray]]:
    for name in ("fashion", "wordnet", "digits"):
        data = load_example(name)
        # WordNet's nine empty rows would be nine of nearly every row's ten nearest.
        rows = np.flatnonzero(abs(data.X).sum(axis=1))
        yield data.name, data.X[rows].astype(np.float64), data.labels.to_numpy()[rows]
    for name in available("reuters", "hatespeech"):
        X, path = load(name), data_path(name)
        if name == "hatespeech":
            yield TITLES[name], X, np.load(path.with_name("hatespeech_labels.npy")).ravel()
            continue
        rows = np.sort(np.random.default_rng(0).permutation(X.shape[0])[:4000])
        labels = np.array(path.with_name("reuters_labels.txt").read_text().split())
        yield TITLES[name], X[rows][:, np.unique(X[rows].indices)], labels[rows]


def contest(title: str, X: Any, labels: np.ndarray, rivals: dict[str, Any]) -> Iterator[list[str]]:
    probes = np.random.default_rng(0).permutation(X.shape[0])[:_PROBES]
    true = _others(NearestNeighbors(n_neighbors=11).fit(X).kneighbors(X[probes])[1], probes)
    title = f"{title}, {X.shape[0]:,}"
    for name, draw in rivals.items():
        start = time.perf_counter()
        Y = np.asarray(draw(X), np.float64)
        spent, quality = time.perf_counter() - start, map_quality(X, Y)
        shown = _others(KDTree(Y).query(Y[probes], 11)[1], probes)
        figures = (
            quality.stress,
            np.mean(labels[shown] == labels[probes, None]),
            _torn(Y, probes, true),
            naive.seen(Y[probes], labels[probes]),
        )
        yield [title, name, f"{spent:.1f}", f"{quality.recall:.1%}", *(f"{v:.3f}" for v in figures)]
        title = ""


def _torn(Y: np.ndarray, probes: np.ndarray, true: np.ndarray) -> float:
    apart = np.linalg.norm(Y[true] - Y[probes, None], axis=2)
    return float(np.mean(apart > np.sqrt(2 * Y.var(axis=0).sum()) / 4))


def _others(nearest: np.ndarray, probes: np.ndarray) -> np.ndarray:
    own = nearest == probes[:, None]
    own[~own.any(axis=1), -1] = True
    return nearest[~own].reshape(len(probes), -1)


def run() -> Iterator[Row]:
    rivals, gains, rows = methods(), [], []
    for title, X, labels in small_sets():
        rows += list(contest(title, X, labels, rivals))
        gains.append(1 - float(rows[-4][4]) / float(rows[-3][4]))
    print_table(HEADER, rows)
    yield (
        "Stress under openTSNE's, on average",
        f"{np.mean(gains):.1%}",
        "5%",
        np.mean(gains) >= 0.05,
    )
    ours, umap = (np.mean([float(row[7]) for row in rows[at::4]]) for at in (0, 2))
    yield "Seen, over UMAP's", f"{ours / umap:.2f}", "0.95", ours >= 0.95 * umap
    yield from _default_example(float(rows[1][4]))
    yield from _colours()
    yield _sheets(rivals)


def _default_example(tsne_stress: float) -> Iterator[Row]:
    """The worst of five seeds."""
    data = load_example("fashion")
    maps = [draw_map(data, seed=seed) for seed in range(5)]
    true = NearestNeighbors(n_neighbors=10).fit(data.X).kneighbors(return_distance=False)
    torn = max(_torn(drawn.positions, np.arange(len(true)), true) for drawn in maps)
    yield "The default example: torn", f"{torn:.3f}", "0.065", torn <= 0.065
    gain = 1 - max(drawn.quality.stress for drawn in maps) / tsne_stress
    yield "… its Stress under openTSNE's", f"{gain:.1%}", "8%", gain >= 0.08
    warned = sum(bool(drawn.quality.false_gaps) for drawn in maps)
    yield "… seeds that warn of a tear or a false gap", str(warned), "0", warned == 0


def _colours() -> Iterator[Row]:
    """Between classes that adjoin on the map. The classes are 77 partitions of k-means."""
    data = load_example("fashion")
    classes = KMeans(77, n_init=1, random_state=0).fit_predict(data.X)
    Y, rows = draw_map(data).positions, np.arange(len(classes))
    links = np.zeros((77, 77))
    np.add.at(links, (classes[:, None], classes[KDTree(Y).query(Y, 11)[1]]), 1)
    # A twentieth of the smaller class's links lead to the other.
    adjoin = np.triu(links + links.T >= np.minimum.outer(*[np.bincount(classes)] * 2) / 2, 1)
    paints = [paint_of(pd.Series(classes).astype(str), rows, dataset=each) for each in (data, None)]
    firsts = np.unique(classes, return_index=True)[1]
    for name, sights in (("", SIGHTS[:1]), (", colour-blind", SIGHTS[1:])):
        ours, arbitrary = (
            min(cdist(*[oklab(colours, sight)] * 2)[adjoin].min() for sight in sights)
            for colours in (paint.palette[paint.codes[firsts], :3] for paint in paints)
        )
        title = f"Least colour difference of neighbours{name}"
        yield title, f"{ours:.3f}", f"arbitrary: {arbitrary:.3f}", ours > arbitrary


def _sheets(rivals: dict[str, Any]) -> Row:
    """Ours on five draws, and the peers on the first."""
    rows, most = [], 0
    for kind in ("flat square", "swiss roll", "curve", "random walk"):
        data = [shapes.unbroken(kind, 2000, seed) for seed in range(5)]
        maps = [draw_map(X).positions for X in data]
        pieces = list(map(naive.pieces, maps))
        cells = [f"{min(pieces)} to {max(pieces)}; {naive.recall(data[0], maps[0]):.0%}"]
        for Y in (rivals[name](data[0]) for name in ("openTSNE", "UMAP")):
            cells.append(f"{naive.pieces(Y)}; {naive.recall(data[0], Y):.0%}")
        rows.append((kind, *cells))
        most = max(most, *pieces)
    print_table(("Pieces; recall", "Anchored", "openTSNE", "UMAP"), rows)
    return "The most pieces of a sheet or a curve", str(most), "5", most <= 5
