import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.decomposition import PCA

from diffred_core import DiffRed, load_example, stress
from diffred_core.advice.prediction import predict_stress
from diffred_core.data.examples import EXAMPLES
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.method.matrix_embedding import MatrixEmbedding
from diffred_core.settings import Settings
from tests import naive


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_prediction_is_within_12_percent_at_every_split(name):
    analysis = AnalysedMatrix(load_example(name).X, EXAMPLES[name].preprocess, 101)
    seeds = range(25 if name == "cancer" else 5)
    measured = [
        [s.value for s in Embedder(analysis, seed).stress_by_split(10, 100)] for seed in seeds
    ]
    assert_allclose(predict_stress(analysis, 10, 100), np.mean(measured, axis=0), rtol=0.12)


@pytest.mark.parametrize(
    ("name", "n_rows", "least_gain"),
    [("fashion", 5000, 0.3), ("digits", 1797, 0.4), ("wordnet", 1000, -0.01), ("digits", 150, 0.2)],
)
def test_refinement_on_unseen_rows(name, n_rows, least_gain):
    X = load_example(name).X
    order = np.random.default_rng(0).permutation(X.shape[0])
    seen, unseen = X[order[: n_rows * 4 // 5]], X[order[n_rows * 4 // 5 :][:1000]]
    plain, refined = (
        stress(unseen, DiffRed(10, refine=refine, random_state=0).fit(seen).transform(unseen))
        for refine in (False, True)
    )
    pca = PCA(10, random_state=0).fit(seen.astype(float))
    matched = stress(unseen, pca.transform(unseen) / np.sqrt(pca.explained_variance_ratio_.sum()))
    assert refined <= (1 - least_gain) * plain
    assert refined <= 1.01 * min(plain, matched)


@pytest.mark.parametrize("X", [naive.decaying(300, 30), naive.decaying(150, 400)])
def test_a_refined_map_is_linear_and_the_same_in_the_app(X):
    model = DiffRed(k1=2, k2=3, refine=True, random_state=1)
    Y = model.fit_transform(X)
    assert_allclose((X - model.mean_) @ model.components_.T, Y, atol=1e-8)
    assert model.m1_ == pytest.approx(naive.m1(X - X.mean(axis=0), Y))
    assert np.isnan([model.stress_bound_, model.m1_bound_]).all()
    assert model.get_feature_names_out()[0] == "dim1"
    in_app = MatrixEmbedding(
        Embedder(AnalysedMatrix(X, "center", 101), 1), Settings(k1=2, k2=3, seed=1, refine=True)
    )
    assert_allclose(in_app.coordinates, Y, atol=1e-7)
    assert in_app.stress.value == pytest.approx(naive.stress(X, Y))


@pytest.mark.parametrize("shape", [(3, 5), (12, 3), (40, 3), (13, 50)])
def test_refinement_never_spoils_a_small_or_perfect_map(shape):
    X = naive.decaying(*shape)
    plain, refined = (DiffRed(3, refine=r, random_state=0).fit_transform(X) for r in (False, True))
    assert naive.stress(X, refined) <= 1.1 * naive.stress(X, plain) + 1e-7


@pytest.mark.parametrize("row", range(3))
def test_refinement_does_not_misplace_a_wild_row(row):
    X = naive.decaying(300, 30)
    X[row, 0] = 999_999
    plain, refined = (
        DiffRed(k1=5, k2=5, refine=on, random_state=0).fit_transform(X) for on in (False, True)
    )
    assert naive.stress(X, refined) <= 5 * max(naive.stress(X, plain), 1e-6)
