"""Doubtful labels, duplicates and unusual rows, against what was planted and plain NumPy."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import cdist

from diffred_core import InputError, draw_map, embed, load_example
from diffred_core.map_api.drawn_map import mapper_for
from diffred_core.map_layout import mapper
from diffred_core.neighbours import search
from diffred_core.review.lists import Review
from diffred_core.viewer.corrections import Corrections
from tests import shapes

DIGITS = load_example("digits")
X, TRUE = np.asarray(DIGITS.X[:800], float), DIGITS.labels[:800].astype(int).to_numpy()
DRAW = np.random.default_rng(0)
CHANGED = DRAW.choice(800, 40, replace=False)
LABELS = TRUE.copy()
LABELS[CHANGED] = (TRUE[CHANGED] + DRAW.integers(1, 10, 40)) % 10


def review(data, **options):
    embedding = embed(data, k1=1, k2=0, **options)
    return Review(embedding.dataset, mapper_for(embedding, "data"))


def groups_of(found):
    return {frozenset(found.rows[found.groups == g].tolist()) for g in set(found.groups)}


@pytest.fixture(scope="module")
def drawn():
    return draw_map(X, label=LABELS)


def test_changed_labels_lead_the_list_with_their_true_label_and_who_suggests_it(drawn):
    doubts = drawn.doubtful_labels
    assert list(doubts) == ["row", "label", "suggested", "doubt", "neighbors"]
    top = doubts.head(40)
    assert top.row.isin(CHANGED).mean() >= 0.9
    assert (top.suggested == TRUE[top.row]).mean() >= 0.9
    assert doubts.label.tolist() == LABELS[doubts.row].tolist()
    assert doubts.doubt.is_monotonic_decreasing
    for row, suggested, voters in doubts[["row", "suggested", "neighbors"]].to_numpy():
        assert set(LABELS[voters]) == {suggested}
        assert cdist(X[[row]], X[voters]).max() < np.quantile(cdist(X[[row]], X), 0.2)


@pytest.mark.parametrize("kind", [int, float, str, "category"])
def test_many_classes_may_be_numbered(kind):
    rows, classes = shapes.blobs([12] * 40, 20, 12, 0)
    labels = pd.Series(np.where(np.arange(480) == 7, 39, classes)).astype(kind)
    doubts = review(rows, label=labels).doubts
    assert (doubts.rows.tolist(), doubts.suggested.tolist()) == ([7], [labels[0]])


def test_the_lists_are_of_the_data_and_use_the_maps_own_search(drawn, monkeypatch):
    other = draw_map(X, label=LABELS, map_from="embedding", dim=2, seed=3)
    fresh = draw_map(X, label=LABELS)
    monkeypatch.setattr(search, "_exact_search", None)
    for name in ("doubtful_labels", "duplicates", "unusual"):
        pd.testing.assert_frame_equal(getattr(other, name), getattr(fresh, name))


@pytest.mark.parametrize(
    ("n_rows", "labels", "cause"),
    [
        (300, None, "has no label"),
        (300, ["a"] * 300, "Every row has the same"),
        (12, TRUE[:12] % 2, "Only 12 rows"),
        (300, DRAW.random(300), "amounts, dates or names"),
        (300, [f"id {at}" for at in range(300)], "amounts, dates or names"),
        (300, DRAW.integers(0, 3, 300), "hardly more often than by chance"),
        (300, DRAW.random(300) < 0.1, "hardly more often than by chance"),
    ],
)
def test_labels_that_cannot_be_checked_get_one_sentence(n_rows, labels, cause):
    drawn = draw_map(X[:n_rows], label=labels)
    with pytest.warns(UserWarning, match=cause) as caught:
        doubts = drawn.doubtful_labels
    assert (len(doubts), len(caught)) == (0, 1)
    assert {"row", "label", "suggested"} <= set(doubts)
    assert drawn.findings[0] == str(caught[0].message)


def test_a_class_that_the_list_would_take_many_rows_from_is_warned_of(drawn):
    rows = np.random.default_rng(0).normal(size=(1500, 3))
    rows[:100] += 20
    rare = np.where((np.arange(1500) < 200), "rare", "common")
    assert re.search(
        r"has [45]\d% of the rows labelled “rare”", draw_map(rows, label=rare).findings[0]
    )
    assert "Take care" not in drawn.findings[0]


def test_unlabelled_rows_are_not_suspects_and_copies_outvote_one_of_their_own():
    labels = pd.Series(TRUE[:300]).mask(np.arange(300) % 3 == 0).astype("Int64")
    rows = np.vstack([X[:300], np.tile(X[1] + 40, (30, 1))])
    labels = pd.concat([labels, pd.Series([4] * 29 + [5], dtype="Int64")], ignore_index=True)
    doubts = review(rows, label=labels).doubts
    assert not labels[doubts.rows].isna().any()
    assert (doubts.rows[0], doubts.suggested.iloc[0]) == (329, 4)
    assert not set(doubts.rows) & set(range(300, 329))


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
def test_duplicates_come_in_groups_with_the_conflicting_ones_first(convert):
    rows = np.vstack([X[:400], X[[5, 5]], X[9] + np.random.default_rng(1).normal(0, 0.2, 64)])
    labels = np.append(TRUE[:400], [TRUE[5], TRUE[5], TRUE[9] + 1])
    drawn = draw_map(convert(rows), label=labels)
    found = drawn.duplicates
    assert found[["row", "group", "keep", "conflict"]].to_numpy().tolist() == [
        [9, 1, True, True],
        [402, 1, False, True],
        [5, 2, True, False],
        [400, 2, False, False],
        [401, 2, False, False],
    ]
    assert (found.difference == 0).tolist() == [False, False, True, True, True]
    assert "(3 equal, 2 nearly)" in drawn.findings[1]
    assert drawn.find_duplicates(0).row.tolist() == [5, 400, 401]
    assert len(drawn.find_duplicates(3)) > 20
    table = drawn.to_frame(review=True)
    assert table.index[~table.duplicate_keep].tolist() == [400, 401, 402]
    with pytest.raises(InputError, match="tolerance for duplicates is -1"):
        drawn.find_duplicates(-1)


@pytest.mark.parametrize("kind", ["line", "cube", "gaussian", "swiss roll", "heavy tails"])
def test_chance_makes_hardly_any_near_duplicates(kind):
    assert len(review(shapes.unbroken(kind, 1500, 0)).duplicates(1).rows) <= 15


@pytest.mark.parametrize("copies", [2, 8, 40])
def test_near_copies_are_found_however_many_there_are(copies):
    draw = np.random.default_rng(0)
    originals = draw.normal(size=(300, 30))
    repeated = originals[: 300 if copies < 10 else 2].repeat(copies - 1, axis=0)
    found = review(np.vstack([originals, draw.normal(repeated, 0.02)])).duplicates(1)
    assert np.bincount(found.groups)[1:].tolist() == [copies] * (len(repeated) // (copies - 1))


def test_an_edited_text_is_a_duplicate_and_texts_without_words_are_not():
    texts = load_example("wordnet").metadata["definition"][:500].tolist()
    long = [at for at, text in enumerate(texts) if len(text) > 40][:3]
    edits = [
        texts[long[0]] + " Thanks!",
        texts[long[1]].replace("e", "", 1),
        texts[long[2]].upper(),
    ]
    groups = groups_of(review([*texts, *edits, "?", "!"]).duplicates(1))
    assert {frozenset((row, 500 + at)) for at, row in enumerate(long)} <= groups
    assert not {503, 504} & set().union(*groups)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(2, 120), st.integers(1, 6), st.integers(2, 9))
def test_equal_rows_are_grouped_and_a_higher_tolerance_only_joins(seed, n_rows, width, values):
    draw = np.random.default_rng(seed)
    rows = np.vstack([draw.integers(0, values, (n_rows, width)), np.full(width, 10)])
    found = review(rows, label=draw.integers(0, 2, n_rows + 1))
    same = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    sets = (np.flatnonzero(same == each).tolist() for each in set(same))
    tight = groups_of(found.duplicates(0))
    assert tight == {frozenset(each) for each in sets if len(each) > 1}
    for tolerance in (1, 3):
        loose = groups_of(found.duplicates(tolerance))
        assert all(any(group <= other for other in loose) for group in tight)
        tight = loose
    near = found.around.of_rows()[0][:, : min(10, len(found.around) - 1)]
    assert (near != np.arange(len(rows))[:, None]).all()
    assert (np.diff(np.take_along_axis(cdist(rows, rows), near, 1), axis=1) > -1e-5).all()


def test_unusual_rows_are_ranked_by_their_distance_to_ten_others(drawn):
    naive = np.sort(cdist(X, X), axis=1)[:, 1:11].mean(axis=1)
    found = drawn.unusual
    assert found.unusualness.tolist() == pytest.approx(np.sort(naive)[:-41:-1] / np.median(naive))
    assert found.unusualness.tolist() == pytest.approx(naive[found.row] / np.median(naive))
    assert len(drawn.outliers) == 0


def test_a_few_rows_get_their_equal_ones_and_sentences():
    drawn = draw_map(X[[0, 1, 2, 3, 4, 5, 0]])
    assert (drawn.duplicates.row.tolist(), len(drawn.unusual)) == ([0, 6], 0)
    assert "Near-duplicates were not sought" in drawn.findings[1]
    assert "Unusual rows were not ranked" in drawn.findings[2]


def test_a_search_of_a_sample_says_so(monkeypatch):
    monkeypatch.setattr(mapper, "LAID_OUT_WHOLE", 500)
    monkeypatch.setattr(mapper, "LAID_OUT_SAMPLE", 400)
    drawn = draw_map(X, label=LABELS)
    for name in ("doubtful_labels", "duplicates", "unusual"):
        with pytest.warns(UserWarning, match=r"Only a sample of \d+ of the 800 rows"):
            getattr(drawn, name)
    assert "Only a sample" in drawn.findings[-1]
    assert "of the old rows was searched" in drawn.compare_batch(X[:50]).summary[-1]


def test_metadata_gives_way_and_dropped_rows_keep_their_places(tmp_path):
    table = pd.DataFrame(X[:200]).add_prefix("f").assign(group="g", label=TRUE[:200])
    table.loc[3, "f20"] = np.nan
    pd.concat([table, table.iloc[[10]]]).to_csv(tmp_path / "rows.csv", index=False)
    drawn = draw_map(tmp_path / "rows.csv", missing="drop")
    assert drawn.duplicates[["row", "group_2"]].to_numpy().tolist() == [[9, "g"], [199, "g"]]
    assert drawn.to_frame(review=True).duplicate_group.dropna().index.tolist() == [10, 200]


@pytest.mark.parametrize("kind", [int, str, "category"])
def test_a_later_decision_replaces_an_earlier_until_it_is_undone(kind):
    labels, corrections = pd.Series([1, 1, 2, 2]).astype(kind), Corrections()
    suggested = labels[[2, 0]].set_axis([0, 3])
    corrections.decide(suggested, True)
    corrections.decide(suggested[[3]], False)
    assert corrections.verdicts().to_dict() == {0: "accepted", 3: "rejected"}
    assert corrections.corrected(labels).tolist() == labels[[2, 1, 2, 3]].tolist()
    corrections.undo(corrections.steps[-1])
    assert corrections.corrected(labels).tolist() == labels[[2, 1, 2, 0]].tolist()
