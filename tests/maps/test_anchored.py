import numpy as np
import pytest
from openTSNE import TSNE
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.stats import entropy
from sklearn.decomposition import PCA

from diffred_core import InputError, draw_map, embed, load_example, map_quality
from diffred_core.map_layout import forces
from diffred_core.map_layout.mapper import Mapper
from diffred_core.map_layout.settings import MapSettings
from diffred_core.matrix.held import HeldMatrix
from diffred_core.method import solvers
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.neighbours import graph, points, search
from diffred_core.support.progress import reporting
from tests import naive, shapes

DIGITS = load_example("digits")
X, LABELS = DIGITS.X[:900].astype(float), DIGITS.labels[:900].to_numpy()


@pytest.fixture(scope="module")
def drawn():
    return draw_map(X)


def test_it_keeps_the_neighbours_of_tsne_with_less_stress(drawn):
    theirs = map_quality(X, np.array(TSNE(random_state=0).fit(X)))
    assert drawn.quality.recall > 0.95 * theirs.recall
    assert drawn.quality.stress < 0.97 * theirs.stress
    assert naive.agreement(drawn.positions, LABELS) > 0.95


def test_the_balance_trades_neighbours_for_distances_and_repeats_in_any_order(drawn):
    mapper = Mapper(AnalysedMatrix(X, "center", 101), seed=0)
    maps = {b: mapper.draw(MapSettings(balance=b), None).positions for b in (1, 0.8, 0, 0.5)}
    scores = [map_quality(X, maps[balance]) for balance in sorted(maps)]
    assert np.all(np.diff([score.stress for score in scores]) < 0)
    assert scores[0].recall > 0.98 * scores[1].recall > scores[2].recall > scores[3].recall
    assert np.array_equal(maps[0.5], drawn.positions)
    assert np.array_equal(maps[0], draw_map(X, balance=0).positions)
    assert not np.array_equal(draw_map(X[:50], seed=1).positions, draw_map(X[:50]).positions)


def test_flat_data_is_redrawn_without_stress_at_the_far_end():
    flat = naive.decaying(300, 2) @ np.random.default_rng(0).standard_normal((2, 30))
    assert draw_map(flat, balance=1).quality.stress < 0.01


def test_new_rows_land_among_their_kind_and_old_ones_where_they_are(drawn):
    before, labels = drawn.positions.copy(), DIGITS.labels[900:].to_numpy()
    nearest = np.argsort(cdist(drawn.place(DIGITS.X[900:]), before), axis=1)[:, :10]
    assert np.mean(LABELS[nearest] == labels[:, None]) > 0.9
    assert np.array_equal(drawn.place(sparse.csr_array(X[:50])), before[:50])
    assert np.array_equal(drawn.positions, before)
    with pytest.raises(InputError, match="fitted on 64 features"):
        drawn.place(X[:, :5])


@pytest.mark.parametrize("form", ["wide", "spanned", "on disk", "shortened", "sparse"])
def test_clusters_in_noise_come_apart_in_every_form(form, tmp_path, monkeypatch):
    data, labels = naive.clusters_in_noise(240, 1200, strength=0.45)
    new, data = data[180:], data[:180]
    if form == "spanned":
        monkeypatch.setattr(points, "_BLOCK_CELLS", 10_000)
    elif form == "shortened":
        monkeypatch.setattr(points, "_HELD_CELLS", 10_000)
        monkeypatch.setattr(solvers, "COMPLETE_LIMIT_DENSE", 50)
    elif form == "sparse":
        data = sparse.csr_array(data)
    elif form == "on disk":
        np.save(tmp_path / "x.npy", data.astype(np.float32))
        data = np.load(tmp_path / "x.npy", mmap_mode="r")
    drawn = draw_map(data)
    assert naive.agreement(np.vstack([drawn.positions, drawn.place(new)]), labels) > 0.97
    assert any("random directions" in note for note in drawn.notes) == (form == "shortened")


def test_a_far_outlier_does_not_flatten_the_map():
    data = X[:400].copy()
    data[7] += 1e9
    drawn = draw_map(data)
    assert naive.agreement(drawn.positions, LABELS[:400]) > 0.9
    assert "Far outliers (1 row)" in drawn.notes[0]
    gaps = np.sort(cdist(drawn.positions, drawn.positions))[:, 1]
    assert drawn.outliers.tolist() == [gaps.argmax()] == [7]
    data[7] = 300 * X[7]
    assert draw_map(data, balance=1).quality.stress < naive.stress(data, PCA(2).fit_transform(data))


def test_a_large_map_has_all_rows_and_lays_out_the_rare_ones(monkeypatch):
    monkeypatch.setattr("diffred_core.map_layout.mapper.LAID_OUT_WHOLE", 1000)
    monkeypatch.setattr("diffred_core.map_layout.mapper.LAID_OUT_SAMPLE", 600)
    data, labels = naive.clusters_in_noise(6000, 10, 4, 5)
    data[:14], labels[:14] = data[:14] - data[:14].mean(axis=0) + 40, 9
    drawn = draw_map(data, label=labels)
    assert "were placed among their nearest" in drawn.notes[0]
    assert (
        np.mean(
            labels[np.argsort(cdist(drawn.positions[:200], drawn.positions))[:, :10]]
            == labels[:200, None]
        )
        > 0.99
    )


