import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_digits

from diffred_core import embed, load_example
from diffred_core.data.examples import EXAMPLES
from diffred_core.support.files import ASSETS


def test_the_examples_are_small_and_balanced():
    assert sum(file.stat().st_size for file in (ASSETS / "examples").glob("*.npz")) < 6e6
    for name, classes in (("fashion", 10), ("wordnet", 8)):
        data = load_example(name)
        assert data.metadata[data.label].value_counts().tolist() == [500] * classes


def test_the_copies_equal_scikit_learns():
    assert np.array_equal(load_example("digits").X, load_digits().data)
    assert np.array_equal(load_example("cancer").X, load_breast_cancer().data)


def test_the_synthetic_spectrum_is_the_one_asked_for():
    values = np.linalg.svd(load_example("synthetic", decay=1, spikes=2).X, compute_uv=False)
    assert values[:4] / values[0] * 3 == pytest.approx([3, 3 / 2, 1 / 3, 1 / 4])


def test_each_example_teaches_what_it_says():
    tuners = {name: embed(load_example(name), dim=10).tuner for name in EXAMPLES}
    stresses = {name: [s.value for s in t.stress_by_split(10, 100)] for name, t in tuners.items()}
    fashion, wordnet = stresses["fashion"], stresses["wordnet"]
    assert min(fashion) < 0.8 * min(fashion[0], fashion[-1])
    assert wordnet[-1] > 3 * wordnet[0]
    assert tuners["digits"].matched_pca_stress(10).value < 0.7 * min(stresses["digits"])
    variances = load_example("cancer").X.var(axis=0)
    areas = ["area" in name for name in load_example("cancer").feature_names]
    assert variances[areas].sum() > 0.99 * variances.sum()
