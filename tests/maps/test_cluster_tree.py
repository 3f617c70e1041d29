"""The tree of clusters, what leaves it unchanged, and what it admits that it cannot see."""

import json
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score

from diffred_core import draw_map, load_example, load_map
from diffred_core.clusters import grouping
from diffred_core.clusters.boundaries import measure_boundaries
from diffred_core.clusters.linking import neighbour_graph
from diffred_core.clusters.tree import Tree
from diffred_core.data.memory import as_dataset
from diffred_core.map_layout.mapper import Mapper
from diffred_core.method.analysis import AnalysedMatrix
from tests import shapes

GARMENTS = np.asarray(load_example("fashion").X[:700], float)


def tree_of(data, **reading):
    dataset = as_dataset(data, **reading)
    return Mapper(AnalysedMatrix(dataset.X, "center", 1), seed=0).clustering(dataset)


def two_clouds(apart, seed=0):
    X = np.random.default_rng(seed).normal(size=(600, 10))
    X[:300, 0] += apart
    return X


def test_the_tree_joins_the_pair_with_most_links_for_its_volumes():
    draw = np.random.default_rng(0)
    links = draw.random((12, 12)) ** 4
    links += links.T
    each = np.arange(12)
    tree = Tree.of(sparse.csr_array(links), draw.normal(size=(12, 2)), each, 0 * each)
    groups = [[at] for at in each]

    def affinity(pair):
        a, b = pair
        return links[np.ix_(a, b)].sum() * links.sum() / links[a].sum() / links[b].sum()

    for resolution in tree.resolutions:
        a, b = best = max(combinations(groups, 2), key=affinity)
        assert resolution == pytest.approx(affinity(best))
        groups = [group for group in groups if group not in best] + [a + b]
        cut = tree.cut(len(groups))
        assert len(set(cut)) == len(groups) and all(len(set(cut[g])) == 1 for g in groups)


def test_an_arbitrary_cut_has_a_strength_over_one_and_it_falls_as_clouds_part():
    strengths = []
    for apart in (0, 3, 5, 8):
        X = two_clouds(apart)
        found = measure_boundaries(X, neighbour_graph(X), (X[:, 0] > apart / 2).astype(int))
        strengths.append(found.strengths[0, 1])
    assert strengths[0] > 1 and strengths[-1] < 0.001
    assert strengths == sorted(strengths, reverse=True)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(2, 130),
    st.sampled_from([1, 2, 7, 130]),
    st.sampled_from([0, 4, 1e6]),
    st.sampled_from([1, 7]),
    st.sampled_from([0, 1, 9]),
)
def test_every_cut_has_its_count_nests_and_tells_each_boundary_from_both_sides(
    n_rows, width, apart, copies, decimals
):
    draw = np.random.default_rng(n_rows)
    X = draw.normal(draw.normal(0, apart, (3, width))[np.arange(n_rows) % 3]).round(decimals)
    X[0] += 1  # Not all rows are equal.
    tree = tree_of(X.repeat(copies, axis=0))
    levels = [tree.level(count) for count in range(2, tree.most + 1)]
    assert tree.default <= tree.finest <= tree.most
    for count, level in enumerate(levels, 2):
        clusters = {cluster.name: cluster for cluster in level.clusters}
        assert len(clusters) == len(set(level.members) - {-1}) == count
        assert (np.diff([cluster.size for cluster in level.clusters]) <= 0).all()
        for name, cluster in clusters.items():
            assert all(name in clusters[other].blends_with for other in cluster.blends_with)
            assert not (cluster.distinct and cluster.uncertain)
    for coarse, fine in pairwise(levels):
        assert pd.Series(coarse.members).groupby(fine.members).nunique().max() == 1


def test_rotations_components_and_distances_have_the_clusters_of_the_rows():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(784, 784)))[0]
    first = tree_of(GARMENTS).level()
    others = [tree_of(GARMENTS @ turn), tree_of(PCA(50, svd_solver="full").fit_transform(GARMENTS))]
    others.append(tree_of(squareform(pdist(GARMENTS)), distances=True))
    assert len(first.clusters) > 4
    # One tie that rounds the other way can move a border that is arbitrary anyway.
    assert min(adjusted_rand_score(first.members, each.level().members) for each in others) > 0.75


@pytest.mark.parametrize("kind", ["garments", "words", "answers"])
def test_the_order_of_the_rows_changes_nothing(kind):
    draw = np.random.default_rng(0)
    X = {
        "garments": GARMENTS,
        "words": load_example("wordnet").X[::4],
        "answers": 1.0 * (draw.random((600, 16)) < draw.beta(1, 1, (4, 16))[np.arange(600) % 4]),
    }[kind]
    order = draw.permutation(X.shape[0])
    first, second = tree_of(X).level(), tree_of(X[order]).level()
    assert (first.members[order] == second.members).all()
    assert [c.kind for c in first.clusters] == [c.kind for c in second.clusters]


