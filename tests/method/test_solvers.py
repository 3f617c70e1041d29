import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse

from diffred_core import DiffRed, embed
from diffred_core.method import leading, solvers
from diffred_core.method.analysis import AnalysedMatrix
from tests import naive


def one_hot(codes):
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))


def true_values(X):
    return np.linalg.svd(naive.prepared(X, "center"), compute_uv=False)


@pytest.fixture
def only_leading(monkeypatch):
    monkeypatch.setattr(solvers, "COMPLETE_LIMIT_DENSE", 50)
    monkeypatch.setattr(solvers, "COMPLETE_LIMIT_SPARSE", 50)


def test_every_copy_of_a_repeated_value_is_found_and_the_same_at_any_depth():
    X = one_hot(np.random.default_rng(0).integers(0, 1500, 3000))
    counts = X.sum(axis=0)
    truth = np.linalg.eigvalsh(np.diag(counts) - np.outer(counts, counts) / 3000)[:-102:-1] ** 0.5
    few, again, many = (AnalysedMatrix(X, "center", depth).spectrum for depth in (11, 11, 101))
    assert_allclose(few.values, truth[:11])
    assert_allclose(many.values, truth)
    assert np.array_equal(few.axes, again.axes)
    assert_allclose(few.axes[:, :10], many.axes[:, :10], atol=1e-6)


@given(st.integers(0, 999), st.integers(8, 40), st.integers(1, 12), st.booleans())
@settings(max_examples=15)
def test_copies_of_one_block_repeat_each_of_its_values(seed, depth, size, wide):
    block = np.random.default_rng(seed).integers(1, 4, (size + 1, size)).astype(float)
    X = sparse.csr_array(sparse.block_diag([block.T if wide else block] * (150 // size + 1)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solvers, "COMPLETE_LIMIT_SPARSE", 50)
        spectrum = AnalysedMatrix(X, "center", depth).spectrum
    assert_allclose(spectrum.values, true_values(X)[:depth], atol=1e-6)
    assert_allclose(spectrum.axes.T @ spectrum.axes, np.eye(depth), atol=1e-7)


@pytest.mark.parametrize("levels", [2, 4, 12])
def test_dense_data_may_repeat_a_value_more_often_than_a_block_is_wide(only_leading, levels):
    sizes = np.r_[np.full(110, 2.0), np.resize(np.linspace(0.5, 1, levels), 590)]
    X = np.vstack([np.diag(sizes), -np.diag(sizes)])
    assert_allclose(AnalysedMatrix(X, "center", 120).spectrum.values, true_values(X)[:120])


def test_a_solver_that_stops_early_says_so(only_leading, monkeypatch):
    monkeypatch.setattr(leading, "_KRYLOV_PASSES", 3)
    with pytest.warns(UserWarning, match="known only to about"):
        assert AnalysedMatrix(np.random.default_rng(0).normal(size=(400, 300)), "center", 9).notes


def with_huge_columns(shape, kind, factors):
    generator = np.random.default_rng(0)
    X = generator.standard_normal(shape)
    if kind == "sparse":
        X *= generator.random(shape) < 0.3
    X[:, 7 : 7 + len(factors)] *= factors
    return sparse.csr_array(X) if kind == "sparse" else X.astype(kind)


@pytest.mark.parametrize("factors", [[1e5], [1e9], [1e10, 1e5]])
@pytest.mark.parametrize("kind", ["float64", "float32", "sparse"])
@pytest.mark.parametrize("shape", [(60, 4000), (150, 400), (700, 145)])
def test_a_huge_column_hides_nothing(solver, shape, kind, factors):
    X = with_huge_columns(shape, kind, factors)
    truth = true_values(X)
    result = embed(X, k1=3, k2=3, eta=10)
    spectrum = result.embedder.spectrum
    assert_allclose(spectrum.values[:4], truth[:4], rtol=1e-5)
    assert spectrum.residual_energies[3] == pytest.approx(np.sum(truth[3:] ** 2), rel=1e-3)
    sizes = result.coordinates.std(axis=0)
    assert_allclose(result.model().transform(X) / sizes, result.coordinates / sizes, atol=1e-4)
    kept = np.square(result.coordinates[:, 3:]).sum()
    assert result.embedder.m1(3, 3, 10) * spectrum.energy == pytest.approx(
        abs(kept - spectrum.residual_energies[3]), rel=1e-2
    )


@pytest.mark.parametrize("shape", [(60, 4000), (700, 145)])
def test_columns_beyond_the_reach_of_rounding_are_reported(solver, shape):
    with pytest.warns(UserWarning, match="Column 8 varies.*Standardise"):
        DiffRed(k1=2, k2=2).fit(with_huge_columns(shape, "float64", [1e16]))


@pytest.mark.parametrize("shape", [(150, 400), (700, 145)])
def test_rounding_error_is_not_taken_for_a_component(solver, shape):
    generator = np.random.default_rng(0)
    scores = generator.standard_normal((shape[0], 3)) * [1, 0.03, 2e-4]
    X = scores @ generator.standard_normal((3, shape[1])) + 0.1
    for matrix in (X, sparse.csr_array(X)):
        assert AnalysedMatrix(matrix, "center", 8).spectrum.rank == 3
