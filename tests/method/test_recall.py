import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist

from diffred_core import DiffRed, embed, load_example
from diffred_core.matrix.held import HeldMatrix
from diffred_core.measures import recall
from diffred_core.measures.ranks import Ranking, judge_nearest, neighbour_count
from diffred_core.method import analysis as analysis_module
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from tests import naive


def by_ranks(X, Y, probes=None):
    probes = np.arange(len(Y)) if probes is None else probes
    rankings = []
    for points in (naive.dense(X), Y):
        distances = cdist(points[probes], points)
        distances[np.arange(len(probes)), probes] = np.inf
        rankings.append(Ranking(distances))
    return judge_nearest(*rankings, neighbour_count(len(Y)))[0].mean()


def neighbours_of(X):
    return recall.Neighbours(HeldMatrix(X), np.arange(X.shape[0]))


@given(st.integers(2, 300), st.sampled_from([2, 3, 1000]), st.integers(1, 4), st.integers(0, 99))
def test_recall_is_that_of_the_ranks_however_many_ties(n_rows, levels, d, seed):
    X = np.random.default_rng(seed).integers(0, levels, (n_rows, 5)).astype(float)
    assert neighbours_of(X).recall(X[:, :d]).value == pytest.approx(by_ranks(X, X[:, :d]))


@pytest.mark.parametrize(
    "X",
    [
        naive.decaying(300, 70),
        naive.decaying(160, 400).astype(np.float32),
        naive.sparse_counts(200, 300),
    ],
)
def test_recall_of_a_map_is_the_share_of_common_neighbours(solver, X):
    result = embed(X, k1=3, k2=3)
    expected = by_ranks(X, result.coordinates)
    assert result.analysis.recall_of(result.linear_map.weights) == pytest.approx(expected)
    assert result.embedder.recall(3, 3, 100).value == pytest.approx(expected)


def test_without_ties_it_is_the_plain_definition():
    X = naive.decaying(200, 9)
    true, kept = (np.argsort(cdist(P, P))[:, 1:11] for P in (X, X[:, :3]))
    expected = np.mean([len({*a} & {*b}) for a, b in zip(true, kept, strict=True)]) / 10
    assert neighbours_of(X).recall(X[:, :3]) == recall.Recall(pytest.approx(expected))


def test_a_map_that_knows_nothing_scores_chance():
    generator = np.random.default_rng(0)
    tied = sparse.csr_array(np.eye(500)[generator.integers(0, 500, 1000)])
    noise = generator.standard_normal((1000, 2))
    for X, Y in ((tied, noise), (noise, np.zeros((1000, 2)))):
        assert neighbours_of(X).recall(Y).value == pytest.approx(10 / 999, abs=0.004)


def test_a_tie_too_long_to_list_is_still_counted(monkeypatch):
    monkeypatch.setattr(recall, "_MOST_TIED", 20)
    monkeypatch.setattr(recall, "_BLOCK_CELLS", 1)
    X = np.random.default_rng(0).integers(0, 2, (600, 3)).astype(float)
    for Y in (X, X[:, :2]):
        assert neighbours_of(X).recall(Y).value == pytest.approx(by_ranks(X, Y))


def test_large_data_is_probed_among_all_rows_and_tuned_in_a_pool(monkeypatch):
    monkeypatch.setattr(analysis_module, "POOL_ROWS", 2100)
    monkeypatch.setattr(analysis_module, "_MOST_ROWS", 3000)
    X = naive.decaying(4000, 12)
    analysis = AnalysedMatrix(X, "center", 8)
    weights = analysis.spectrum.axes[:, :4]
    estimate, pool = analysis.neighbours.recall(X @ weights), analysis.pool
    assert estimate.value == pytest.approx(by_ranks(X, X @ weights, analysis.neighbours.probes))
    assert analysis.recall_of(weights) == pytest.approx(estimate.value)
    assert estimate.interval[0] < by_ranks(X, X @ weights) < estimate.interval[1]
    assert Embedder(analysis, 0).recall(4, 0, 1).value == pytest.approx(
        by_ranks(X[pool], X[pool] @ weights, analysis.pool_neighbours.probes), abs=1e-3
    )


def test_the_split_for_neighbours_has_the_highest_recall():
    X = load_example("digits").X[:500]
    maps = [DiffRed(6, k1=k1, random_state=0).fit_transform(X) for k1 in range(7)]
    chosen = DiffRed(6, split="neighbors", random_state=0).fit(X).k1_
    assert chosen == np.argmax([by_ranks(X, Y) for Y in maps])
    assert chosen != DiffRed(6, random_state=0).fit(X).k1_


def test_a_fit_does_not_look_for_neighbours(monkeypatch):
    monkeypatch.setattr(analysis_module, "Neighbours", None)
    assert DiffRed(4, refine=True).fit(naive.decaying(100, 9)).n_components_ == 4
