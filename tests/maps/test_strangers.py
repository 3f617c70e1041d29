"""`place` warns of rows that resemble none of the map's, and of hardly any others."""

import re
import warnings

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from diffred_core import draw_map, load_example
from diffred_core.map_layout import placing
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.neighbours import points
from tests import shapes


def count_strangers(drawn, rows):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert np.isfinite(drawn.place(rows)).all()
    return sum(int(re.search(r"resembles (\d+)", str(each.message))[1]) for each in caught)


@pytest.mark.parametrize("options", [{}, {"map_from": "embedding", "dim": 3}])
@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
def test_noise_among_digits_is_named_on_any_map(options, kind):
    X = np.random.default_rng(0).permutation(load_example("digits").X)
    drawn = draw_map(kind(X[:400]), **options)
    noise = np.random.default_rng(1).uniform(0, 16, (30, 64))
    assert count_strangers(drawn, X[:400]) == 0
    assert count_strangers(drawn, X[400:900]) <= 5
    assert count_strangers(drawn, noise) == 30
    with pytest.warns(UserWarning, match=r"1 of the 3 new rows \(counted from 0: 1\)"):
        drawn.place(np.vstack([X[0], noise[0], X[1]]))


@pytest.mark.parametrize("seed", range(3))
def test_in_wide_data_the_part_outside_the_span_counts(monkeypatch, seed):
    monkeypatch.setattr(points, "_BLOCK_CELLS", 2**16)
    X = np.random.default_rng(seed).permutation(shapes.blobs([50] * 3, 3000, 50, seed)[0])
    noise = np.random.default_rng(seed + 9).normal(size=(20, 3000))
    drawn = draw_map(X[:100])
    assert (count_strangers(drawn, X[100:]), count_strangers(drawn, noise)) == (0, 20)
    analysis = AnalysedMatrix(X[:100], "center", 1)
    held = points.gather(analysis, np.arange(100))
    assert held.held.shape == (100, 100)
    prepared = analysis.preprocessing.apply(noise)
    ((*_, least, beyond),) = placing.nearest_among(held, 1, prepared, np.arange(20))
    found = least + beyond
    true = cdist(noise, X[:100], "sqeuclidean").min(axis=1)
    assert found * held.convert.unit**2 == pytest.approx(true, rel=1e-4)


@pytest.mark.filterwarnings("ignore:.*of the variance")
@pytest.mark.parametrize(("n_rows", "n_wild"), [(100, 1), (400, 8)])
def test_wild_rows_on_the_map_hide_no_stranger(n_rows, n_wild):
    X = np.random.default_rng(0).normal(size=(n_rows, 10))
    X[range(n_wild), range(n_wild)] = 999
    assert count_strangers(draw_map(X), 30 * X[-20:]) == 20
