from itertools import product

import pytest

from diffred_core import embed, load_example
from diffred_core.advice.needs import Need, smallest_plain, smallest_refined
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.settings import Settings
from tests import naive
from tests.method.test_recall import by_ranks

X = naive.decaying(90, 12)
LIKE = Settings(k1=0, k2=1, eta=9)


def measures(**settings):
    Y = embed(X, **{"eta": 9} | settings).coordinates
    return naive.stress(X, Y), by_ranks(X, Y)


@pytest.mark.parametrize(
    "need", [Need(recall=0.8), Need(0.1, 0.6), Need(0.3, 0.9), Need(recall=1), Need(0.2, 0)]
)
def test_no_smaller_d_meets_a_need_at_any_split_with_or_without_lengths(need):
    offer = smallest_plain(Embedder(AnalysedMatrix(X, "center", 12), 0), LIKE, need, 12)
    assert (offer.stress, offer.recall) == pytest.approx(measures(**vars(offer.settings)), abs=1e-7)
    for d in range(1, offer.settings.d + 1):
        ways = product(range(d + 1), (False, True))
        splits = [measures(dim=d, k1=k1, keep_lengths=lengths) for k1, lengths in ways]
        met = any(
            stress < (need.stress or 9) and recall >= need.recall for stress, recall in splits
        )
        assert met == (d == offer.settings.d)


def test_what_is_recommended_at_some_d_meets_a_need_there():
    digits = load_example("digits").X[:400]
    best = embed(digits, dim=3, eta=9, optimize="distances")
    need = Need(stress=1.001 * best.stress.value)
    assert smallest_plain(best.embedder, LIKE, need, 3) is None
    offer = smallest_refined(best.embedder, LIKE, need, 3)
    assert offer.settings == best.settings
    assert offer.stress == pytest.approx(naive.stress(digits, best.coordinates))
    assert smallest_refined(best.embedder, LIKE, Need(recall=0.99), 2) is None
