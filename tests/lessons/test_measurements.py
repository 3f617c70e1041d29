"""What chapters 6 and 7 measure and say, on teaching clouds and on awkward data."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist

from diffred_core import DiffRed
from diffred_core.data.examples import load_example
from diffred_core.lessons import bounds as bounds_plot
from diffred_core.lessons import limits
from diffred_core.lessons import limits as limits_plot
from diffred_core.lessons.bounds import ETAS, survey_bounds
from diffred_core.lessons.clouds import SEED, cloud_with_spreads, embedder_for
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from pages.parts.learn.bounds import read_gain, read_splits
from pages.parts.learn.limits import verdict

CLOUD = cloud_with_spreads(120, np.arange(1, 41) ** -0.6)
D = 8


def naive_stress(X, Y):
    return np.linalg.norm(pdist(X) - pdist(Y)) / np.linalg.norm(pdist(X))


def naive_pca(X, d):
    left, values, _ = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    return (left * values)[:, :d]


@pytest.fixture(scope="module")
def survey():
    return survey_bounds(embedder_for(CLOUD, D), D)


@pytest.fixture(scope="module")
def text_embedder():
    """Sparse text, with too many rows and columns for all its singular values."""
    return embedder_for(load_example("wordnet").X, 11)


def test_the_bounds_and_the_exponent_follow_their_formulas(survey):
    squares, k1s = np.linalg.svd(CLOUD, compute_uv=False) ** 2, np.arange(D)
    left = np.array([squares[k1:].sum() for k1 in k1s])
    share, rank, k2s = left / squares.sum(), left / squares[k1s], D - k1s
    np.testing.assert_array_equal(survey.k1s, k1s)
    np.testing.assert_allclose(survey.stress_bounds, np.sqrt(share / k2s))
    np.testing.assert_allclose(survey.m1_bounds, share / np.sqrt(k2s * rank))
    np.testing.assert_allclose(survey.exponents, k2s * rank / share**2)
    assert survey.pca_m1 == pytest.approx(squares[D:].sum() / squares.sum())


@pytest.mark.parametrize(("k1", "eta"), [(0, 1), (3, 10), (7, 100)])
def test_the_measurements_are_those_of_the_embedding(survey, k1, eta):
    Y = DiffRed(k1=k1, k2=D - k1, eta=eta, random_state=SEED).fit_transform(CLOUD)
    assert survey.stress[eta][k1] == pytest.approx(naive_stress(CLOUD, Y))
    assert survey.m1[eta][k1] == pytest.approx(abs(1 - np.sum(Y**2) / np.sum(CLOUD**2)))


def test_the_draw_is_chosen_by_m1_whatever_the_selection(survey):
    by_stress = Embedder(AnalysedMatrix(CLOUD, "center", D), SEED, selection="stress")
    np.testing.assert_allclose(survey_bounds(by_stress, D).m1[100], survey.m1[100])


def test_draws_buy_much_m1_at_every_split_and_little_stress(survey):
    assert np.all(np.diff([survey.m1[eta] for eta in ETAS], axis=0) <= 0)
    assert survey.m1[100].mean() < survey.m1[1].mean() / 20
    assert survey.stress[100].mean() > survey.stress[1].mean() * 0.7
    assert survey.m1[100].max() < survey.pca_m1 / 20
    assert np.ptp(survey.m1[100]) < np.ptp(survey.stress[100]) / 5


def test_a_higher_exponent_means_a_smaller_typical_m1(survey):
    embedder = embedder_for(CLOUD, D)
    low, high = (int(pick(survey.exponents)) for pick in (np.argmin, np.argmax))
    assert (
        embedder.trials.m1(high, D - high, 100).mean()
        < embedder.trials.m1(low, D - low, 100).mean()
    )


def test_draws_buy_stress_only_when_the_stable_rank_is_low():
    gains = []
    for spreads in ([30] + [1] * 39, [1] * 40):
        analysis = AnalysedMatrix(cloud_with_spreads(60, spreads), "center", 4)
        embedders = [Embedder(analysis, seed) for seed in range(8)]
        one, many = (np.mean([t.stress(0, 4, eta).value for t in embedders]) for eta in (1, 30))
        gains.append(1 - many / one)
    assert gains[0] > 0.5
    assert abs(gains[1]) < 0.1


def test_the_sentences_quote_the_survey(survey):
    fall = 1 - survey.m1[10].mean() / survey.m1[1].mean()
    assert f"M1 falls by {fall:.1%}" in read_gain(survey, 10)
    assert "With 1 draw, " in read_gain(survey, 1)
    best = survey.stress[10].argmin()
    assert f"{survey.stress[10][best]:.3f} at k1 = {best} " in read_splits(survey, 10)


@pytest.mark.parametrize("projection", ["gaussian", "rademacher", "sparse"])
@pytest.mark.parametrize(
    ("X", "d", "splits"),
    [
        pytest.param(CLOUD[:2], 10, 1, id="two rows"),
        pytest.param(CLOUD[:, :1], 1, 1, id="one feature"),
        pytest.param(CLOUD[:, :3] @ CLOUD[:3], 10, 3, id="no residual"),
        pytest.param(sparse.csr_matrix(CLOUD[:30]), 24, 16, id="many splits"),
    ],
)
def test_awkward_data_gives_finite_pictures_and_sentences(X, d, splits, projection):
    embedder = Embedder(AnalysedMatrix(X, "center", 101), SEED, projection)
    survey, own = survey_bounds(embedder, d), limits.contest(embedder, d, 5)
    assert len(set(survey.k1s)) == splits
    sentences = read_gain(survey, 100) + read_splits(survey, 100) + verdict(own)
    assert not any(word in sentences for word in ("nan", "inf", "–"))
    for figure in (
        bounds_plot.picture(survey, 100),
        limits_plot.picture(limits.contests(), 1, own),
    ):
        traces = [trace for panel in figure.panels for trace in panel.traces]
        assert all(np.isfinite(trace.get("y", 0)).all() for trace in traces)
        assert all(np.isfinite(panel.y.get("range", 0)).all() for panel in figure.panels)


def test_leading_singular_values_are_enough(text_embedder):
    assert not text_embedder.spectrum.complete
    survey = survey_bounds(text_embedder, 10)
    assert len(survey.k1s) == 10
    assert np.all(survey.stress[100] < survey.stress_bounds)
    assert np.all(survey.m1[100] < survey.m1_bounds)


@pytest.mark.parametrize(("fill", "winner"), [(0.05, "diffred"), (1.0, "pca-matched")])
def test_diffred_wins_on_sparse_rows_and_loses_on_dense_ones(fill, winner):
    X, found = limits.cloud(fill), limits.contests()[fill]
    scores = naive_pca(X, found.d)
    model = DiffRed(found.d, k1=found.k1, eta=limits.ETA, random_state=SEED)
    truth = {
        "diffred": naive_stress(X, model.fit_transform(X)),
        "pca": naive_stress(X, scores),
        "pca-matched": naive_stress(X, scores * np.sqrt(X.var(0).sum() / scores.var(0).sum())),
    }
    assert found.stresses == pytest.approx(truth)
    assert found.winners == [winner] == [min(truth, key=truth.get)]


def test_pca_shrinks_dense_rows_alike_and_sparse_rows_unevenly():
    sparse_rows, dense_rows = (
        np.std(pdist(naive_pca(X, 10)) / pdist(X)) for X in map(limits.cloud, (0.1, 1.0))
    )
    assert dense_rows < sparse_rows / 2


def test_matched_pca_wins_on_digits_and_loses_by_far_on_text(text_embedder):
    digits = limits.contest(embedder_for(load_example("digits").X, 10), 10, 100)
    assert digits.winners == ["pca-matched"]
    text = limits.contest(text_embedder, 10, 100).stresses
    assert text["pca-matched"] > 2 * text["diffred"]


def test_a_tie_is_called_a_tie():
    result = limits.Contest(2, 1, {"diffred": 0.3, "pca": 0.1, "pca-matched": 0.1001})
    assert verdict(result).startswith("**PCA and energy-matched PCA tie**")
