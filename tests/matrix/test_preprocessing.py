import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from diffred_core import InputError, embed
from diffred_core.matrix import strips
from diffred_core.matrix.checks import as_source
from diffred_core.matrix.preprocessing import fit_preprocessing
from tests import naive

FORMS = {
    "dense": np.array,
    "sparse": sparse.csr_matrix,
    "bytes": lambda X: np.asfortranarray(X, np.uint8),
}


def log_counts(X):
    totals = X.sum(axis=1, keepdims=True)
    logs = np.log1p(X / np.where(totals, totals, 1) * np.median(totals))
    return logs - logs.mean(axis=0)


@pytest.mark.parametrize("kind", ["center", "standardize", "unit", "paper", "none", "counts"])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("shape", [(40, 13), (13, 40)])
def test_every_operation_sees_the_naive_matrix(kind, form, shape, monkeypatch):
    monkeypatch.setattr(strips, "_FATTEST_STRIP_CELLS", 100)
    X = naive.dense(naive.sparse_counts(*shape))
    X[:, 4], X[:, 5], X[2], X[3] = 3, 0, 3, 0
    expected = log_counts(X) if kind == "counts" else naive.prepared(X, kind)
    source = as_source(FORMS[form](X))
    A = fit_preprocessing(source, kind).apply(source)
    right, left = naive.decaying(shape[1], 3), naive.decaying(shape[0], 3)
    gram = expected.T @ expected if shape[0] > shape[1] else expected @ expected.T
    for found, wanted in (
        (A.to_array(), expected),
        (A.take(np.array([7, 2])).to_array(), expected[[7, 2]]),
        (A.times(right), expected @ right),
        (A.transposed_times(left), expected.T @ left),
        (A.gram(), gram),
        (A.gram_times(gram[:, :2]), gram @ gram[:, :2]),
        (A.row_energies(), (expected**2).sum(axis=1)),
        (A.projected_energies(right), ((expected @ right) ** 2).sum(axis=0)),
    ):
        assert_allclose(found, wanted, atol=1e-9)
    assert A.is_sparse == (form == "sparse")


@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_rounding_error_is_not_blown_up_into_data(form):
    X = naive.decaying(30, 7)
    X[:, 1] = X[4] = 0.1
    source = as_source(FORMS[form](X))
    assert not fit_preprocessing(source, "standardize").apply(source).to_array()[:, 1].any()
    assert not fit_preprocessing(source, "paper").apply(source).to_array()[4].any()


@pytest.mark.parametrize("shape", [(40, 13), (13, 40)])
def test_counts_on_dask(shape):
    X = naive.dense(naive.sparse_counts(*shape))
    source = as_source(da.from_array(X, chunks=(7, 9)))
    A = fit_preprocessing(source, "counts").apply(source)
    assert_allclose(A.times(np.eye(shape[1])), log_counts(X), atol=1e-9)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, da.from_array])
def test_counts_cannot_be_negative_or_missing(form):
    X = naive.dense(naive.sparse_counts(20, 9))
    model = embed(X, dim=2, preprocess="counts").model()
    for bad, message in ((-2, "0 or more.* -2"), (np.nan, "row 4, column 2")):
        X[3, 1] = bad
        with pytest.raises(InputError, match=message):
            embed(form(X), dim=2, preprocess="counts")
        with pytest.raises(InputError, match=message):
            model.transform(form(X))


def test_counts_survive_a_majority_of_empty_rows():
    X = np.array([[0, 0], [0, 0], [0, 0], [1, 3], [6, 2]])
    assert fit_preprocessing(X, "counts").total == 6
