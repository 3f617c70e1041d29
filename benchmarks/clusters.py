"""The clusters beside Leiden's, with labels hidden: agreement, stability, errors and power."""

import os
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import scale

from benchmarks.common import Row, print_table, seconds
from benchmarks.maps import small_sets
from diffred_core import draw_map, load_example, map_quality, read_dataset
from diffred_core.data.memory import as_dataset
from diffred_core.encoders.catalogue import has_extra
from diffred_core.map_layout.mapper import Mapper
from diffred_core.method.analysis import AnalysedMatrix
from tests import shapes

SIZES, SEEDS, PLANTED_SEEDS, NOISY = (20, 60, 200, 700, 2500), 12, 20, 5
Set = tuple[str, Any, Any]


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


class Found(NamedTuple):
    """Each row's cluster and verdict (0 none or region, 1 uncertain, 2 real), and some counts."""

    members: np.ndarray
    verdicts: np.ndarray
    count: int
    real: int
    outliers: int


def ours(X: Any, count: int | None = None) -> Found:
    mapper = Mapper(AnalysedMatrix(X, "center", 1), seed=0)
    grouping, outliers = mapper.grouping, len(mapper.outliers)
    if not (count := count or grouping.default):
        return Found(*np.zeros((2, X.shape[0]), int), 0, 0, outliers)
    groups = grouping.cut(count)
    members, is_real = groups.members[mapper.stand_ins], np.array([not b for b in groups.blends])
    verdicts = np.append(2 * is_real + groups.is_uncertain, 0)[members]
    return Found(members, verdicts, count, int(is_real.sum()), outliers)


def run() -> Iterator[Row]:
    cancer, synthetic = load_example("cancer"), load_example("synthetic")
    plain = [*small_sets(), (cancer.name, scale(cancer.X), cancer.labels)]
    plain += [(synthetic.name, synthetic.X, synthetic.labels)]
    encoded = list(_encoded_sets())
    yield from _agreement(plain, "pixels, words and tables", 1.05)
    yield from _agreement(encoded, "sentence and photograph vectors", 1)
    yield from _stability([each for each in plain + encoded if not sparse.issparse(each[1])])
    yield from _time(plain + encoded)
    yield from _false_verdicts()
    _power()
    yield from _false_gaps()


def _encoded_sets() -> Iterator[Set]:
    """The photographs need the [models] extra."""
    wordnet, folder = load_example("wordnet-meaning"), Path(os.environ.get("DATA", ""))
    yield wordnet.name, wordnet.X, wordnet.labels
    for name in ("banking_test.csv", "banking_train.csv", "clothing.zip"):
        if (folder / name).exists() and (name.endswith("csv") or has_extra()):
            data = read_dataset(folder / name, encoder="auto")
            yield f"{name}, {data.X.shape[0]:,}", data.X, data.labels
    if (folder / "sib200.csv").exists():
        for language, rows in pd.read_csv(folder / "sib200.csv").groupby("language"):
            vectors = as_dataset(rows.text.tolist(), encoder="auto").X
            yield f"SIB-200, {language}", vectors, rows.topic


def _agreement(sets: list[Set], kind: str, target: float) -> Iterator[Row]:
    rows = []
    for title, X, labels in sets:
        found, theirs, classes = ours(X), leiden(X), len(set(labels))
        told = ours(X, classes).members
        scores = [adjusted_rand_score(labels, each) for each in (found.members, theirs, told)]
        rows.append((title, classes, scores, f"{found.count} ({found.real})", theirs.max() + 1))
    print_table(
        ("Data", "Classes", "Ours", "Leiden", "Told the number", "Ours (real)", "Leiden's"),
        [(t, n, *(f"{score:.2f}" for score in scores), *more) for t, n, scores, *more in rows],
    )
    own, peer, _ = np.sum([row[2] for row in rows], axis=0)
    yield (
        f"Mean index over Leiden's: {kind}",
        f"{own / peer:.2f}",
        str(target),
        own >= target * peer,
    )
    for title, _, (*_, told), *_ in rows:
        if title.startswith("banking_test"):
            yield "Banking messages, told the number", f"{told:.2f}", "0.50", told >= 0.5


def _stability(sets: list[Set]) -> Iterator[Row]:
    """The index between the clusters of a set and of its other forms, and verdicts under noise."""
    draw, rows, kept = np.random.default_rng(1000), [], []
    for title, X, _ in sets:
        X = np.asarray(X[:3000], np.float64)
        first, order = ours(X), draw.permutation(len(X))
        turn = np.linalg.qr(draw.normal(size=(X.shape[1],) * 2))[0]
        distances = as_dataset(squareform(pdist(X)), distances=True).X
        forms = [ours(X[order]).members[order.argsort()]]
        forms += [ours(each).members for each in (X @ turn, PCA().fit_transform(X), distances)]
        noisy = [ours(draw.normal(X, 0.01 * X.var(axis=0).mean() ** 0.5)) for _ in range(NOISY)]
        real = [np.mean((each.verdicts == 2) == (first.verdicts == 2)) for each in noisy]
        three = np.mean([each.verdicts == first.verdicts for each in noisy])
        indices = [f"{adjusted_rand_score(first.members, each):.2f}" for each in forms]
        rows.append((title, *indices, f"{np.mean(real):.1%}", f"{min(real):.0%}", f"{three:.1%}"))
        kept.append((np.mean(real), three))
    forms = "Reordered", "Rotated", "Components", "Distances"
    print_table(("Data", *forms, "Stay real or not", "… at worst", "Same of three"), rows)
    for what, share in zip(("real or not", "one of three"), np.mean(kept, axis=0), strict=True):
        yield f"Rows that keep their verdict: {what}", f"{share:.1%}", "95%", share >= 0.95


def _time(sets: list[Set]) -> Iterator[Row]:
    """Finding and naming the default clusters, over the rest of `draw_map`."""
    shares = {}
    for title, X, _ in sets:
        whole, dataset = seconds(lambda X=X: draw_map(X), 2), as_dataset(X)
        spent = []
        for _ in range(2):
            mapper = Mapper(AnalysedMatrix(X, "center", 1), seed=0)
            mapper.layout.remoteness, mapper.layout.points.sketch  # noqa: B018  The map needs these.
            spent.append(seconds(lambda m=mapper, d=dataset: m.clustering(d).levels()))
        shares[title] = min(spent) / (whole - min(spent))
    print_table(("Data", "Time added"), [(title, f"{s:.0%}") for title, s in shares.items()])
    most = max(shares.values())
    yield "The most time that clusters add to a map", f"{most:.0%}", "20%", most <= 0.2


def _false_verdicts() -> Iterator[Row]:
    rows, draws = [], list(enumerate(product(SIZES, range(SEEDS)), 1000))
    for kind in shapes.UNBROKEN | shapes.UNSEEN:
        found = np.array([ours(shapes.unbroken(kind, n, seed))[2:] for seed, (n, _) in draws])
        theirs = [leiden(shapes.unbroken(kind, n, 0)).max() + 1 for n in SIZES[1:]]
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
    for kind, make in (shapes.PLANTED | shapes.AWKWARD | shapes.BEYOND).items():
        runs = []
        for X, kinds in map(make, range(1000, 1000 + PLANTED_SEEDS)):
            members, _, _, real, _ = ours(X)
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
