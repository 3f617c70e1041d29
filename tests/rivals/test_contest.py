import numpy as np
import pytest
from sklearn.decomposition import PCA

from diffred_core import embed, energy_match, load_example
from diffred_core.method.analysis import Analysis
from diffred_core.rivals import contest
from diffred_core.rivals.methods import QUICK, SLOW, TITLES, verdict
from diffred_core.settings import Settings
from tests import naive

SETTINGS = Settings(k1=2, k2=2)


def run(X, methods, worker, settings=SETTINGS):
    judge = contest.Contest(Analysis(X, "center", 11))
    return judge, {s.method: s for m in methods for s in judge.run(m, settings, worker)}


@pytest.mark.parametrize("X", [naive.decaying(150, 12), naive.sparse_counts(60, 200)])
def test_every_method_is_scored_by_the_definitions(worker, X):
    _, scores = run(X, [*QUICK, "diffred-refined", *SLOW], worker)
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
    judge, scores = run(X, ["pca"], worker)
    assert "same random 50 of the 200 rows" in judge.note
    Y = PCA(4).fit_transform(X)
    assert scores["pca"].stress == pytest.approx(naive.stress(X[judge.rows], Y[judge.rows]))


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
