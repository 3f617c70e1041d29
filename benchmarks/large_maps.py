"""Maps of 10,000 and 60,000 images beside their peers, and new rows placed on one."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from benchmarks.common import Row, available, print_table
from benchmarks.maps import HEADER, contest, fashion, methods
from diffred_core import draw_map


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
        yield f"{work} UMAP", f"{umap / ours:.2f} × as fast", "1 ×", umap >= ours
    drawn = draw_map(X[:10_000])
    tree = KDTree(drawn.positions)
    old = np.mean(labels[tree.query(drawn.positions, 11)[1][:, 1:]] == labels[:10_000, None])
    new = np.mean(labels[tree.query(drawn.place(X[-5000:]), 10)[1]] == labels[-5000:, None])
    measured = f"{new:.3f}, against {old:.3f} for the drawn rows"
    yield "Label agreement of 5,000 placed rows", measured, "within 0.03", new > old - 0.03
