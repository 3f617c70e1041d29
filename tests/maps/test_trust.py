import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sklearn.manifold import trustworthiness
from zadu.measures import local_continuity_meta_criteria, stress, trustworthiness_continuity

from diffred_core import energy_match
from diffred_core.data.dataset import Dataset
from diffred_core.maps import trust
from diffred_core.maps.exploring import Contrast, nearest_rows, search_rows
from diffred_core.method.analysis import Analysis
from tests import naive


@pytest.mark.parametrize("X", [naive.decaying(700, 12), naive.decaying(90, 200)])
def test_the_measures_match_scikit_learn_and_zadu(X):
    rows = np.arange(0, len(X), 1 + (len(X) < 100))
    Y = X[rows, :2]
    found = trust.measure_trust(Analysis(X, "center", 8), rows, Y)
    X, matched = X[rows], energy_match(X[rows], Y)
    assert found.trustworthiness == pytest.approx(trustworthiness(X, Y, n_neighbors=10), abs=1e-5)
    assert found.continuity == pytest.approx(trustworthiness(Y, X, n_neighbors=10), abs=1e-5)
    theirs = trustworthiness_continuity.measure(X, Y, k=10)
    assert (found.trustworthiness, found.continuity) == pytest.approx(
        (theirs["trustworthiness"], theirs["continuity"]), abs=1e-5
    )
    overlap = local_continuity_meta_criteria.measure(X, Y, k=10)["lcmc"] + 10 / (len(X) - 1)
    assert found.recall == pytest.approx(overlap, abs=1e-5)
    assert found.stress == pytest.approx(stress.measure(X, matched)["stress"], rel=1e-5)
    before, after = cdist(X, X), cdist(matched, matched)
    assert_allclose(found.distortion**2, ((before - after) ** 2).sum(1) / (before**2).sum(1))
    for original, mapped in found.shepard[:20]:
        assert mapped == pytest.approx(after.flat[np.abs(before - original).argmin()])


def test_probes_come_close_to_all_rows(monkeypatch):
    X = naive.sparse_counts(1500, 60)
    analysis, rows = Analysis(X, "center", 8), np.arange(1500)
    Y = analysis.space.times(analysis.spectrum.axes[:, :2])
    exact = trust.measure_trust(analysis, rows, Y)
    monkeypatch.setattr(trust, "EXACT_ROWS", 100)
    sampled = trust.measure_trust(analysis, rows, Y)
    assert (exact.probes, sampled.probes) == (1500, 400)
    for name in ("stress", "trustworthiness", "continuity", "recall"):
        assert getattr(sampled, name) == pytest.approx(getattr(exact, name), abs=0.02)


def test_neighbours_are_those_of_the_original_space():
    X, rows = naive.decaying(200, 9), np.arange(0, 200, 2)
    expected = rows[np.argsort(cdist(X[[14]], X[rows])[0])[1:6]]
    assert nearest_rows(Analysis(X, "center", 8), rows, 14, 5).tolist() == expected.tolist()


def test_the_feature_that_sets_rows_apart_wins_whatever_its_units():
    X = np.random.default_rng(0).standard_normal((300, 3)) * [1000, 0.01, 1]
    X[:40, 1] -= 0.05
    top = Contrast(Dataset(X, list("abc"), pd.DataFrame())).strongest(np.arange(40)).iloc[0]
    assert (top.feature, top.selected, top.others) == (
        "b",
        pytest.approx(X[:40, 1].mean()),
        pytest.approx(X[40:, 1].mean()),
    )
    assert top.difference == pytest.approx((top.selected - top.others) / X[:, 1].std())


def test_search_is_plain_text_in_any_case():
    metadata = pd.DataFrame({"name": ["Shirt", "T-shirt", None, "a.(b"], "size": [1, 12, 3, 4]})
    queries = ["SHIRT", '"shirt"', ".(", "12", "nan"]
    assert [search_rows(metadata, q).tolist() for q in queries] == [[0, 1], [0], [3], [1], []]
