"""The browser's arithmetic: its own unit tests, and its t-SNE against Python's."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from openTSNE import TSNE
from scipy import sparse
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import cdist

from diffred_core import load_example
from diffred_core.map_layout import forces
from diffred_core.neighbours import graph
from tests import naive
from tests.scripts import node


def normal(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize(
    "file", sorted(Path(__file__).parent.glob("*.test.js")), ids=lambda f: f.name
)
def test_the_scripts_own_tests_pass(file):
    run = subprocess.run([*node.NODE, "--test", file], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_every_kind_of_array_arrives_as_it_left():
    halves = np.arange(2**16, dtype=np.uint16).view(np.float16)
    arrays = [
        halves[np.isfinite(halves)],
        np.uint8([0, 255]),
        np.int16([-1, 999]),
        np.int32([-1, 2**31 - 1]),
    ]
    arrays += [normal(5).astype(np.float32), normal(2, 3).T, np.empty((4, 0), np.float16)]
    arrived = node.evaluate("return arrays.map(doubles)", arrays=arrays)
    assert arrived == [array.ravel().tolist() for array in arrays]


@pytest.mark.parametrize("shape", [(2, 1), (31, 2), (200, 7), (301, 55)])
def test_the_neighbours_are_the_true_ones(shape):
    X, count = normal(*shape), min(30, shape[0] - 1)
    found = node.evaluate(
        "return nearest({ cells: doubles(X), width }, count)", X=X, width=shape[1], count=count
    )
    assert found["indices"] == naive.nearest(X, count).ravel().tolist()
    squares = np.sort(cdist(X, X, "sqeuclidean"))[:, 1 : count + 1]
    assert_allclose(found["squares"], squares.ravel(), atol=1e-12)


def test_the_weights_and_the_forces_are_pythons():
    X, places = normal(300, 6), 4 * normal(300, 2)[::-1]
    indices, squares = naive.nearest(X, 20), np.sort(cdist(X, X, "sqeuclidean"))[:, 1:21]
    weights, pulls, pushes, *thinned = node.evaluate(
        """
        const found = nearest({ cells: doubles(X), width: 6 }, 20), at = doubles(places);
        const weights = affinities(found, 7), room = () => new Float64Array(600).fill(9);
        const turns = [0, 1, 2, 3].map((turn) => repulsion(at, room(), 4, turn));
        const pulls = attraction({ ...found, weights }, at, room());
        return [weights, pulls, repulsion(at, room()), ...turns];
        """,
        X=X,
        places=places,
    )
    weights, y = (
        np.reshape(weights, (300, 20)),
        np.ascontiguousarray(places, np.float32).view(np.complex64).ravel(),
    )
    # Rounding may turn the last halving of the search the other way.
    assert_allclose(weights, graph.affinities(squares, 7), atol=3e-3)
    expected = forces.attraction(graph.symmetric(indices, weights), y)
    assert_allclose(pulls, expected.view(np.float32), atol=1e-6)
    expected = forces.repulsion(y).astype(np.complex64).view(np.float32)
    assert_allclose(pushes, expected, atol=1e-6)
    assert np.linalg.norm(np.mean(thinned, axis=0) - expected) < 0.03 * np.linalg.norm(expected)


def test_a_map_is_turned_as_procrustes_would_and_its_agreement_is_counted():
    model, kinds = normal(200, 2), np.arange(200, dtype=np.int16) % 4 - 1
    places = (model + 0.5 * model[::-1] + kinds[:, None]) @ [[0.6, 0.8], [-0.8, 0.6]] + 7
    turned, alike = node.evaluate(
        """const at = doubles(places);
        return [turnedLike(at, doubles(model)), agreement(at, doubles(kinds), 10)];""",
        places=places,
        model=model,
        kinds=kinds,
    )
    centred = places - places.mean(axis=0)
    assert_allclose(turned, (centred @ orthogonal_procrustes(centred, model)[0]).ravel())
    same = kinds[naive.nearest(places)] == kinds[:, None]
    assert alike == pytest.approx(same[kinds >= 0].mean())


@pytest.mark.parametrize("kind", ["plain", "sparse", "wide", "tiny", "outlier", "graded"])
def test_the_browser_gets_the_rows_of_the_real_embedding(kind):
    X = {"sparse": naive.sparse_counts(1200, 300), "wide": naive.decaying(90, 700)}.get(
        kind, naive.decaying(1100, 12) * (1e-60 if kind == "tiny" else 1)
    )
    if kind == "outlier":
        X[np.random.default_rng(0).choice(1100, 1000, replace=False)[0], 3] = 99_999
    elif kind == "graded":
        X[:, 0] = 1e5 * (np.arange(1100) % 2)
    for k1 in (0, 3):
        rows, expected, arrays, sent = node.followed(X, k1, 4)
        cells = node.evaluate(
            "return coordinates({ cells: doubles(scores), width }, sent).cells",
            scores=arrays["scores"],
            width=arrays["scores"].shape[1],
            sent=sent,
        )
        got = np.reshape(cells, expected.shape)
        # Sixteen bits hold a gap's own size, and not much within it.
        if (kind, k1) != ("graded", 0):
            assert naive.recall(expected, got) > 0.99
        assert (
            np.corrcoef(cdist(got, got[:9]).ravel(), cdist(expected, expected[:9]).ravel())[0, 1]
            > 0.99999
        )
    distances = cdist(*[naive.dense(X[rows])] * 2)
    listed = np.take_along_axis(distances, arrays["indices"].astype(int), axis=1)
    assert_allclose(listed, np.sort(distances)[:, 1:31], rtol=1e-5)


def test_the_map_is_as_good_as_opentsnes_and_its_start_flatters_no_embedding():
    digits = load_example("digits")
    (rows, poor, arrays, first), (_, fair, _, second) = (
        node.followed(digits.X, *k) for k in ((0, 3), (5, 5))
    )
    aim, *others = node.lay_out(arrays, first, second)
    labels, shown = digits.labels.to_numpy()[rows], [(aim, aim), others[:2], others[2:]]
    for X, (sketch, settled) in zip((digits.X[rows].astype(float), poor, fair), shown, strict=True):
        theirs = np.array(TSNE(random_state=0).fit(X))
        assert naive.recall(X, settled) > 0.9 * naive.recall(X, theirs)
        for ours in (sketch, settled):
            assert naive.agreement(ours, labels) == pytest.approx(
                naive.agreement(theirs, labels), abs=0.05
            )


@pytest.mark.parametrize("n_rows", [2, 3, 5, 12, 40])
def test_a_few_rows_get_a_place_each_and_keep_their_sides(n_rows):
    side = np.arange(n_rows) % 2
    _, _, arrays, sent = node.followed(normal(n_rows, 3) + 50 * side[:, None], 1, 1)
    for places in node.lay_out(arrays, sent)[::2]:
        assert len(np.unique(places[np.isfinite(places).all(axis=1)], axis=0)) == n_rows
        assert n_rows < 5 or np.array_equal(side[naive.nearest(places, 1)[:, 0]], side)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("width", [5, 900])
def test_equal_rows_are_drawn_once(form, width):
    rows, _, arrays, sent = node.followed(form(normal(6, width)[np.arange(600) // 100]), 1, 2)
    assert rows.tolist() == [0, 100, 200, 300, 400, 500]
    assert np.isfinite(node.lay_out(arrays, sent)).all()


def test_a_sample_of_equal_rows_still_gets_a_map():
    X = np.zeros((9000, 3))
    X[np.setdiff1d(range(9000), np.random.default_rng(0).choice(9000, 1000, replace=False))[0]] = 1
    rows, _, arrays, sent = node.followed(X, 1, 1)
    assert not X[rows].any()
    assert np.isfinite(node.lay_out(arrays, sent)).all()
