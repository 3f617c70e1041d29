"""What release 0.1.0 saved still opens, and its seeds still give its numbers."""

from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from diffred_core import load_example
from tests.released_cases import CASES, MAPS, map_positions, numbers

FIXTURES = Path(__file__).parent / "fixtures"
RECORDED = dict(np.load(FIXTURES / "numbers-0.1.0.npz"))


@pytest.mark.parametrize("case", CASES)
def test_a_seed_gives_the_released_numbers(case):
    expected = RECORDED[case]
    assert numbers(case) == pytest.approx(expected, rel=1e-5, abs=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize("method", MAPS)
def test_a_flag_draws_the_released_map(method, tmp_path):
    # Both layouts magnify another processor's rounding, so the shape is compared, not the digits.
    drawn = map_positions(method, tmp_path)
    assert np.corrcoef(pdist(drawn), pdist(RECORDED[method]))[0, 1] > 0.95


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_an_estimator_stored_with_joblib_opens_whole():
    stored, data = joblib.load(FIXTURES / "estimator-0.1.0.joblib"), load_example("cancer")
    frame = pd.DataFrame(data.X, columns=data.feature_names)
    assert stored.transform(frame[:8]) == pytest.approx(RECORDED["joblib"])
    assert stored.get_feature_names_out().tolist() == ["pc1", "pc2", "rp1", "rp2", "rp3"]
    assert stored.fit(frame).transform(frame[:8]) == pytest.approx(RECORDED["joblib"])
