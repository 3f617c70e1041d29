"""True lengths, against the plain embedding scaled row by row."""

from pathlib import Path

import dask.array as da
import joblib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.base import clone

from diffred_core import DiffRed, InputError, embed, load_example, load_model
from diffred_core.matrix import strips
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from tests import naive

DATA = {
    "tall": naive.decaying(200, 60),
    "wide": naive.decaying(60, 200),
    "sparse": naive.sparse_counts(160, 200),
}


def lengths_of(rows):
    return np.linalg.norm(rows, axis=1)


@pytest.mark.parametrize("name", DATA)
@pytest.mark.parametrize(("k1", "k2", "first"), [(3, 4, 3), (0, 5, 0), (4, 0, 0)])
def test_it_is_the_plain_embedding_scaled_for_old_rows_and_new(solver, name, k1, k2, first):
    X, new = DATA[name][10:], DATA[name][:10]
    plain, kept = (
        DiffRed(k1=k1, k2=k2, eta=9, keep_lengths=on, random_state=2) for on in (False, True)
    )
    mean = naive.dense(X).mean(axis=0)
    expected = naive.with_lengths(naive.dense(X) - mean, plain.fit_transform(X), first)
    assert_allclose(kept.fit_transform(X), expected, atol=1e-7)
    assert_allclose(kept.transform(X), expected, atol=1e-7)
    expected_new = naive.with_lengths(naive.dense(new) - mean, plain.transform(new), first)
    assert_allclose(kept.transform(new), expected_new, atol=1e-7)
    assert kept.m1_ == 0 == pytest.approx(naive.m1(naive.dense(X) - mean, expected), abs=1e-9)
    assert np.isnan([kept.stress_bound_, kept.m1_bound_]).all()
    result = embed(X, k1=k1, k2=k2, eta=9, seed=2, keep_lengths=True)
    assert result.stress.value == pytest.approx(naive.stress(X, expected))
    assert_allclose(kept.transform(kept.inverse_transform(expected)), expected, atol=1e-6)


@given(st.integers(0, 999), st.integers(2, 30), st.integers(1, 30), st.integers(1, 6), st.data())
def test_every_row_has_its_length_whatever_the_rank(seed, n_rows, n_features, rank, data):
    generator = np.random.default_rng(seed)
    X = generator.standard_normal((n_rows, rank)) @ generator.standard_normal((rank, n_features))
    d = data.draw(st.integers(1, n_features))
    k1 = data.draw(st.integers(0, min(d, n_rows)))
    model = DiffRed(d, k1=k1, eta=3, keep_lengths=True, random_state=seed)
    Y, scale = model.fit_transform(X), np.abs(X).max()
    assert_allclose(lengths_of(Y), lengths_of(X - X.mean(axis=0)), atol=1e-7 * scale)
    assert_allclose(model.transform(X), Y, atol=1e-5 * scale)


@pytest.mark.parametrize("shape", [(2500, 20), (30, 400)])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_rows_without_a_residual_stay_exact(shape, dtype):
    generator = np.random.default_rng(0)
    X = generator.integers(-9, 9, (shape[0], 3)) @ generator.integers(-9, 9, (3, shape[1]))
    X = X.astype(dtype)
    assert embed(X, k1=3, k2=4, keep_lengths=True).stress.value < 1e-6
    model = DiffRed(k1=3, k2=4, keep_lengths=True, random_state=0).fit(X)
    assert naive.stress(X, model.transform(X)) < 1e-6
    assert np.abs(model.transform(model.mean_[None])).max() < 1e-5


def test_a_row_that_the_map_misses_gets_its_length_all_the_same():
    X = np.diag([9.0, 8, 1, 2])
    Y = DiffRed(k1=2, k2=0, center=False, keep_lengths=True).fit_transform(sparse.csr_array(X))
    assert_allclose(lengths_of(Y), [9, 8, 1, 2])


