import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from diffred_core import InputError, energy_match, m1, metrics, stable_rank, stress
from tests import naive


@given(st.integers(2, 700), st.integers(1, 20), st.sampled_from([0, 1e9]), st.integers(0, 99))
def test_stress_and_m1_follow_their_definitions(n_rows, n_features, offset, seed):
    X = naive.decaying(n_rows, n_features, seed) + offset
    Y = naive.decaying(n_rows, 2, seed + 1)
    assert stress(X, Y) == pytest.approx(naive.stress(X, Y), rel=1e-8)
    centred = [naive.prepared(Z - Z[0], "center") for Z in (X, Y)]
    assert m1(X, Y) == pytest.approx(naive.m1(*centred), rel=1e-8)
    assert m1(X, Y, center=False) == pytest.approx(naive.m1(X, Y))
    assert m1(X, energy_match(X, Y)) == pytest.approx(0, abs=1e-12)


def test_sparse_data_with_repeated_rows():
    X = naive.sparse_counts(600, 80)[np.arange(700) % 600]
    Y = naive.dense(X[:, :3])
    assert stress(X, Y) == pytest.approx(naive.stress(X, Y), rel=1e-10)


def test_near_duplicates_keep_their_distances():
    generator = np.random.default_rng(0)
    centres = np.repeat([[1e6, 0, 0], [-1e6, 0, 0]], 30, axis=0)
    X, Y = (centres + 1e-3 * generator.standard_normal((60, 3)) for _ in range(2))
    assert stress(X, Y) == pytest.approx(naive.stress(X, Y), rel=1e-4)


def test_very_wide_data_goes_through_its_gram_matrix(monkeypatch):
    monkeypatch.setattr(metrics, "_VERY_WIDE", 100)
    X = naive.decaying(20, 300)
    assert stress(X, X[:, :9]) == pytest.approx(naive.stress(X, X[:, :9]))


def test_stress_never_holds_all_the_distances():
    X = naive.decaying(6000, 8)
    tracemalloc.start()
    stress(X, X[:, :2])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 6000 * 5999 / 2 * 8 / 5


def test_stable_rank(solver):
    for X in (naive.decaying(150, 96), naive.sparse_counts(96, 150)):
        squares = np.linalg.svd(naive.dense(X), compute_uv=False) ** 2
        assert stable_rank(X) == pytest.approx(squares.sum() / squares[0])


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (lambda: stress(np.eye(3), np.eye(4)), "3 rows and Y has 4"),
        (lambda: stress(np.ones((3, 2)), np.eye(3)), "Stress is undefined"),
        (lambda: m1(np.ones((3, 2)), np.eye(3)), "M1 is undefined"),
        (lambda: m1([[1, np.nan]], [[1]], center=False), "row 1, column 2"),
        (lambda: stable_rank(np.zeros((3, 2))), "all zeros"),
        (lambda: stable_rank([1, 2]), "rows and columns"),
    ],
)
def test_what_cannot_be_measured_is_explained(measure, message):
    with pytest.raises(InputError, match=message):
        measure()
