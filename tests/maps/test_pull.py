"""The pull toward true distances lowers Stress, and tears few true neighbours apart."""

import numpy as np
import pytest
from sklearn.neighbors import NearestNeighbors

from diffred_core import draw_map, load_example
from diffred_core.map_layout import schedule


def test_the_default_example_has_little_stress_and_few_torn_neighbours():
    data = load_example("fashion")
    drawn = draw_map(data)
    Y, true = drawn.positions, NearestNeighbors(n_neighbors=10).fit(data.X).kneighbors()[1]
    apart = np.linalg.norm(Y[true] - Y[:, None], axis=2)
    # openTSNE has 0.048 and 0.330. The room here is for another processor's layout.
    assert np.mean(apart > np.sqrt(2 * Y.var(axis=0).sum()) / 4) < 0.07
    assert drawn.quality.stress < 0.305


@pytest.mark.parametrize("n_points", [200, 5000, 100_000])
def test_the_pull_grows_with_the_balance_from_none(n_points):
    plans = [schedule.onward(n_points, balance) for balance in (0, 0.25, 0.5, 0.75, 0.99)]
    assert not any(step.estimates for step in plans[0].steps)
    assert plans[2].pull == schedule.from_the_start(n_points).pull
    assert np.all(np.diff([plan.pull for plan in plans]) > 0)
