import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sklearn.manifold import trustworthiness
from zadu.measures import local_continuity_meta_criteria, stress, trustworthiness_continuity

from diffred_core import energy_match, load_example, map_quality
from diffred_core.data.dataset import Dataset
from diffred_core.map_layout import trust
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.viewer.exploring import Contrast, nearest_rows
from tests import naive


@pytest.mark.parametrize("X", [naive.decaying(700, 12), naive.decaying(90, 200)])
def test_the_measures_match_scikit_learn_and_zadu(X):
    rows = np.arange(0, len(X), 1 + (len(X) < 100))
    Y = X[rows, :2]
    found = trust.measure_trust(AnalysedMatrix(X, "center", 8), rows, Y)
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


def test_a_rows_distortion_stays_with_it_where_the_map_has_only_some():
    X, rows = naive.decaying(60, 5), np.arange(1, 60, 2)
    found = trust.measure_trust(AnalysedMatrix(X, "center", 2), rows, X[rows, :2])
    column = trust.distortion_column(found, rows, 60)
    assert column[rows].tolist() == found.distortion.tolist()
    assert column[rows - 1].isna().all()


def test_probes_come_close_to_all_rows(monkeypatch):
    X = naive.sparse_counts(1500, 60)
    X = X[
        np.argsort(naive.dense(X).sum(axis=1))
    ]  # In a sorted file, the first rows do not stand for all.
    analysis, rows = AnalysedMatrix(X, "center", 8), np.arange(1500)
    Y = analysis.space.times(analysis.spectrum.axes[:, :2])
    exact = trust.measure_trust(analysis, rows, Y)
    monkeypatch.setattr(trust, "EXACT_ROWS", 100)
    monkeypatch.setattr(trust, "_PROBED_PAIRS", 100)
    sampled = trust.measure_trust(analysis, rows, Y)
    assert (exact.probes, sampled.probes) == (1500, 400)
    for name in ("stress", "trustworthiness", "continuity", "recall"):
        assert getattr(sampled, name) == pytest.approx(getattr(exact, name), abs=0.02)


def test_neighbours_are_those_of_the_original_space():
    X, rows = naive.decaying(200, 9), np.arange(0, 200, 2)
    expected = rows[np.argsort(cdist(X[[14]], X[rows])[0])[1:6]]
    assert (
        nearest_rows(AnalysedMatrix(X, "center", 8).space, rows, 14, 5).tolist()
        == expected.tolist()
    )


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


TIED = {
    "words": load_example("wordnet").X[:700],
    "one-hot": np.eye(35)[np.arange(700) % 35],
    "lattice": np.random.default_rng(0).integers(0, 2, (700, 6)),
    "one crowd": np.vstack([np.zeros((500, 3)), naive.decaying(200, 3)]),
}


@pytest.mark.parametrize("kind", TIED)
@pytest.mark.parametrize("layout", ["noise", "one spot", "three spots"])
def test_a_meaningless_map_scores_as_chance_however_many_ties(kind, layout):
    generator = np.random.default_rng(1)
    positions = generator.standard_normal((700, 2))
    if layout != "noise":
        positions = generator.integers(0, 1 if layout == "one spot" else 3, (700, 1)) * [1.0, 0]
    found = map_quality(TIED[kind], positions)
    assert (found.trustworthiness, found.continuity) == pytest.approx((0.5, 0.5), abs=0.025)
    assert found.recall == pytest.approx(10 / 699, abs=0.008)


@pytest.mark.parametrize("kind", ["one-hot", "lattice", "one crowd"])
def test_a_faithful_map_is_perfect_however_many_ties(kind):
    found = map_quality(TIED[kind], 3.0 * TIED[kind] + 1)
    assert (found.recall, found.trustworthiness, found.continuity) == (1, 1, 1)


def test_rows_that_are_near_to_all_others_are_pointed_out():
    X = np.vstack([np.eye(300), np.zeros((3, 300))])
    assert map_quality(X, X[:, :2]).notes[0].startswith("3 rows near the centre")