def test_a_little_noise_leaves_the_real_clusters_real():
    X, draw = load_example("digits").X, np.random.default_rng(0)
    levels = [tree_of(draw.normal(X, share * X.std())).level() for share in (0, 0.01, 0.01, 0.01)]
    first, *others = (np.array([c.distinct for c in at.clusters])[at.members] for at in levels)
    assert first.mean() > 0.25
    assert np.mean([first == each for each in others]) >= 0.95


def test_as_two_clouds_part_their_verdict_passes_through_uncertain():
    found = [tree_of(two_clouds(apart)).level(2).clusters for apart in np.arange(2, 6, 0.25)]
    kinds = [clusters[0].kind for clusters in found]
    assert list(dict.fromkeys(kinds)) == ["Region", "Uncertain", "Real cluster"]
    assert "may or may not" in found[kinds.index("Uncertain")][0].verdict


@pytest.mark.parametrize("kind", shapes.AWKWARD)
def test_copies_and_small_rare_or_faint_groups_do_not_mislead(kind):
    X, kinds = shapes.AWKWARD[kind](0)
    level = tree_of(X).level()
    assert adjusted_rand_score(kinds, level.members) > 0.95
    assert "empty" in kind or all(cluster.distinct for cluster in level.clusters)


@pytest.mark.parametrize("kind", shapes.UNSEEN)
def test_other_noise_has_no_clusters_and_no_real_one_if_it_is_cut_anyway(kind):
    tree = tree_of(shapes.unbroken(kind, 400, 0))
    assert tree.level() is None and tree.levels(finer=True) == []
    assert not any(cluster.distinct for cluster in tree.level(5).clusters)


def test_finding_no_clusters_is_not_said_to_show_that_there_are_none():
    assert "cannot see groups of fewer than 5" in tree_of(two_clouds(0)).caution
    assert "seem to be independent" in tree_of(shapes.unbroken("answers", 300, 0)).caution
    assert "edited versions" in tree_of(shapes.PLANTED["ten replicates"](0)[0]).caution
    few = tree_of(two_clouds(0)[:9])
    assert "too few different rows" in few.caution and few.level(3) is None


def test_very_many_sets_of_replicates_count_once_each(monkeypatch):
    monkeypatch.setattr(grouping, "_MOST_LEAVES", 100)
    centres, kinds = shapes.blobs([50] * 3, 30, 15, 0)
    level = tree_of(np.random.default_rng(0).normal(centres.repeat(8, axis=0), 0.1)).level()
    assert adjusted_rand_score(kinds.repeat(8), level.members) == 1


def test_fewer_clusters_join_the_nearest_and_numbers_follow_the_default():
    kinds = np.repeat(range(4), [90, 80, 70, 60])
    centres = np.outer([0, 200, 30, 230], np.eye(8)[0])
    tree = tree_of(np.random.default_rng(0).normal(centres[kinds]))
    assert [c.name for c in tree.level(2).clusters] == [
        "Cluster 1 + Cluster 3",
        "Cluster 2 + Cluster 4",
    ]
    names = sorted(cluster.name for cluster in tree.level(5).clusters)
    assert sum(name.endswith((".1", ".2")) for name in names) == 2
    assert {name[:9] for name in names} == {f"Cluster {number}" for number in range(1, 5)}


def test_chance_is_the_share_of_all_rows_with_their_copies():
    draw = np.random.default_rng(0)
    X = np.vstack([draw.normal(size=(50, 6)).repeat(20, axis=0), draw.normal(20, 1, (200, 6))])
    assert [c.chance for c in tree_of(X).level().clusters] == [1000 / 1200, 200 / 1200]


def test_a_saved_map_keeps_uncertain_verdicts_beside_what_earlier_releases_read(tmp_path):
    spans = np.arange(3, 5, 0.25)
    apart = next(at for at in spans if tree_of(two_clouds(at)).level(2).clusters[0].uncertain)
    (drawn := draw_map(two_clouds(apart), n_clusters=2)).save(tmp_path / "map.npz")
    assert drawn.clusters.uncertain.any()
    assert load_map(tmp_path / "map.npz").clusters.equals(drawn.clusters)
    header = json.loads(np.load(tmp_path / "map.npz")["header"].tobytes())
    released = {"name", "about", "size", "inside", "chance", "nearest", "blends_with", "typical"}
    assert set(header["clusters"][0]) == released


def test_the_order_of_the_rows_does_not_even_change_their_rounding():
    X = load_example("wordnet-meaning").X[:900]
    order = np.random.default_rng(0).permutation(900)
    first, second = (
        Mapper(AnalysedMatrix(each, "center", 1), seed=0).layout for each in (X, X[order])
    )
    assert np.mean(first.points.held.cells[order] != second.points.held.cells) < 1e-4


def test_a_few_main_clusters_are_not_one_huge_one_beside_specks():
    level = tree_of(load_example("digits").X).level(4)
    assert level.clusters[0].size < 0.6 * len(level.members)


def test_a_join_of_separate_clusters_says_so_and_is_not_called_torn():
    drawn = draw_map(shapes.blobs([60] * 6, 20, 30, 0)[0], n_clusters=2)
    assert drawn.quality.false_gaps == ()
    assert "smaller clusters, which may have gaps" in drawn._levels[0].clusters[0].verdict
