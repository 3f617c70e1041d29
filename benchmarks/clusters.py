"""The clusters beside Leiden's, with labels hidden: agreement, false verdicts and power."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import scale

from benchmarks.common import Row, print_table
from benchmarks.maps import small_sets
from diffred_core import load_example, map_quality
from diffred_core.maps.drawing import Mapper
from diffred_core.method.analysis import Analysis
from tests import shapes

SIZES, SEEDS, PLANTED_SEEDS = (60, 200, 700, 2500), 15, 20


def leiden(X: Any) -> np.ndarray:
    """Scanpy's recipe: 50 components, UMAP's graph of 15 neighbours, and a resolution of 1."""
    import igraph
    import leidenalg
    from umap.umap_ import fuzzy_simplicial_set

    if min(X.shape) > 50:
        X = PCA(
            50, svd_solver="arpack" if sparse.issparse(X) else "auto", random_state=0
        ).fit_transform(X)
    distances, indices = NearestNeighbors(n_neighbors=15).fit(X).kneighbors(X)
    known = {"knn_indices": indices, "knn_dists": distances.astype(np.float32)}
    links = fuzzy_simplicial_set(X, 15, 0, "euclidean", **known)[0].tocoo()
    graph = igraph.Graph(len(indices), np.column_stack([links.row, links.col]), directed=True)
    kind, weights = leidenalg.RBConfigurationVertexPartition, links.data.astype(float)
    return np.array(leidenalg.find_partition(graph, kind, weights=weights, seed=0).membership)


def ours(X: Any) -> tuple[np.ndarray, int, int, int]:
    """Each row's cluster, how many there are, how many of them are real, and the outliers."""
    mapper = Mapper(Analysis(X, "center", 1), seed=0)
    groups, outliers = mapper.grouping.coarse, len(mapper.outliers)
    if groups is None:
        return np.zeros(X.shape[0], int), 0, 0, outliers
    return groups.members[mapper.stand_ins], len(groups.blends), groups.blends.count([]), outliers


def run() -> Iterator[Row]:
    yield from _agreement()
    yield from _false_verdicts()
    _power()
    yield from _false_gaps()


def _agreement() -> Iterator[Row]:
    cancer, synthetic = load_example("cancer"), load_example("synthetic")
    sets = [*small_sets(), (cancer.name, scale(cancer.X), cancer.labels)]
    rows = []
    for title, X, labels in [*sets, (synthetic.name, synthetic.X, synthetic.labels)]:
        (members, count, real, _), theirs = ours(X), leiden(X)
        scores = [adjusted_rand_score(labels, each) for each in (members, theirs)]
        rows.append((title, *scores, f"{count} ({real})", theirs.max() + 1))
    print_table(
        ("Data", "Ours", "Leiden", "Our clusters (real)", "Leiden's"),
        [(title, f"{a:.2f}", f"{b:.2f}", *counts) for title, a, b, *counts in rows],
    )
    ratio = sum(row[1] for row in rows) / sum(row[2] for row in rows)
    worst = min(row[1] - row[2] for row in rows)
    yield "Mean adjusted Rand index over Leiden's", f"{ratio:.2f}", "0.95", ratio >= 0.95
    yield "… the difference on the worst set", f"{worst:+.2f}", "−0.1", worst >= -0.1


def _false_verdicts() -> Iterator[Row]:
    rows, draws = [], list(enumerate(product(SIZES, range(SEEDS)), 1000))
    for kind in shapes.UNBROKEN:
        found = np.array([ours(shapes.unbroken(kind, n, seed))[1:] for seed, (n, _) in draws])
        theirs = [leiden(shapes.unbroken(kind, n, 0)).max() + 1 for n in SIZES]
        rows.append((kind, *np.count_nonzero(found, axis=0), f"{min(theirs)} to {max(theirs)}"))
    print_table(
        (f"Of {len(draws)} draws", "Named", "Real", "With outliers", "Leiden's groups"), rows
    )
    real = sum(row[2] for row in rows) / (len(rows) * len(draws))
    named = sum(row[1] for row in rows if row[0] in shapes.INDEPENDENT)
    yield "Draws of unbroken data with a real cluster", f"{real:.2%}", "2%", real <= 0.02
    total = len(shapes.INDEPENDENT) * len(draws)
    yield "Draws of independent noise with a name", f"{named} of {total}", "0", named == 0


def _power() -> None:
    rows = []
    for kind, make in shapes.PLANTED.items():
        runs = []
        for X, kinds in map(make, range(1000, 1000 + PLANTED_SEEDS)):
            members, _, real, _ = ours(X)
            runs.append((adjusted_rand_score(kinds, members), min(real / (kinds.max() + 1), 1)))
        theirs = [
            adjusted_rand_score(kinds, leiden(X)) for X, kinds in map(make, range(1000, 1003))
        ]
        score, real = np.mean(runs, axis=0)
        rows.append((kind, f"{score:.2f}", f"{real:.0%}", f"{np.mean(theirs):.2f}"))
    print_table(("Planted", "Ours", "Called real", "Leiden"), rows)


def _false_gaps() -> Iterator[Row]:
    """A projection is continuous, and so tears nothing until one half of it is moved aside."""
    seeds = range(1000, 1005)
    sets = [shapes.unbroken(k, n, s) for k in shapes.UNBROKEN for n in (200, 700) for s in seeds]
    sets = [(X, np.zeros(X.shape[0])) for X in sets if X.shape[1] > 1]
    said = []
    for X, kinds in sets + [make(seed) for make in shapes.PLANTED.values() for seed in seeds]:
        whole = PCA(2, random_state=0).fit_transform(X)
        torn, first = whole.copy(), kinds == kinds[0]
        torn[first & (whole[:, 0] > np.median(whole[first, 0])), 0] += 0.3 * np.ptp(whole[:, 0])
        said.append([bool(map_quality(X, each).false_gaps) for each in (whole, torn)])
    alarms, found = np.sum(said, axis=0)
    yield "Whole maps said to have a false gap", f"{alarms} of {len(said)}", "", None
    yield "Torn maps said to have one", f"{found} of {len(said)}", "", None
