import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from diffred_core import DiffRed, load_example, stress
from diffred_core.advice import surveys
from diffred_core.measures.pairs import sample_pairs
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.draws import RandomColumns, drawing_ahead
from diffred_core.method.embedder import Embedder
from diffred_core.method.matrix_embedding import MatrixEmbedding
from diffred_core.settings import Settings
from tests import naive


@pytest.mark.parametrize("X", [naive.decaying(400, 192), naive.sparse_counts(192, 400)])
@pytest.mark.parametrize("options", [{}, {"selection": "stress", "projection": "sparse"}])
def test_the_live_numbers_are_those_of_the_estimators_embedding(solver, X, options):
    embedder = Embedder(AnalysedMatrix(X, "center", 41), 5, **options)
    embedder.trials.score(30, 20)
    for k1, k2, eta in ((0, 3, 1), (7, 2, 30), (4, 0, 9), (2, 11, 12)):
        Y = DiffRed(k1=k1, k2=k2, eta=eta, random_state=5, **options).fit_transform(X)
        settings = Settings(k1=k1, k2=k2, eta=eta, seed=5, **options)
        assert_allclose(MatrixEmbedding(embedder, settings).coordinates, Y, atol=1e-6)
        assert embedder.stress(k1, k2, eta).value == pytest.approx(naive.stress(X, Y))
        assert embedder.m1(k1, k2, eta) == pytest.approx(
            naive.m1(naive.prepared(X, "center"), Y), abs=1e-7
        )


@pytest.mark.parametrize("X", [naive.decaying(300, 120), naive.sparse_counts(120, 300)])
def test_the_rows_under_a_draw_are_the_same_in_whatever_order_they_are_asked_for(solver, X):
    embedder = Embedder(AnalysedMatrix(X, "center", 21), 3)
    rows = embedder.analysis.hold(np.arange(40))
    A = naive.prepared(X, "center")
    for k1, k2, trial in (
        (2, 3, 0),
        (9, 2, 0),
        (1, 8, 0),
        (4, 5, 6),
        (0, 7, 6),
        (20, 30, 0),
        (3, 1, 2),
    ):
        space, axes = embedder.analysis.space.to_array(), embedder.spectrum.axes[:, :k1]
        assert naive.stress(A, space) < 1e-6
        expected = (space - space @ axes @ axes.T) @ embedder.trials.directions(trial, k2)
        assert_allclose(embedder.random_part(rows, k1, k2, trial), expected[:40], atol=1e-9)


def test_the_embedder_knows_what_it_can_answer_at_once():
    analysis = AnalysedMatrix(naive.decaying(90, 20), "center", 8)
    embedder, by_stress = Embedder(analysis, 0), Embedder(analysis, 0, selection="stress")
    for each in (embedder, by_stress):
        each.trials.score(130, 4)
    asked = [(2, 4, 70), (2, 4, 300), (2, 5, 70), (2, 0, 300)]
    assert [embedder.draws_in_hand(*point) for point in asked] == [70, 100, 1, 300]
    assert (by_stress.draws_in_hand(2, 4, 9), by_stress.recall_in_hand(2, 4, 9)) == (1, None)
    assert by_stress.recall(2, 4, 9) == by_stress.recall_in_hand(2, 4, 9)
    assert by_stress.draws_in_hand(2, 4, 9) == 9


@pytest.mark.parametrize("projection", ["gaussian", "rademacher", "sparse"])
def test_a_draw_is_the_same_however_it_is_sliced(projection):
    whole = RandomColumns(3, projection, [0, 4], 6, 20_000)[:]
    assert np.array_equal(
        RandomColumns(3, projection, [4], 2, 20_000)[8000:17000], whole[8000:17000, 6:8]
    )
    assert (whole.mean(), whole.var()) == pytest.approx((0, 1), abs=0.01)
    assert np.abs(np.corrcoef(whole.T) - np.eye(12)).max() < 0.03
    assert np.mean(whole == 0) == pytest.approx(2 / 3 * (projection == "sparse"), abs=0.01)


def test_a_long_draw_has_a_stream_for_each_stretch_as_released():
    whole = RandomColumns(3, "gaussian", [4], 2, 3 * 8192)[:]
    for stretch, part in enumerate(np.split(whole, 3)):
        stream = np.random.SFC64(np.random.SeedSequence(3, spawn_key=(5, stretch)))
        assert np.array_equal(part.T, np.random.Generator(stream).standard_normal((2, 8192), "f4"))


def test_each_of_the_draws_can_win():
    X, winners = naive.decaying(40, 9), set()
    analysis = AnalysedMatrix(X, "center", 4)
    for seed in range(12):
        draws = [RandomColumns(seed, "gaussian", [t], 2, 9)[:] / np.sqrt(2) for t in range(3)]
        winners.add(best := naive.diffred(X - X.mean(axis=0), 1, draws)[1])
        assert Embedder(analysis, seed).winner(1, 2, 3) == best
    assert winners == {0, 1, 2}


