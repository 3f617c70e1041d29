"""One cell with a code for "missing", proportions as counts, and sets of uneven size."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from diffred_core import draw_map, embed, load_example, map_quality, stress
from diffred_core.data.memory import as_dataset
from tests import shapes

pytestmark = pytest.mark.filterwarnings("ignore")
DIGITS = np.asarray(load_example("digits").X, float) + np.random.default_rng(0).random((1797, 64))


def with_far(value, count=400):
    X = DIGITS[:count].copy()
    X[7, 20] = value
    return X


def naive_recall(X, Y):
    near = [cdist(points, points).argsort(axis=1)[:, 1:11] for points in (X, Y)]
    return np.mean([len(set(a) & set(b)) for a, b in zip(*near, strict=True)]) / 10


@pytest.mark.parametrize("value", [999999, -1e9])
def test_the_recommendation_is_no_worse_than_one_of_its_candidates(value):
    train, new = with_far(value), DIGITS[500:1000]
    best = embed(train, dim=10, optimize="distances", eta=20).model()
    candidate = embed(train, k1=7, k2=3, keep_lengths=True, eta=20).model()
    assert stress(new, best.transform(new)) <= 1.02 * stress(new, candidate.transform(new))


@pytest.mark.parametrize("value", [999999, 1e9, 1e12])
def test_recall_is_that_of_the_plain_definition(value):
    result = embed(X := with_far(value), k1=8, k2=0)
    for found in (result.recall, map_quality(X, result.coordinates).recall):
        assert found == pytest.approx(naive_recall(X, result.coordinates), abs=0.005)


@pytest.mark.parametrize("value", [1e12, 9.97e36, 1e100])
def test_a_far_row_spoils_neither_a_map_nor_the_placing_of_others(value):
    drawn = draw_map(with_far(value))
    assert drawn.outliers.tolist() == [7]
    assert 0.55 < drawn.quality.recall < 0.85
    assert f"the value {value:g}, first in row 8" in " ".join(drawn.notes)
    clean = draw_map(DIGITS[400:600])
    placed = clean.place(with_far(value, 9), as_frame=True)
    assert np.isfinite(placed.map_x).all()
    assert placed.resembles_none[7]
    np.testing.assert_array_equal(placed[["map_x", "map_y"]][:7], clean.place(DIGITS[:7]))


@pytest.mark.parametrize("whole", [1, 100])
@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
def test_proportions_are_scaled_as_counts_would_be(whole, convert):
    shares = np.random.default_rng(0).dirichlet(np.full(30, 0.3), 50)
    with pytest.warns(UserWarning, match="proportions rather than counts"):
        result = embed(convert(whole * shares), k1=30, k2=0, preprocess="counts")
    assert stress(np.log1p(1e4 * shares), result.coordinates) < 1e-6
    counts = np.random.default_rng(0).multinomial(whole, shares[0], 50)
    assert embed(counts, dim=2, preprocess="counts").model().preprocessing.total == whole


def is_advised(X):
    return "unit" in [wish.preprocess for wish in as_dataset(X).findings.proposals.values()]


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array, lambda X: X.astype(bool)])
def test_fingerprints_of_uneven_size_get_the_advice_to_compare_directions(convert):
    for seed in range(10):
        draw, width = np.random.default_rng(seed), (166, 1024, 2048)[seed % 3]
        assert is_advised(
            convert(1.0 * (draw.random((300, width)) < draw.uniform(8, 70, (300, 1)) / width))
        )
        assert not is_advised(
            convert(1.0 * (draw.random((300, width)) < (5, 20, 40)[seed % 3] / width))
        )


def test_other_kinds_of_data_do_not_get_that_advice():
    kinds = [*shapes.UNBROKEN, *shapes.UNSEEN]
    assert not any(is_advised(shapes.unbroken(k, n, 0)) for k in kinds for n in (30, 300))
