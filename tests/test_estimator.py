import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from diffred_core import DiffRed, InputError, embed
from diffred_core.method.draws import RandomColumns
from tests import naive

SHAPES = {"tall": (260, 96), "wide": (96, 260)}


def draws(seed, eta, k2, length, projection="gaussian"):
    return [RandomColumns(seed, projection, [t], k2, length)[:] / np.sqrt(k2) for t in range(eta)]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "options",
    [{}, {"center": False, "split": "bound", "projection": "sparse"}, {"keep_lengths": True}],
)
def test_passes_scikit_learns_checks(options):
    results = check_estimator(DiffRed(eta=5, **options), on_fail=None)
    assert [r["check_name"] for r in results if r["status"] == "failed"] == []
    assert len(results) > 40


@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize("is_sparse", [False, True])
@pytest.mark.parametrize(
    ("shape", "projection"), [("tall", "gaussian"), ("tall", "sparse"), ("wide", "rademacher")]
)
def test_equals_the_naive_method_on_the_same_draws(solver, shape, projection, is_sparse, center):
    X = naive.sparse_counts(*SHAPES[shape]) if is_sparse else naive.decaying(*SHAPES[shape])
    A = naive.prepared(X, "center" if center else "none")
    model = DiffRed(k1=3, k2=4, eta=20, center=center, projection=projection, random_state=7)
    Y = model.fit_transform(X)
    embeddings, best = naive.diffred(A, 3, draws(7, 20, 4, A.shape[1], projection))
    signs = np.sign((Y * embeddings[best]).sum(axis=0))
    assert_array_equal(signs[3:], 1)
    assert_allclose(Y * signs, embeddings[best], atol=1e-6)
    assert_allclose(model.transform(X), Y, atol=1e-8)
    assert model.m1_ == pytest.approx(naive.m1(A, Y), abs=1e-10)
    values = np.linalg.svd(A, compute_uv=False)
    assert_allclose(model.singular_values_[:4], values[:4], rtol=1e-8)
    rest = (values[3:] ** 2).sum()
    share, rank = rest / (values**2).sum(), rest / values[3] ** 2
    assert (model.explained_, model.residual_stable_rank_) == pytest.approx((1 - share, rank))
    assert model.stress_bound_ == pytest.approx(np.sqrt(share / 4))
    assert model.m1_bound_ == pytest.approx(share / np.sqrt(4 * rank))


@pytest.mark.parametrize("width", [3000, 70_000])
def test_wide_data_gets_a_true_gaussian_map_also_outside_its_span(width):
    X = naive.decaying(30, width)
    model = DiffRed(k1=2, k2=40, eta=1, random_state=0).fit(X)
    assert_allclose(model.transform(X), model.fit_transform(X), atol=1e-9)
    G = model.components_[2:]
    assert_allclose(G @ model.components_[:2].T, 0, atol=1e-9)
    assert G.var() * 40 == pytest.approx(1, abs=0.02)
    new = np.random.default_rng(1).standard_normal((200, width))
    assert ((new @ G.T) ** 2).sum() / (new**2).sum() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("shape", SHAPES.values())
def test_one_draw_has_the_spread_of_m1_that_theory_gives(shape):
    X = naive.decaying(*shape)
    squares = np.linalg.svd(X - X.mean(axis=0), compute_uv=False) ** 2
    errors = [DiffRed(k1=2, k2=5, eta=1, random_state=seed).fit(X).m1_ for seed in range(120)]
    expected = np.sqrt(2 / 5 * (squares[2:] ** 2).sum()) / squares.sum()
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(expected, rel=0.2)


def test_without_random_directions_it_is_pca():
    X = naive.decaying(80, 12)
    model = DiffRed(k1=4, k2=0).fit(X)
    assert_allclose(np.abs(model.transform(X)), np.abs(PCA(4).fit_transform(X)), atol=1e-10)
    assert np.isnan([model.stress_bound_, model.m1_bound_]).all()


@given(st.integers(0, 4), st.integers(1, 4), st.integers(1, 30), st.integers(0, 2**32 - 1))
def test_more_draws_never_raise_m1(k1, k2, eta, seed):
    X = naive.decaying(40, 9)
    few, more = (DiffRed(k1=k1, k2=k2, eta=e, random_state=seed).fit(X) for e in (eta, eta + 9))
    assert more.m1_ <= few.m1_ + 1e-12


