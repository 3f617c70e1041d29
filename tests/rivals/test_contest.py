import numpy as np
import pytest
from sklearn.decomposition import PCA

from diffred_core import compare, embed, energy_match, load_example
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.plots import rivals
from diffred_core.rivals import contest
from diffred_core.rivals.methods import QUICK, SLOW, TITLES, Score, verdict
from diffred_core.settings import Settings
from tests import naive

SETTINGS = Settings(k1=2, k2=2)


def run(X, methods, worker, settings=SETTINGS):
    judge = contest.Contest(
        AnalysedMatrix(X, "center", 11), with_slow=not set(methods).isdisjoint(SLOW)
    )
    return judge, {s.method: s for m in methods for s in judge.run(m, settings, worker)}


@pytest.mark.parametrize("X", [naive.decaying(150, 12), naive.sparse_counts(60, 200)])
def test_every_method_is_scored_by_the_definitions(worker, X):
    _, scores = run(X, [name for name in TITLES if name[:-8] not in SLOW], worker)
    assert set(scores) == set(TITLES)
    assert [s.error for s in scores.values() if s.error] == []
    A = naive.prepared(X, "center")
    pca = PCA(4, svd_solver="full").fit_transform(A)
    ours = embed(X, k1=2, k2=2).coordinates
    for method, Y in (
        ("pca", pca),
        ("mds", pca),
        ("pca-matched", energy_match(A, pca)),
        ("diffred", ours),
        ("diffred-lengths", naive.with_lengths(A, ours, 2)),
        ("best-distances", embed(X, dim=4, optimize="distances").coordinates),
    ):
        expected = (naive.stress(A, Y), naive.m1(A, Y))
        assert (scores[method].stress, scores[method].m1) == pytest.approx(expected, abs=1e-6)
    for method in ("umap", "tsne"):
        assert scores[f"{method}-matched"].m1 == pytest.approx(0, abs=1e-9)
        assert scores[f"{method}-matched"].recall == scores[method].recall
    low, high = scores["random"].stress_interval
    assert low < scores["random"].stress < high
    assert scores["sparse-pca"].stress == pytest.approx(scores["pca"].stress, rel=0.25)


def test_a_sample_is_shared_and_said(worker, monkeypatch):
    monkeypatch.setattr(contest, "SCORED_ROWS", 50)
    X = naive.decaying(200, 12)
    judge, scores = run(X, ["pca", "mds"], worker)
    assert "same random 50 of the 200 rows" in judge.note
    Y = PCA(4).fit_transform(X)
    assert scores["pca"].stress == pytest.approx(naive.stress(X[judge.rows], Y[judge.rows]))
    assert "sample Stress of" in verdict(list(scores.values()), judge.sampled)


def test_without_a_slow_method_the_figures_of_large_data_are_the_embeddings_own():
    X = naive.decaying(2500, 12)
    result, (scored,) = embed(X, k1=2, k2=2), compare(X, k1=2, k2=2, methods="diffred").itertuples()
    assert (scored.stress, scored.m1, scored.recall) == pytest.approx(
        (result.stress.value, result.m1, result.recall)
    )


def test_the_verdict_is_the_recommendation_and_owns_up_to_a_better_fit():
    advised = [
        Score("best-distances", 2, 0, 0.2, 0.5, note="1 + 1, true lengths"),
        Score("best-neighbors", 2, 0, 0.3, 0.6, note="2 + 0"),
    ]
    said = verdict([*advised, Score("mds", 2, 0, 0.1, 0.61)])
    assert said.startswith("For distances, use 1 + 1, true lengths: Stress 0.200; Classical MDS")
    assert said.endswith(
        "For neighbours, use 2 + 0: neighbour recall 60.0% "
        "(the best figure here, 61.0%, is about the same)."
    )
    assert verdict([*advised, Score("mds", 2, 0, 0.1, 0.6)]).endswith("recall 60.0%.")


def test_one_failure_leaves_the_others(worker):
    _, scores = run(np.eye(3, 5), ["umap", "mds"], worker)
    assert "at least 4 different rows" in scores["umap-matched"].error
    assert scores["mds"].stress == pytest.approx(0, abs=1e-7)


def test_the_verdict_names_a_rival_when_it_wins(worker):
    _, scores = run(load_example("digits").X, QUICK, worker, Settings(k1=5, k2=5))
    assert scores["pca-matched"].stress == pytest.approx(0.080, abs=0.001)
    assert verdict(list(scores.values())).startswith("On this data, Energy-matched PCA keeps")


def test_ties_give_a_random_map_no_credit(worker):
    _, scores = run(np.eye(200), ["random"], worker)
    assert scores["random"].recall == pytest.approx(10 / 199, abs=0.01)


def test_equal_results_share_a_row_which_says_whose_they_are():
    figures = 2, 0, 0.2, 0.5
    scores = [Score("best-distances", *figures, 9), Score("diffred-refined", *figures, 1)]
    scores += [Score("pca-matched", *figures, 1), Score("pca", 2, 0.1, 0.2, 0.5, 1)]
    first, second = rivals.scores(scores, yours="pca").split('<th scope="row">')[1:]
    assert first.startswith("Energy-matched PCA")
    assert "the same result as Refined DiffRed</small><mark>best for distances" in first
    assert ("your settings" in first, "your settings" in second) == (False, True)