def test_columns_that_were_drawn_ahead_are_the_same():
    with drawing_ahead(3, "gaussian", 2, 4, 9000) as ready:
        while len(ready) < 4:
            time.sleep(0.01)
    for width in (3, 4, 5):
        ahead = RandomColumns(3, "gaussian", range(3), width, 9000, dict(ready))[:]
        assert np.array_equal(ahead, RandomColumns(3, "gaussian", range(3), width, 9000)[:])


@pytest.mark.parametrize("kind", ["plain", "outliers", "heavy tails", "hidden outliers"])
def test_the_interval_covers_the_exact_stress_95_times_in_100(kind):
    generator = np.random.default_rng(1)
    X = naive.decaying(12_000, 20)
    if kind == "outliers":
        X[:6] = 60 * generator.standard_normal((6, 20))
    elif kind == "heavy tails":
        X *= generator.pareto(1.5, (len(X), 1)) + 1
    elif kind == "hidden outliers":
        X[:2, :2] += 1e4 * np.eye(2)
        X[2:12] = 20 * generator.standard_normal((10, 20))
    analysis = AnalysedMatrix(X, "center", 8)
    Y = MatrixEmbedding(Embedder(analysis, 0), Settings(k1=3, k2=3)).coordinates
    exact, covered, values = stress(X, Y), 0, []
    for seed in range(150):
        sample = sample_pairs(analysis.space, analysis.spectrum.axes[:, :8], seed)
        estimate = sample.stress(Y[sample.rows])
        low, high = estimate.interval
        values.append(estimate.value)
        covered += low <= exact <= high
        assert high - low < 0.15 * exact
    assert 0.9 <= covered / 150 <= 0.99
    assert np.mean(values) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("name", ["fashion", "cancer"])
def test_the_measured_split_is_within_2_percent_of_the_best(name):
    X = load_example(name).X[:2600]
    exact = [stress(X, DiffRed(10, k1=k1, random_state=0).fit_transform(X)) for k1 in range(11)]
    assert exact[DiffRed(10, random_state=0).fit(X).k1_] <= 1.02 * min(exact)


@pytest.mark.parametrize(("fall", "wanted"), [(1, [0]), (0.85, range(1, 9)), (0.5, [9])])
def test_the_bounds_split_minimises_the_bound(fall, wanted):
    X = np.random.default_rng(0).standard_normal((400, 30)) * fall ** np.arange(30)
    squares = np.linalg.svd(X - X.mean(axis=0), compute_uv=False) ** 2
    expected = np.argmin([squares[k1:].sum() / (10 - k1) for k1 in range(10)])
    assert DiffRed(10, split="bound").fit(X).k1_ == expected
    assert expected in wanted


def test_selection_by_stress_keeps_the_draw_of_least_stress():
    X = naive.decaying(120, 15)
    draws = [RandomColumns(0, "gaussian", [t], 3, 15)[:] / np.sqrt(3) for t in range(25)]
    least = min(naive.stress(X, Y) for Y in naive.diffred(X - X.mean(axis=0), 1, draws)[0])
    model = DiffRed(k1=1, k2=3, eta=25, selection="stress", random_state=0)
    assert naive.stress(X, model.fit_transform(X)) == pytest.approx(least)


def test_screened_selection_is_nearly_the_least_and_beats_selection_by_m1():
    analysis = AnalysedMatrix(naive.decaying(900, 15), "center", 8)
    by_stress, by_m1 = Embedder(analysis, 0, selection="stress"), Embedder(analysis, 0)
    least = min(by_m1.stress_of_draw(1, 3, trial).value for trial in range(40))
    assert by_stress.stress(1, 3, 40).value <= min(1.01 * least, by_m1.stress(1, 3, 40).value)


def test_the_surveys_agree_with_brute_force():
    X = naive.decaying(80, 14)
    embedder = Embedder(AnalysedMatrix(X, "center", 15), 0)
    truth = {
        (k1, d - k1): naive.stress(X, DiffRed(d, k1=k1, eta=9, random_state=0).fit_transform(X))
        for d in range(1, 15)
        for k1 in range(d + 1)
    }
    for (k2, k1), value in surveys.survey_grid(embedder, 9, 14).stack().dropna().items():
        assert value == pytest.approx(truth[k1, k2], abs=1e-7)
    for row in surveys.survey_dimensions(embedder, 9, 14).query("method == 'diffred'").itertuples():
        assert row.stress == pytest.approx(
            min(v for k, v in truth.items() if sum(k) == row.d), abs=1e-7
        )
