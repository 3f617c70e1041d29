import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris, make_moons, make_swiss_roll
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.metrics import adjusted_rand_score

from diffred_core import draw_map, load_example
from tests import naive

RANDOM = np.random.default_rng(1)
NOISE = {
    "line": RANDOM.random((700, 1)),
    "square": RANDOM.random((700, 2)),
    "ball": RANDOM.standard_normal((700, 5)),
    "cigar": RANDOM.standard_normal((700, 8)) * [20, *[1] * 7],
    "short texts": sparse.random_array(
        (700, 250), density=0.012, format="csr", random_state=0
    ).ceil(),
    "wide": RANDOM.standard_normal((200, 1000)),
    "words": TfidfTransformer().fit_transform(
        sparse.csr_array((np.ones(7000), (np.arange(7000) // 10, RANDOM.integers(0, 1500, 7000))))
    ),
}


@pytest.mark.parametrize("kind", NOISE)
def test_noise_has_no_clusters_even_with_labels(kind):
    labels = np.random.default_rng(0).integers(0, 3, NOISE[kind].shape[0])
    assert draw_map(NOISE[kind], label=labels).clusters.empty


def test_real_clusters_are_found_named_and_measured_in_the_data():
    labels = np.arange(400) % 4
    centres = np.array([[0, 0, 0], [9, 0, 0], [0, 30, 0], [0, 30, 12]])
    X = np.hstack([centres[labels], np.zeros((400, 5))]) + RANDOM.standard_normal((400, 8))
    drawn = draw_map(pd.DataFrame(X, columns=list("abcdefgh")))
    found, members = drawn.clusters.set_index("name"), drawn.to_frame(clusters=True).cluster
    assert adjusted_rand_score(labels, members.cat.codes) > 0.98
    assert found.distinct.all()
    assert "high a" in members[1]
    true, means = naive.nearest(X), pd.DataFrame(X).groupby(members).mean()
    for name, cluster in found.iterrows():
        own = (members == name).to_numpy()
        assert (cluster["size"], cluster.inside) == (
            own.sum(),
            pytest.approx(own[true[own]].mean()),
        )
        assert cluster.nearest == means.index[np.argsort(cdist(means.loc[[name]], means)[0])[1]]


def test_names_come_from_the_label_with_its_share_or_from_words():
    digits = load_example("digits")
    drawn = draw_map(digits.X[:700], label=digits.labels[:700])
    frame = drawn.to_frame(clusters=True)
    for name, rows in frame.groupby("cluster").digit:
        shares = rows.value_counts(normalize=True)
        assert name.startswith(f"{shares.index[0]} · {shares.iloc[0]:.0%}")
    assert {name[0] for name in drawn.clusters.name} == set("0123456789")
    topics = [
        [f"{topic}{'abcdefghijklmnopqrst'[i]}" for i in range(20)]
        for topic in ("sea", "sky", "soil")
    ]
    texts = [" ".join(RANDOM.choice(topics[i % 3], 8)) for i in range(240)]
    names = draw_map(pd.DataFrame({"text": texts}), text_column="text").clusters.name
    assert sorted(name[:3] for name in names) == ["sea", "sky", "soi"]


def test_setosa_is_a_real_cluster_and_the_other_irises_blend():
    iris = load_iris()
    found = draw_map(iris.data, label=iris.target_names[iris.target]).clusters
    assert found[found.name.str.startswith("setosa")][["size", "distinct"]].values.tolist() == [
        [50, True]
    ]
    assert found["size"].sum() == 150


def test_two_long_thin_clusters_are_two_and_a_rolled_sheet_is_none():
    X, labels = make_moons(800, noise=0.05, random_state=0)
    assert adjusted_rand_score(labels, draw_map(X).to_frame(clusters=True).cluster.cat.codes) > 0.95
    assert draw_map(make_swiss_roll(1000, random_state=0)[0]).clusters.empty
