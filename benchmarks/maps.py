"""DiffRed → UMAP and t-SNE on 10,000 rows of Fashion-MNIST, beside the plain libraries."""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.manifold import TSNE

from benchmarks.common import Row, available, load, run_process, seconds
from diffred_core import embed
from diffred_core.maps.drawing import draw_map
from diffred_core.maps.settings import MapSettings
from diffred_core.support.worker.client import Worker

_PLAIN = "import sys, numpy, umap; umap.UMAP().fit_transform(numpy.load(sys.argv[1]))"


def run() -> Iterator[Row]:
    if not available("fashion"):
        return
    X = load("fashion")[:10_000]
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "rows.npy"), X)
        command = ["-m", "diffred_core", "embed", path, "-o", f"{folder}/out.csv", "--map", "umap"]
        for state in ("empty", "filled"):
            ours, _ = run_process(sys.executable, *command, NUMBA_CACHE_DIR=f"{folder}/ours")
            plain, _ = run_process(
                sys.executable, "-c", _PLAIN, path, NUMBA_CACHE_DIR=f"{folder}/plain"
            )
            measured = f"{ours:.1f} s, {plain / ours:.1f} × as fast as plain UMAP ({plain:.1f} s)"
            yield (
                f"`embed --map umap` in a new process, numba's cache {state}",
                measured,
                "2 ×",
                plain >= 2 * ours,
            )
    points, settings = embed(X).coordinates, MapSettings(method="tsne")
    with Worker() as worker:
        ours = seconds(lambda: draw_map(points, [], settings, seed=0, labels=None, worker=worker))
    theirs = seconds(lambda: TSNE(random_state=0).fit_transform(points))
    measured = f"{ours:.1f} s, {ours / theirs:.2f} × scikit-learn's ({theirs:.1f} s)"
    yield "t-SNE of the embedding, with the worker's start", measured, "within 1 ×", ours <= theirs
