import pytest

from diffred_core import embed
from diffred_core.method.analysis import Analysis
from diffred_core.method.needs import Need, smallest_plain, smallest_refined
from diffred_core.method.tuner import Tuner
from tests import naive
from tests.method.test_recall import by_ranks

X = naive.decaying(90, 12)


def measures(**settings):
    Y = embed(X, eta=9, **settings).coordinates
    return naive.stress(X, Y), by_ranks(X, Y)


@pytest.mark.parametrize("need", [Need(recall=0.8), Need(0.1, 0.6), Need(0.3, 0.9), Need(recall=1)])
def test_no_smaller_d_meets_a_need_at_any_split(need):
    offer = smallest_plain(Tuner(Analysis(X, "center", 12), 0), 9, need, 12)
    assert (offer.stress, offer.recall) == pytest.approx(
        measures(k1=offer.k1, k2=offer.k2), abs=1e-7
    )
    for d in range(1, offer.k1 + offer.k2 + 1):
        splits = [measures(dim=d, k1=k1) for k1 in range(d + 1)]
        met = any(
            stress < (need.stress or 9) and recall >= need.recall for stress, recall in splits
        )
        assert met == (d == offer.k1 + offer.k2)


def test_refinement_meets_a_need_sooner_or_says_that_it_cannot():
    tuner, need = Tuner(Analysis(X, "center", 12), 0), Need(stress=0.14)
    plain = smallest_plain(tuner, 9, need, 12)
    offer = smallest_refined(tuner, 9, need, plain.k1 + plain.k2 - 1)
    applied = measures(k1=offer.k1, k2=offer.k2, refine=True)
    assert (offer.stress, offer.recall) == pytest.approx(applied)
    assert offer.stress < 0.14 <= measures(dim=offer.k1 + offer.k2 - 1, refine=True)[0]
    assert smallest_refined(tuner, 9, Need(recall=0.99), 2) is None
