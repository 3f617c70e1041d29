import numpy as np
import pytest
from numpy.testing import assert_allclose

from diffred_core import embed, load_example
from diffred_core.advice.bands import PairSample
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from tests import naive


def lengths(points, pairs):
    points = naive.dense(points)
    return np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)


def shown_by(sample, embedder, k1, k2, eta):
    return sample.split(
        k1, embedder.random_part(sample.held, k1, k2, embedder.winner(k1, k2, eta)), eta
    )


@pytest.mark.parametrize(
    "X", [naive.decaying(1300, 20), naive.sparse_counts(90, 200), naive.decaying(2, 6)]
)
def test_the_picture_shows_the_real_embedding(X):
    plain, refined = (embed(X, k1=1, k2=3, refine=refine) for refine in (False, True))
    sample = PairSample(plain.analysis)
    unit = np.sqrt(np.mean(lengths(X, sample.pairs) ** 2))
    shown = shown_by(sample, plain.embedder, 1, 3, 100)
    assert_allclose(shown.true * unit, lengths(X, sample.pairs))
    assert_allclose(shown.embedded * unit, lengths(plain.coordinates, sample.pairs))
    principal, random = (lengths(part, sample.pairs) for part in np.hsplit(plain.coordinates, [1]))
    assert np.array_equal(shown.principal, principal >= random)
    assert_allclose(
        sample.whole(sample.held.project(refined.linear_map.weights)).embedded * unit,
        lengths(refined.coordinates, sample.pairs),
    )


@pytest.mark.parametrize("name", ["digits", "wordnet"])
def test_the_band_holds_nine_pairs_in_ten(name):
    analysis = AnalysedMatrix(load_example(name).X, "center", 11)
    sample = PairSample(analysis)
    for k1, k2 in ((0, 10), (5, 5), (9, 1), (10, 0)):
        inside = []
        for seed in range(4):
            shown = shown_by(sample, Embedder(analysis, seed), k1, k2, 20)
            low, high = (np.interp(shown.true, shown.band[0], end) for end in shown.band[1:])
            inside.append((low <= shown.embedded) & (shown.embedded <= high))
        assert np.mean(inside) == pytest.approx(0.9, abs=0.03)
