import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist
from sklearn.neighbors import KNeighborsClassifier

from diffred_core import InputError, draw_map, embed, load_example, load_map
from diffred_core.map_layout.mapper import Mapper, direct_map, sample_rows
from diffred_core.map_layout.settings import SAMPLE_ROWS, MapSettings
from diffred_core.support.progress import reporting
from diffred_core.support.worker.client import Worker
from tests import naive

every = pytest.mark.parametrize("method", ["anchored", "tsne", "umap"])
both = pytest.mark.parametrize("method", ["tsne", "umap"])


def draw(worker, points, method, seed=0, preview=lambda _: None, **settings):
    return Mapper(points, seed=seed).draw(MapSettings(method=method, **settings), worker, preview)


@both
@pytest.mark.parametrize("dimensions", [2, 3])
def test_digits_stay_with_their_kind_and_the_seed_repeats_the_map(worker, method, dimensions):
    digits = load_example("digits")
    points, labels = embed(digits.X[:480], k1=8, k2=2).coordinates, digits.metadata.digit[:480]
    progress, previews = [], []
    with reporting(lambda _, fraction: progress.append(fraction)):
        first = draw(worker, points, method, dimensions=dimensions, preview=previews.append)
    assert first.positions.shape == (480, dimensions)
    assert KNeighborsClassifier().fit(first.positions, labels).score(first.positions, labels) > 0.85
    assert max(progress) > 0.5
    assert len(previews) == (30 if method == "tsne" else 0)
    assert np.array_equal(
        draw(worker, points, method, dimensions=dimensions).positions, first.positions
    )


@every
@pytest.mark.parametrize("n_features", [1, 3])
def test_four_rows_give_a_map_and_a_note(worker, method, n_features):
    drawn = draw(worker, naive.decaying(4, n_features), method)
    assert len(np.unique(drawn.positions, axis=0)) == 4
    assert method == "anchored" or "lowered" in drawn.notes[0]


@every
def test_duplicates_share_a_place(worker, method):
    drawn = draw(worker, np.tile(naive.decaying(20, 3), (400, 1)), method)
    assert np.array_equal(drawn.positions, np.tile(drawn.positions[:20], (400, 1)))
    assert "7,980 of the rows repeat" in drawn.notes[0]


@every
def test_equal_rows_get_a_message(worker, method):
    with pytest.raises(InputError, match="at least 4 different rows, and there is 1"):
        draw(worker, np.ones((50, 3)), method)


@pytest.mark.parametrize("method", ["anchored", "umap"])
def test_two_users_at_once_each_get_their_own_map(worker, method):
    with ThreadPoolExecutor(2) as pool:
        maps = pool.map(lambda n: draw(worker, naive.decaying(n, 3), method), (40, 70))
    assert [len(drawn.positions) for drawn in maps] == [40, 70]


def test_a_killed_or_cancelled_worker_is_replaced():
    points = naive.decaying(400, 3)

    def cancel(_):
        raise KeyboardInterrupt

    with Worker() as own:
        with pytest.raises(InputError, match="worker process stopped"):
            draw(own, points, "tsne", preview=lambda _: own.process.kill())
        with pytest.raises(KeyboardInterrupt):
            draw(own, points, "tsne", preview=cancel)
        assert own.process is None
        assert len(draw(own, points[:30], "tsne").positions) == 30


def test_a_large_map_is_a_sample_unless_all_rows_are_asked_for(worker, monkeypatch):
    monkeypatch.setitem(SAMPLE_ROWS, "umap", 20)
    points = naive.decaying(50, 3)
    assert "20 of the 50 rows" in draw(worker, points, "umap").notes[0]
    assert len(draw(worker, points, "umap", all_rows=True).rows) == 50


def test_the_coordinates_are_the_chosen_columns():
    points = naive.decaying(50, 3)
    drawn = direct_map(points, list("abc"), MapSettings(axes=(2, 0, 1)))
    assert np.array_equal(drawn.positions, points[:, [2, 0]])
    assert drawn.axis_names == ["c", "a"]


def test_the_sample_keeps_proportions_and_rare_labels():
    labels = pd.Series(["a"] * 7000 + ["b"] * 2997 + ["rare", None, "b"])
    counts = labels[sample_rows(10_000, 100, labels, 0)].fillna("none").value_counts()
    assert counts.to_dict() == pytest.approx({"a": 69, "b": 29, "rare": 1, "none": 1}, abs=1)
    assert counts.sum() == 100


@every
def test_an_aligned_map_is_the_same_map_turned_like_the_components(lent_worker, method, tmp_path):
    X = naive.clusters_in_noise(120, 6, 3, 4)[0] * [1, 1, 3, 1, 6, 1]
    # Its columns have other signs than the components, and so would its map.
    result = embed(X, k1=0, k2=6, seed=1)
    plain, aligned = (
        draw_map(result, method, map_from="embedding", align=align) for align in (False, True)
    )
    assert_allclose(pdist(aligned.positions), pdist(plain.positions), atol=1e-4)
    scores = embed(X, k1=2, k2=0).coordinates
    turn = orthogonal_procrustes(aligned.positions - aligned.positions.mean(axis=0), scores)[0]
    assert_allclose(turn, np.eye(2), atol=1e-6)
    aligned.save(tmp_path / "map.npz")
    saved = load_map(tmp_path / "map.npz")
    assert saved.settings == aligned.settings
    assert_allclose(saved.place(X[:9]), aligned.positions[:9], atol=1e-4)
    # Earlier releases refuse a setting that they do not know.
    assert "align" not in json.loads(np.load(tmp_path / "map.npz")["header"].tobytes())["settings"]


@pytest.mark.parametrize("seed", range(4))
def test_an_anchored_map_runs_the_same_way_as_the_components(seed):
    X = naive.decaying(80, 6, seed)
    scores, positions = embed(X, k1=2, k2=0).coordinates, draw_map(X).positions
    assert all(np.corrcoef(positions[:, at], scores[:, at])[0, 1] >= 0 for at in (0, 1))
