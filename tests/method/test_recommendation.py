"""The recommendation, judged on rows that it has never seen."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from diffred_core import DiffRed, InputError, embed, load_example
from diffred_core.advice.findings import is_clearly_better, read_recommendation
from diffred_core.advice.surveys import SLIGHT_GAIN, gain_of_choosing
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.method.matrix_embedding import MatrixEmbedding
from diffred_core.method.recommendation import Recommender
from diffred_core.method.validation import ValidationRows
from diffred_core.settings import Settings
from diffred_core.support.text import figure
from tests import naive


@pytest.mark.parametrize(
    "X",
    [load_example("digits").X[:900], naive.decaying(400, 900), naive.sparse_counts(600, 300)],
    ids=["digits", "wide", "sparse"],
)
def test_on_unseen_rows_it_beats_diffred_and_rescaled_pca_and_keeps_pcas_neighbours(X):
    seen, unseen = X[300:], X[:300]
    plain, pca, far, near = (
        DiffRed(10, random_state=0, **options).fit(seen)
        for options in ({}, {"k2": 0}, {"optimize": "distances"}, {"optimize": "neighbors"})
    )
    rivals = plain.transform(unseen), pca.transform(unseen) / np.sqrt(pca.explained_)
    assert far.keep_lengths_
    assert naive.stress(unseen, far.transform(unseen)) < 0.85 * min(
        naive.stress(unseen, Y) for Y in rivals
    )
    assert naive.recall(unseen, near.transform(unseen)) >= naive.recall(unseen, rivals[1])


def test_luck_on_a_few_held_out_rows_does_not_displace_pca():
    for seed in range(12):
        seen, unseen = np.split(naive.decaying(340, 8, seed), [40])
        pca, near = (
            DiffRed(4, random_state=0, **options).fit(seen).transform(unseen)
            for options in ({"k2": 0}, {"optimize": "neighbors"})
        )
        assert naive.recall(unseen, near) >= naive.recall(unseen, pca), seed


@pytest.mark.parametrize("goal", ["distances", "neighbors"])
def test_its_settings_make_it_again(goal):
    X = naive.decaying(200, 20)
    found = embed(X, dim=3, seed=4, optimize=goal)
    assert_allclose(embed(X, **vars(found.settings)).coordinates, found.coordinates, atol=1e-6)


def test_the_held_out_rows_play_no_part_in_a_rehearsal():
    X = naive.decaying(120, 400)
    analysis = AnalysedMatrix(X, "center", 6)
    validation, embedder = ValidationRows(analysis, 0, 5), Embedder(analysis, 0)
    A = naive.prepared(X, "center")
    axes = np.linalg.svd(A[validation.training.rows], full_matrices=False)[2][:5]
    rehearsed = validation.points(validation.fitted_on_training(embedder, 5, 0, 1))
    assert_allclose(np.abs(rehearsed), np.abs(A[validation.held_out.rows] @ axes.T), atol=0.02)
    assert np.sum(rehearsed**2) < 0.95 * np.sum(
        validation.points(embedder.linear_map(5, 0, 1)) ** 2
    )


@pytest.mark.parametrize("goal", ["distances", "neighbors"])
@pytest.mark.parametrize("shape", [(2, 5), (5, 3), (11, 40), (12, 40), (14, 1), (30, 2)])
@pytest.mark.filterwarnings("error")
def test_few_rows_or_columns_get_an_answer(goal, shape):
    X = naive.decaying(*shape)
    result = embed(X, dim=min(3, shape[1]), optimize=goal)
    assert result.stress.value == pytest.approx(naive.stress(X, result.coordinates), abs=1e-7)


def test_data_that_fits_in_d_dimensions_gets_plain_pca():
    generator = np.random.default_rng(0)
    X = generator.standard_normal((14, 9)) @ generator.standard_normal((9, 50))
    assert embed(X, dim=10, optimize="distances").settings.title == "10 + 0"


@pytest.mark.parametrize("fixed", [{"k1": 2}, {"k2": 0}, {"refine": True}, {"split": "bound"}])
def test_what_it_would_choose_cannot_also_be_given(fixed):
    with pytest.raises(InputError, match=f"cannot go with {next(iter(fixed))}"):
        embed(np.eye(9), optimize="distances", **fixed)
    with pytest.raises(InputError, match="one of distances, neighbors"):
        embed(np.eye(9), optimize="neighbours")


def test_the_sentence_has_the_figures_of_both_embeddings():
    X = naive.decaying(60, 300, power=0.1)
    embedder, like = Embedder(AnalysedMatrix(X, "center", 59), 0), Settings(k1=1, k2=2)
    found, present = (
        Recommender(embedder, like).recommend("distances"),
        MatrixEmbedding(embedder, like),
    )
    now, then = (naive.stress(X, each.coordinates) for each in (present, found.best))
    assert f"by {1 - then / now:.0%}, from {now:.3f} to {then:.3f}," in read_recommendation(
        found, present
    )
    assert is_clearly_better(found, present)
    assert "you have the best" in read_recommendation(found, found.best)
    # With a component for each row PCA is exact, but new rows would lie outside them all.
    overfitted = MatrixEmbedding(embedder, replace(like, k1=59, k2=0))
    found = Recommender(embedder, overfitted.settings).recommend("distances")
    assert found.best.settings.keep_lengths
    assert not is_clearly_better(found, overfitted)
    ours, theirs = (found.judged[each.settings] for each in (found.best, overfitted))
    assert read_recommendation(found, overfitted).endswith(
        f"({figure(ours)} against {theirs:.3f})."
    )


@pytest.mark.parametrize(("power", "matters"), [(0.0, False), (2.0, True)])
def test_eta_is_said_to_hardly_matter_only_where_many_seeds_agree(power, matters):
    analysis = AnalysedMatrix(naive.decaying(150, 100, power=power), "center", 3)
    embedders = [Embedder(analysis, seed) for seed in range(30)]
    one, best = (np.mean([t.stress(1, 4, eta).value for t in embedders]) for eta in (1, 100))
    assert (1 - best / one > SLIGHT_GAIN) == matters
    assert {gain_of_choosing(embedder, 1, 4) > SLIGHT_GAIN for embedder in embedders[:5]} == {
        matters
    }