def test_the_work_can_be_stopped_and_three_dimensions_are_refused():
    def stop(task, fraction):
        if task == "Laying out the map" and fraction > 0.1:
            raise KeyboardInterrupt

    with reporting(stop), pytest.raises(KeyboardInterrupt):
        draw_map(X[:100])
    with pytest.raises(InputError, match="two dimensions only"):
        draw_map(X, dimensions=3)


def test_the_data_itself_can_be_mapped_and_a_poor_embedding_says_so(worker):
    data, labels = naive.clusters_in_noise(300, 600, strength=0.4)
    poor = embed(data, k1=0, k2=5)
    assert f"only {poor.recall:.1%}" in draw_map(poor, map_from="embedding").notes[0]
    for method in ("tsne", "umap"):
        drawn = Mapper(poor.analysis, seed=0).draw(MapSettings(method=method), worker)
        assert naive.agreement(drawn.positions, labels) > 0.97


@pytest.mark.parametrize("falling", [True, False])
def test_the_quick_search_finds_the_true_neighbours(falling, monkeypatch):
    monkeypatch.setattr(search, "_QUICK_FROM_WORK", 0)
    data = np.random.default_rng(0).standard_normal((700, 400)) / np.arange(1, 401) ** falling
    held = points.gather(AnalysedMatrix(data, "center", 8), np.arange(700))
    found, true = search.nearest(held.held, 10, axes=held.leading_axes)[0], naive.nearest(data)
    assert np.mean(found == true) > 0.995


@pytest.mark.parametrize("clumped", [True, False])
@pytest.mark.parametrize("axes", [None, lambda: np.eye(30, 24)])
def test_a_search_in_cells_is_used_only_where_it_finds_them(clumped, axes, monkeypatch):
    monkeypatch.setattr(search, "_QUICK_FROM_WORK", 0)
    monkeypatch.setattr(search, "_CELLS_FROM_ROWS", 0)
    data = naive.clusters_in_noise(3300, 30, 40, 3 * clumped)[0].astype(np.float32)
    A, new = HeldMatrix(data[:3000]), data[3000:]
    found, true = search.nearest(A, 10, axes=axes)[0], naive.nearest(A.cells)
    assert np.mean(list(map(np.isin, found, true))) > 0.97
    assert not search.nearest(A, 3, HeldMatrix(data[:300]), axes=axes)[1][:, 0].any()
    placed = search.nearest(A, 1, HeldMatrix(new), axes=axes)[0]
    # Axes that leave out a fifth of even noise are taken at the stated limit of 7% missed.
    least = 0.93 if axes and not clumped else 0.97
    assert np.mean(placed[:, 0] == cdist(new, A.cells).argmin(axis=1)) > least


@pytest.mark.parametrize("kind", ["flat square", "swiss roll", "curve", "random walk"])
def test_a_sheet_or_a_curve_is_drawn_whole(kind):
    data = shapes.unbroken(kind, 1500, 0)
    drawn = draw_map(data)
    assert naive.pieces(drawn.positions) <= 3
    assert naive.recall(data, drawn.positions) > (0.6 if kind == "curve" else 0.9)
    assert any("unrolled" in note for note in drawn.notes) == (kind == "swiss roll")


def test_classes_can_be_seen_without_colour(drawn):
    assert naive.seen(drawn.positions, LABELS) > 0.85


def test_a_rare_cluster_is_more_than_a_dot_and_stands_clear():
    data, kinds = shapes.blobs([900, 500, 20], 50, 12, 0)
    places = draw_map(data).positions
    rare = places[kinds == 2]
    assert np.ptp(rare, axis=0).min() > 0.02 * np.ptp(places, axis=0).max()
    assert naive.agreement(places, kinds) > 0.995


def test_the_forces_are_those_of_tsne():
    generator = np.random.default_rng(0)
    places = (generator.standard_normal((900, 2)) * 8).astype(np.float32)
    indices = naive.nearest(places, 20)
    weights = graph.affinities(np.sort(cdist(places, places, "sqeuclidean"))[:, 1:21], 7)
    assert np.exp(entropy(weights, axis=1)) == pytest.approx(7, rel=0.02)
    links, y = graph.symmetric(indices, weights), places.view(np.complex64).ravel()
    gaps = y[:, None] - y
    kernel = (1 - np.eye(900)) / (1 + np.abs(gaps) ** 2)
    assert forces.attraction(links, y) == pytest.approx(
        -(links.toarray() * kernel * gaps).sum(1), abs=1e-5
    )
    exact = 900 * (kernel**2 * gaps).sum(axis=1) / kernel.sum()
    assert np.linalg.norm(forces.repulsion(y) - exact) < 0.05 * np.linalg.norm(exact)