@pytest.mark.parametrize("shape", SHAPES.values())
@pytest.mark.parametrize("is_sparse", [False, True])
def test_an_offset_of_a_billion_changes_nothing(solver, shape, is_sparse):
    X = np.round(naive.decaying(*shape) * 2**16) / 2**16
    model = DiffRed(k1=3, k2=3, random_state=0)
    shifted = sparse.csr_matrix(X + 1e9) if is_sparse else X + 1e9
    assert_allclose(model.fit_transform(shifted), model.fit_transform(X), atol=1e-5)


@pytest.mark.parametrize("shape", SHAPES.values())
@pytest.mark.parametrize("k1", [2, 5])
def test_a_zero_residual_keeps_every_distance(solver, shape, k1):
    generator = np.random.default_rng(0)
    X = generator.standard_normal((shape[0], 2)) @ generator.standard_normal((2, shape[1]))
    X[5:20] = X[0]
    model = DiffRed(k1=k1, k2=2, random_state=0)
    Y = model.fit_transform(X)
    assert naive.stress(X, Y) < 1e-7
    assert_allclose(model.transform(X), Y, atol=1e-7)
    assert (model.m1_, model.stress_bound_, model.m1_bound_) == pytest.approx((0, 0, 0), abs=1e-7)


@pytest.mark.parametrize("as_matrix", [np.array, sparse.csr_matrix])
def test_equal_rows_are_refused(solver, as_matrix):
    with pytest.raises(InputError, match="All rows are equal"):
        DiffRed(2).fit(as_matrix(np.tile(np.arange(70) / 7, (90, 1))))


@pytest.mark.parametrize("as_matrix", [np.array, sparse.csr_matrix])
@pytest.mark.parametrize("center", [True, False])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_value_is_located(as_matrix, center, bad):
    X = naive.decaying(20, 5)
    X[6, 2] = bad
    with pytest.raises(InputError, match="row 7, column 3"):
        DiffRed(2, center=center).fit(as_matrix(X))


@pytest.mark.parametrize(
    ("options", "split"),
    [
        ({"n_components": 6, "k1": 2}, (2, 4)),
        ({"n_components": 6, "k2": 2}, (4, 2)),
        ({"k1": 3}, (3, 7)),
        ({"k2": 11}, (0, 11)),
    ],
)
def test_any_two_dimensions_fix_the_third(options, split):
    model = DiffRed(**options).fit(naive.decaying(30, 12))
    assert (model.k1_, model.k2_) == split


def test_the_default_dimension_is_what_the_data_allows():
    shapes = [(30, 12), (30, 4), (5, 30)]
    assert [DiffRed().fit(naive.decaying(*shape)).n_components_ for shape in shapes] == [10, 4, 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_components": 5, "k1": 1, "k2": 1}, "add up to 2"),
        ({"n_components": 13}, "12 feature"),
        ({"k1": 9, "k2": 1}, "8 rows"),
        ({"k1": 0, "k2": 0}, "both 0"),
        ({"k1": 1.5}, "k1 must be a whole number"),
        ({"eta": 0}, "eta must be .* at least 1, not 0"),
        ({"split": "best"}, "measured, bound"),
        ({"center": "no"}, "True or False"),
    ],
)
def test_bad_settings_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        DiffRed(**options).fit(naive.decaying(8, 12))


def test_in_a_pipeline_it_names_its_columns_and_matches_embed():
    X = pd.DataFrame(naive.decaying(50, 6), columns=list("abcdef"))
    pipeline = make_pipeline(StandardScaler(), DiffRed(k1=1, k2=2, random_state=3))
    table = pipeline.set_output(transform="pandas").fit_transform(X)
    assert list(table.columns) == ["pc1", "rp1", "rp2"]
    assert_allclose(table, embed(X, k1=1, k2=2, seed=3, preprocess="standardize").coordinates)


def test_float32_stays_float32_and_the_input_is_untouched():
    X = naive.decaying(50, 6).astype(np.float32)
    X.setflags(write=False)
    unsorted = sparse.csr_matrix(([1.0, 2, 3, 4, 5], [2, 0, 0, 1, 2], [0, 3, 4, 5]), (3, 3))
    assert DiffRed(3).fit(X).transform(X).dtype == np.float32
    DiffRed(2).fit_transform(unsorted)
    assert unsorted.indices.tolist() == [2, 0, 0, 1, 2]
    assert unsorted.data.tolist() == [1, 2, 3, 4, 5]
