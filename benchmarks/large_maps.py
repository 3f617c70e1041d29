"""Maps of 10,000 and 60,000 images beside their peers, and new rows placed on one."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from benchmarks.common import Row, available, print_table, seconds
from benchmarks.maps import HEADER, contest, fashion, methods
from diffred_core import draw_map
from diffred_core.map_layout.mapper import Mapper
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.method.analysis import AnalysedMatrix


def run() -> Iterator[Row]:
    if not available("fashion"):
        return
    rivals, (X, labels) = methods(), fashion(60_000)
    for n_rows, least in ((10_000, 5), (60_000, 3)):
        rows = list(contest("Fashion-MNIST", X[:n_rows], labels[:n_rows], rivals))
        print_table(HEADER, rows)
        ours, tsne, umap, _ = (float(row[2]) for row in rows)
        work = f"{n_rows:,} rows, beside"
        yield f"{work} openTSNE", f"{tsne / ours:.1f} × as fast", f"{least} ×", tsne >= least * ours
        most = 0.8 if n_rows == len(X) else 1
        yield f"{work} UMAP", f"{ours / umap:.2f} × its time", f"{most} ×", ours <= most * umap
    yield from _parts(X, ours)
    drawn = draw_map(X[:10_000])
    tree = KDTree(drawn.positions)
    old = np.mean(labels[tree.query(drawn.positions, 11)[1][:, 1:]] == labels[:10_000, None])
    new = np.mean(labels[tree.query(drawn.place(X[-5000:]), 10)[1]] == labels[-5000:, None])
    measured = f"{new:.3f}, against {old:.3f} for the drawn rows"
    yield "Label agreement of 5,000 placed rows", measured, "within 0.03", new > old - 0.03


def _parts(X: np.ndarray, whole: float) -> Iterator[Row]:
    """How the search grows from a quarter of the rows, and what the clusters add to the `whole`."""
    times = []
    with one_blas_thread():
        for rows in (X[: len(X) // 4], X):
            layout = Mapper(AnalysedMatrix(rows, "center", 1), seed=0).layout
            times.append(seconds(lambda layout=layout: layout.neighbours))
        assert layout.remoteness is not None
        clusters = seconds(lambda: layout.grouping.parted_at(0))
    power = np.log(times[1] / times[0]) / np.log(4)
    yield "The search's growth", f"n^{power:.2f} ({times[1]:.1f} s)", "n^1.3", power <= 1.3
    added = clusters / (whole - clusters)
    yield "What the clusters add", f"{added:.0%} ({clusters:.1f} s)", "20%", added <= 0.2
