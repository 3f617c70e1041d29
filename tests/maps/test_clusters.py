from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris, make_moons
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

from diffred_core import draw_map, embed, load_example, map_quality
from diffred_core.clusters.communities import communities
from diffred_core.data.memory import as_dataset
from diffred_core.map_layout.mapper import Mapper
from diffred_core.method.analysis import AnalysedMatrix
from tests import naive, shapes

RANDOM = np.random.default_rng(1)
BLOBS, KINDS = shapes.blobs([100] * 4, 20, 12, 0)


def levels_of(data, label=None, **options):
    dataset = as_dataset(data, label=label)
    mapper = Mapper(AnalysedMatrix(dataset.X, "center", 2), seed=0)
    return mapper.clustering(dataset).levels(**options)


def test_unbroken_data_seldom_has_a_real_cluster_and_only_curves_have_named_regions():
    draws = list(product(shapes.UNBROKEN, enumerate((80, 300, 900))))
    found = [(kind, levels_of(shapes.unbroken(kind, n, seed))) for kind, (seed, n) in draws]
    real = [
        kind for kind, levels in found for each in levels if any(c.distinct for c in each.clusters)
    ]
    assert len(real) <= 0.02 * len(draws), real
    assert {kind for kind, levels in found if levels} <= {"curve", "random walk", "walk in 3-D"}


def test_no_thin_place_that_luck_leaves_in_a_line_is_a_border():
    assert [seed for seed in range(40) if levels_of(shapes.unbroken("line", 150, seed))] == []


def test_a_real_cluster_holds_most_of_its_true_neighbours():
    (level,) = levels_of(load_example("wordnet").X)
    assert len(level.clusters) > 8
    assert [c.name for c in level.clusters if c.distinct and c.inside < 0.4] == []


@pytest.mark.parametrize("kind", shapes.PLANTED)
def test_planted_clusters_are_found(kind):
    X, kinds = shapes.PLANTED[kind](0)
    (level,) = levels_of(X)
    assert adjusted_rand_score(kinds, level.members) > 0.9
    assert kind in ("close", "touching in a plane") or all(
        cluster.distinct for cluster in level.clusters
    )


def test_communities_leave_no_move_of_a_node_that_would_raise_modularity_much():
    near = naive.nearest(load_example("digits").X[:300], 8)
    links = sparse.csr_array((np.ones(near.size), near.ravel(), np.arange(0, near.size + 1, 8)))
    links = (links + links.T).toarray()
    merits = (links - np.outer(links.sum(0), links.sum(0)) / links.sum()) / links.sum()
    found = communities(sparse.csr_array(links))
    ties = (merits - np.diag(merits.diagonal())) @ np.eye(found.max() + 1)[found]
    assert (ties.max(axis=1) - ties[np.arange(300), found]).sum() < 1e-3
    labels = load_example("digits").labels[:300].to_numpy()
    assert merits[found[:, None] == found].sum() >= merits[labels[:, None] == labels].sum()


def test_clusters_do_not_depend_on_the_map_the_seed_or_the_label():
    digits = load_example("digits")
    X, poor = digits.X[:500], embed(digits.X[:500], k1=0, k2=2)
    maps = draw_map(X), draw_map(X, label=digits.labels[:500], seed=3, balance=0.9)
    maps += (draw_map(poor, map_from="embedding"),)
    first, *others = ((m.to_frame(clusters=True).cluster.cat.codes, m.clusters) for m in maps)
    for codes, table in others:
        assert codes.equals(first[0])
        assert table.distinct.equals(first[1].distinct)
    assert adjusted_rand_score(digits.labels[:500], first[0]) > 0.75
    assert first[1].name.tolist() == [f"Cluster {i + 1}" for i in range(len(first[1]))]


def test_a_boundary_is_told_from_both_of_its_sides():
    X, kinds = shapes.blobs([400] * 3, 10, 0, 0)
    X[:, 0] += np.array([0, 3, 30])[kinds]
    X[:, 1] += np.array([0, 2, 0])[kinds]
    table = draw_map(X, label=np.array(["near", "next", "far"])[kinds]).clusters
    blends = {c.name[:3]: [name[:3] for name in c.blends_with] for c in table.itertuples()}
    assert blends == {"nea": ["nex"], "nex": ["nea"], "far": []}
    assert table.distinct.tolist() == [name.startswith("far") for name in table.name]


@pytest.mark.parametrize(("width", "count"), [(20, 1), (20, 12), (300, 12)])
def test_wild_rows_are_listed_and_change_nothing_for_the_rest(width, count):
    X, kinds = shapes.blobs([100] * 4, width, 14, 0)
    X[np.arange(count), np.arange(count)] = 99_999
    drawn = draw_map(X)
    codes = drawn.to_frame(clusters=True).cluster.cat.codes
    assert drawn.outliers.tolist() == np.flatnonzero(codes < 0).tolist() == list(range(count))
    assert adjusted_rand_score(kinds[count:], codes[count:]) == 1
    assert drawn.clusters.distinct.all()


