"""What release 0.1.0 saved still opens, and its seeds still give its numbers."""

from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from diffred_core import embed, load_example
from tests import naive
from tests.released_cases import CASES, MAPS, layout_inputs, map_positions, numbers

FIXTURES = Path(__file__).parent / "fixtures"
RECORDED = dict(np.load(FIXTURES / "numbers-0.1.0.npz"))
LAYOUTS = dict(np.load(FIXTURES / "layouts-0.1.0.npz"))


@pytest.mark.parametrize("case", CASES)
def test_a_seed_gives_the_released_numbers(case):
    expected = RECORDED[case]
    assert numbers(case) == pytest.approx(expected, rel=1e-5, abs=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize("method", MAPS)
def test_a_flag_gives_the_layout_what_the_release_gave_it(method, tmp_path):
    # A layout magnifies another processor's rounding into another shape, so its input is compared.
    given = layout_inputs(method, tmp_path)
    assert set(given) == {name for name in LAYOUTS if name.startswith(method)}
    for name, value in given.items():
        expected = LAYOUTS[name]
        if expected.dtype.kind == "f":
            assert_allclose(value, expected, atol=1e-5 * np.abs(expected).max(), err_msg=name)
        else:
            assert np.array_equal(value, expected), name


@pytest.mark.parametrize("method", MAPS)
def test_a_flag_draws_a_map_of_the_released_embedding(method, tmp_path, lent_worker):
    drawn = naive.nearest(map_positions(method, tmp_path))

    def kept(embedding):
        return np.mean(list(map(np.isin, drawn, naive.nearest(embedding, 30))))

    for k1, seed in ((4, 4), (5, 3)):
        other = embed(load_example("cancer"), dim=6, k1=k1, seed=seed, preprocess="standardize")
        assert kept(LAYOUTS["umap points"]) > 1.15 * kept(other.coordinates)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_an_estimator_stored_with_joblib_opens_whole():
    stored, data = joblib.load(FIXTURES / "estimator-0.1.0.joblib"), load_example("cancer")
    frame = pd.DataFrame(data.X, columns=data.feature_names)
    assert stored.transform(frame[:8]) == pytest.approx(RECORDED["joblib"])
    assert stored.get_feature_names_out().tolist() == ["pc1", "pc2", "rp1", "rp2", "rp3"]
    assert stored.fit(frame).transform(frame[:8]) == pytest.approx(RECORDED["joblib"])
