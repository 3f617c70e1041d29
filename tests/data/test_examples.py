import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_digits

from diffred_core import embed, load_example
from diffred_core.support.files import ASSETS
from tests import naive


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
    embedders = {
        name: embed(load_example(name), dim=10).embedder
        for name in ("fashion", "wordnet", "digits")
    }
    stresses = {
        name: [s.value for s in t.stress_by_split(10, 100)] for name, t in embedders.items()
    }
    fashion, wordnet = stresses["fashion"], stresses["wordnet"]
    assert min(fashion) < 0.8 * min(fashion[0], fashion[-1])
    assert wordnet[-1] > 3 * wordnet[0]
    assert embedders["digits"].matched_pca_stress(10).value < 0.7 * min(stresses["digits"])
    variances = load_example("cancer").X.var(axis=0)
    areas = ["area" in name for name in load_example("cancer").feature_names]
    assert variances[areas].sum() > 0.99 * variances.sum()


def test_the_definitions_come_apart_by_meaning_with_the_present_encoder():
    words, meaning = load_example("wordnet"), load_example("wordnet-meaning")
    assert meaning.metadata.equals(words.metadata)
    assert np.linalg.norm(meaning.X, axis=1) == pytest.approx(1, abs=1e-5)
    assert naive.agreement(meaning.X[:800], meaning.labels[:800]) > 0.65
    with np.load(ASSETS / "examples" / "wordnet-meaning.npz") as stored:
        assert stored["revision"] == meaning.encoder.revision


def test_a_model_of_the_definitions_by_meaning_takes_raw_texts(monkeypatch):
    data = load_example("wordnet-meaning")
    vectors = dict(zip(data.metadata["definition"], data.X, strict=True))

    def encode(encoder, texts, **_):
        assert encoder == data.encoder
        return np.array([vectors[text] for text in texts]), np.ones(len(texts), int)

    monkeypatch.setattr("diffred_core.encoders.encoding.encode_texts", encode)
    result = embed(data, k1=2, k2=1, eta=1)
    placed = result.model().transform(data.metadata["definition"][:3].tolist())
    assert placed == pytest.approx(result.coordinates[:3], abs=1e-5)