@pytest.mark.parametrize(("count", "are_equal"), [(7, False), (8, False), (7, True), (200, True)])
def test_far_rows_are_outliers_or_else_a_real_cluster(count, are_equal):
    far = 300 + RANDOM.normal(size=(count, 20)) * (not are_equal)
    drawn = draw_map(np.vstack([BLOBS, far]))
    assert drawn.outliers.tolist() == list(range(400, 400 + count)) * (count < 8)
    assert sorted(drawn.clusters["size"]) == sorted([100] * 4 + [count] * (count >= 8))
    assert drawn.clusters.distinct.all()


def test_two_sheets_lie_side_by_side_and_a_map_that_is_the_data_has_no_false_gap():
    layers = np.arange(1000) % 2
    drawn = draw_map(np.column_stack([10 * RANDOM.random((1000, 2)), 4 * layers]))
    assert naive.agreement(drawn.positions, layers) == 1
    assert drawn.quality.recall > 0.95
    turns = 6 * np.pi * np.sqrt(RANDOM.uniform(0.05, 1, 800))
    spiral = turns[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    assert map_quality(spiral, spiral).notes == []


def test_rows_beyond_the_laid_out_sample_have_their_clusters(monkeypatch):
    monkeypatch.setattr("diffred_core.map_layout.mapper.LAID_OUT_WHOLE", 300)
    monkeypatch.setattr("diffred_core.map_layout.mapper.LAID_OUT_SAMPLE", 200)
    (level,) = levels_of(BLOBS)
    assert adjusted_rand_score(KINDS, level.members) == 1
    assert [cluster.size for cluster in level.clusters] == [100] * 4


def test_finer_levels_lie_within_the_coarse_clusters_and_blobs_have_none():
    coarse, *finer = levels_of(load_example("digits").X, finer=True)
    assert len(finer[-1].clusters) > 2 * len(coarse.clusters)
    assert pd.Series(coarse.members).groupby(finer[-1].members).nunique().loc[0:].max() == 1
    assert len(levels_of(BLOBS, finer=True)) == 1


def test_a_layout_that_tears_a_cluster_or_invents_a_gap_is_told_so():
    spots = np.array([[0, 0], [20, 0], [0, 20], [20, 20]])[KINDS] + RANDOM.normal(size=(400, 2))
    assert map_quality(BLOBS, spots, label=KINDS).notes == []
    spots[:40] += [10, 10]
    assert map_quality(BLOBS, spots, label=KINDS).notes == [
        "This map tears “0 · 100%” into pieces."
    ]
    (note,) = map_quality(RANDOM.normal(size=(400, 20)), spots).notes
    assert note == "This map has 5 islands, but no gap was found in the data."
    blended = naive.prepared(load_example("cancer").X, "standardize")
    drawn = draw_map(blended)
    turns = drawn.to_frame(clusters=True).cluster.cat.codes.to_numpy(float)
    apart = drawn.positions + 500 * np.column_stack([np.cos(turns), np.sin(turns)])
    assert not map_quality(blended, PCA(2).fit_transform(blended)).notes
    assert (
        "draws a gap that the data lacks between “Cluster" in map_quality(blended, apart).notes[0]
    )


def test_real_clusters_are_found_named_and_measured_in_the_data():
    labels = np.arange(400) % 4
    centres = np.array([[0, 0, 0], [9, 0, 0], [0, 30, 0], [0, 30, 12]])
    X = np.hstack([centres[labels], np.zeros((400, 5))]) + RANDOM.standard_normal((400, 8))
    drawn = draw_map(pd.DataFrame(X, columns=list("abcdefgh")))
    found, members = drawn.clusters.set_index("name"), drawn.to_frame(clusters=True).cluster
    assert adjusted_rand_score(labels, members.cat.codes) > 0.98
    assert found.distinct.all()
    assert "high a" in members[1]
    true, means = naive.nearest(X), pd.DataFrame(X).groupby(members).mean()
    for name, cluster in found.iterrows():
        own = (members == name).to_numpy()
        assert (cluster["size"], cluster.inside) == (
            own.sum(),
            pytest.approx(own[true[own]].mean()),
        )
        assert cluster.nearest == means.index[np.argsort(cdist(means.loc[[name]], means)[0])[1]]


def test_setosa_is_a_real_cluster_and_the_other_irises_blend():
    iris = load_iris()
    found = draw_map(iris.data, label=iris.target_names[iris.target]).clusters
    assert found[found.name.str.startswith("setosa")][["size", "distinct"]].values.tolist() == [
        [50, True]
    ]
    assert found["size"].sum() == 150


def test_two_long_thin_clusters_are_two():
    X, labels = make_moons(800, noise=0.05, random_state=0)
    assert adjusted_rand_score(labels, draw_map(X).to_frame(clusters=True).cluster.cat.codes) > 0.95


def test_a_clean_cut_is_told_although_it_keeps_nearly_all_neighbours():
    X = shapes.unbroken("circle", 700, 0)
    cut = map_quality(X, X + np.outer(X[:, 0] > 0, [0.6, 0]))
    assert cut.recall > 0.97 and "2 islands" in cut.false_gaps[0]
    assert not map_quality(X, X).false_gaps