@pytest.mark.parametrize("name", ["tall", "wide"])
@pytest.mark.parametrize("refine", [False, True])
def test_a_file_on_disk_and_a_dask_array_give_the_same(tmp_path, monkeypatch, name, refine):
    X, options = DATA[name], {"k1": 2, "k2": 3, "eta": 5, "refine": refine, "keep_lengths": True}
    expected = embed(X, **options).coordinates
    monkeypatch.setattr(strips, "STRIP_CELLS", 2000)
    monkeypatch.setattr(strips, "_THINNEST_STRIP", 1)
    np.save(tmp_path / "X.npy", X + 1e4)
    on_disk = embed(mapped := np.load(tmp_path / "X.npy", mmap_mode="r"), **options)
    on_disk.model().save(tmp_path / "model.npz")
    lazy = DiffRed(**options, random_state=0).fit_transform(da.from_array(X, chunks=(25, 35)))
    assert isinstance(lazy, da.Array)
    reloaded = load_model(tmp_path / "model.npz").transform(mapped)
    for Y in (on_disk.coordinates, reloaded, lazy.compute()):
        # The descent starts from eigenvectors, whose signs LAPACK leaves to rounding.
        signs = np.sign(np.sum(Y * expected, axis=0)) if refine else 1
        assert_allclose(Y * signs, expected, atol=1e-3 if refine else 1e-7)


def test_the_split_is_measured_again_and_the_estimate_covers_the_exact_value():
    X = load_example("digits").X[:400]
    stresses = [embed(X, dim=6, k1=k1, keep_lengths=True).coordinates for k1 in range(7)]
    best = np.argmin([naive.stress(X, Y) for Y in stresses])
    assert embed(X, dim=6, keep_lengths=True).settings.k1 == best != embed(X, dim=6).settings.k1
    large = embed(naive.decaying(2600, 30) + 50, dim=5, k1=2, keep_lengths=True, preprocess="none")
    assert large.stress.value == pytest.approx(large.exact_stress(), rel=0.03)


def test_the_plain_embedder_is_not_touched_by_its_twin():
    analysis = AnalysedMatrix(DATA["tall"], "center", 8)
    embedder, alone = Embedder(analysis, 0), Embedder(AnalysedMatrix(DATA["tall"], "center", 8), 0)
    for point in ((3, 3, 5), (4, 0, 1), (0, 2, 5)):
        assert embedder.keeping_lengths(True).stress(*point) != embedder.stress(*point)
        assert embedder.stress(*point).value == pytest.approx(alone.stress(*point).value)


@pytest.mark.parametrize(("name", "rows"), [("digits", 1200), ("wordnet", 900)])
def test_stress_on_unseen_rows_falls_and_refinement_adds_to_that(name, rows):
    X = load_example(name).X
    seen, unseen = X[:rows], X[rows : rows + 300]
    plain, kept, both = (
        DiffRed(10, random_state=0, **options).fit(seen).transform(unseen)
        for options in ({}, {"keep_lengths": True}, {"keep_lengths": True, "refine": True})
    )
    assert naive.stress(unseen, kept) < 0.8 * naive.stress(unseen, plain)
    assert naive.stress(unseen, both) < 1.01 * naive.stress(unseen, kept)
    assert_allclose(
        lengths_of(both), lengths_of(naive.dense(unseen) - naive.dense(seen).mean(0)), 1e-6
    )


def test_an_estimator_stored_before_there_were_lengths_can_be_cloned_and_fitted_again():
    stored = joblib.load(Path(__file__).parents[1] / "fixtures" / "estimator-0.1.0.joblib")
    assert (stored.keep_lengths_, clone(stored).get_params()["optimize"]) == (False, None)
    assert stored.set_params(keep_lengths=True).fit(DATA["tall"]).m1_ == 0


def test_keep_lengths_is_true_or_false():
    with pytest.raises(InputError, match="keep_lengths must be True or False, not 'no'"):
        embed(DATA["tall"], keep_lengths="no")
