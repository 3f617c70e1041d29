"""What is new in a second batch, in the library, in a saved map and in the command."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import sparse
from scipy.stats import fisher_exact

from diffred_core import draw_map, load_example, load_map
from diffred_core.cli.commands import cli
from diffred_core.data.memory import as_dataset
from diffred_core.viewer.joining import Joined
from diffred_core.viewer.names import Names
from tests import shapes

DIGITS = load_example("digits")
ORDER = np.random.default_rng(0).permutation(1797)
X, LABELS = np.asarray(DIGITS.X, float)[ORDER], DIGITS.labels.astype(int).to_numpy()[ORDER]
IS_OUT = np.isin(LABELS, [0, 4])
OLD = np.flatnonzero(~IS_OUT[:700])


@pytest.fixture(scope="module")
def drawn():
    return draw_map(X[OLD], label=LABELS[OLD])


@pytest.mark.parametrize("count", [150, 1097])
def test_classes_that_the_map_lacks_are_new_topics(drawn, count):
    found, labels = drawn.compare_batch(X[700:][:count]), LABELS[700:][:count]
    topics, is_out = found.rows.new_topic, np.isin(labels, [0, 4])
    assert topics[is_out].notna().mean() > 0.9
    assert topics[~is_out].notna().mean() < 0.02
    assert topics[labels == 0].mode()[0] != topics[labels == 4].mode()[0]
    assert topics.value_counts().to_dict() == found.new_topics.set_index("name")["size"].to_dict()
    assert topics[found.new_topics.typical].tolist() == found.new_topics.name.tolist()
    assert found.shifts.empty


@pytest.mark.parametrize("count", [1, 3, 20, 200, 870])
def test_a_batch_from_the_same_source_has_nothing_new(drawn, count):
    found = drawn.compare_batch(X[700:][~IS_OUT[700:]][:count])
    assert (found.rows.new_topic.notna() | found.rows.resembles_none).sum() <= 0.02 * count
    assert found.shifts.empty
    assert len(found.duplicates) <= 0.02 * count
    assert ("random" in found.summary[-1]) == (count > len(OLD))


@pytest.mark.parametrize(("width", "convert"), [(30, sparse.csr_array), (30_000, np.asarray)])
def test_sparse_and_wide_rows_are_compared_at_their_true_distances(width, convert):
    rows, kinds = shapes.blobs([70] * 4, width, 3 * width**0.5, 0)
    is_old = (np.arange(280) % 4 > 0) & (kinds < 3)
    found = draw_map(convert(rows[is_old])).compare_batch(convert(rows[~is_old]))
    assert found.rows.new_topic.notna().tolist() == (kinds[~is_old] == 3).tolist()


def test_a_cluster_that_grew_or_shrank_is_told_and_is_no_new_topic():
    rows, kinds = shapes.blobs([400] * 4, 10, 12, 0)
    is_old, counts = np.arange(1600) % 400 < 200, [150, 60, 60, 10]
    new = np.concatenate([rows[~is_old & (kinds == k)][:n] for k, n in enumerate(counts)])
    found = draw_map(rows[is_old], label=kinds[is_old]).compare_batch(new)
    assert found.rows.new_topic.isna().all()
    shifts = found.shifts.sort_values("cluster")
    assert shifts.cluster.str[0].tolist() == ["0", "3"]
    assert shifts.new_share.tolist() == pytest.approx([150 / 280, 10 / 280], abs=0.01)
    expected = fisher_exact([[150, 130], [200, 600]], alternative="greater").pvalue
    assert np.log10(shifts.p_value.iloc[0]) == pytest.approx(np.log10(8 * expected), abs=1)
    assert "grew from 25.0% to" in found.summary[2]


def test_new_rows_that_repeat_old_ones_are_named(drawn):
    noise = np.random.default_rng(0).normal(0, 0.2, 64)
    new = np.vstack([X[OLD[7]], X[OLD[30]] + noise, X[700:][~IS_OUT[700:]][:20]])
    found = drawn.compare_batch(new)
    assert found.duplicates[["row", "duplicate_of"]].to_numpy().tolist() == [[0, 7], [1, 30]]
    assert found.rows.duplicate_of.dropna().to_dict() == {0: 7, 1: 30}
    assert drawn.compare_batch(new, tolerance=0).duplicates.row.tolist() == [0]
    assert len(drawn.compare_batch(X[OLD]).duplicates) == len(OLD)


def test_copies_of_one_ordinary_row_are_no_topic(drawn):
    rows = X[700:][~IS_OUT[700:]][:10].repeat(12, axis=0)
    assert drawn.compare_batch(rows).new_topics.empty


def messages(subjects, count, seed):
    draw = np.random.default_rng(seed)
    words = {each: [f"{each}{at}" for at in range(12)] for each in subjects}
    chosen = np.resize(subjects, count)
    return [f"about my {each} " + " ".join(draw.choice(words[each], 4)) for each in chosen]


def test_a_text_with_no_known_word_or_hardly_any_resembles_none():
    drawn = draw_map([*messages(["card", "loan", "fee"], 150, 0), "?"])
    new = ["zzxq wvvk", "", "my lasagne came out watery", *messages(["card"], 5, 1)]
    with pytest.warns(UserWarning, match="no known word|resembles 3 of the 8") as caught:
        placed = drawn.place(new, as_frame=True)
    assert placed.resembles_none.tolist() == [True] * 3 + [False] * 5
    assert placed.duplicate_of[:3].isna().all()
    assert "columns and units" not in str(caught[-1].message)
    for short in (["zzxq wvvk", "my card"], ["zzxq", *["about my card"] * 30]):
        assert drawn.compare_batch(short).rows.resembles_none[0]


def test_a_saved_map_knows_an_edited_text_by_its_spelling(tmp_path):
    old = messages(["card", "loan", "fee"], 150, 0)
    draw_map(old).save(tmp_path / "map.npz")
    # The typing error takes a word from the features, and another doubles one's weight.
    edited = old[7].replace("about", "abut") + " " + old[7].split()[-1]
    found = load_map(tmp_path / "map.npz").compare_batch([edited, "about my fee card1 loan2 fee3"])
    assert found.duplicates[["row", "duplicate_of"]].to_numpy().tolist() == [[0, 7]]


def test_a_new_topic_of_texts_is_named_by_its_words():
    old = [*messages(["card", "loan", "fee"], 150, 0), " ".join(messages(["pin"], 30, 2))]
    found = draw_map(old).compare_batch(messages(["card", "loan", "fee", "pin"], 80, 1))
    assert found.rows.new_topic.notna().tolist() == [False, False, False, True] * 20
    assert "pin" in found.new_topics.name[0]


def test_a_saved_map_and_the_command_find_the_same(drawn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    drawn.save("map.npz")
    np.save("new.npy", new := np.vstack([X[700:900], X[OLD[:2]]]))
    expected, found = drawn.compare_batch(new), load_map("map.npz").compare_batch(new)
    assert found.summary == expected.summary
    pd.testing.assert_frame_equal(found.rows, expected.rows)
    result = CliRunner().invoke(cli, ["apply", "map.npz", "new.npy", "-o", "out.csv"])
    assert all(sentence in result.stderr for sentence in expected.summary[1:4])
    written = pd.read_csv("out.csv")
    assert written.new_topic.fillna("").tolist() == expected.rows.new_topic.fillna("").tolist()
    assert written.duplicate_of_row.dropna().to_dict() == {200: 1, 201: 2}


def test_a_file_names_an_old_duplicate_by_its_row_in_the_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(X[:100]).add_prefix("f")
    table.mask(table.index.to_series().isin([2, 5]), axis=0).fillna({"f0": 0}).to_csv(
        "old.csv", index=False
    )
    table.iloc[[50]].to_csv("new.csv", index=False)
    draw_map("old.csv", missing="drop").save("map.npz")
    CliRunner().invoke(cli, ["apply", "map.npz", "new.csv", "-o", "out.csv"])
    assert pd.read_csv("out.csv").duplicate_of_row.tolist() == [51]
    assert load_map("map.npz").place("new.csv", as_frame=True).duplicate_of.tolist() == [48]


def test_a_new_topic_says_if_its_label_is_known(drawn):
    new = as_dataset(X[700:1000], label=np.where(LABELS[700:1000] == 4, 9, LABELS[700:1000]))
    assert "In 1 of them, most rows have a label that old" in drawn.compare_batch(new).summary[1]


def test_the_command_adds_the_librarys_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame(X[[*range(300), 0]]).add_prefix("f").assign(label=[*LABELS[:300], 9])
    table.to_csv("old.csv", index=False)
    flags = "-o out.csv --review --duplicate-tolerance 2 --html p.html --html-new-rows old.csv"
    result = CliRunner().invoke(cli, f"embed old.csv {flags}".split())
    expected, written = (
        draw_map("old.csv").to_frame(review=True, tolerance=2),
        pd.read_csv("out.csv"),
    )
    for name in ("suggested_label", "duplicate_group", "duplicate_keep", "unusualness"):
        assert written[name].astype(float).equals(expected[name].astype(float))
    assert "The labels conflict in the first" in result.stderr
    assert "602 rows" in (tmp_path / "p.html").read_text("utf-8")


def test_the_joined_rows_are_the_old_and_then_the_new(drawn):
    old = as_dataset(X[OLD], label=LABELS[OLD])
    new = as_dataset(X[700:760], label=LABELS[700:760].astype(str))
    both = Joined.of(old, drawn.compare_batch(new)._batch, new.X).dataset
    whole, rows = np.vstack([old.X, new.X]), np.array([len(OLD) + 3, 2, len(OLD), 0])
    assert np.array_equal(both.cells[rows, 5:9], whole[rows, 5:9])
    assert np.array_equal(both.cells[len(OLD) - 2 :], whole[len(OLD) - 2 :])
    assert both.labels.tolist() == [*map(str, LABELS[OLD]), *new.labels]
    assert both.metadata.batch.tolist() == ["old"] * len(OLD) + ["new"] * 60


def test_names_of_new_rows_hold_for_their_own_batch_alone():
    names = Names(3)
    names.give("mine", np.array([1, 4]), "first.csv")
    assert names.column("first.csv", 3).codes.tolist() == [-1, 0, -1, -1, 0, -1]
    assert names.column("other.csv", 2).codes.tolist() == [-1, 0, -1, -1, -1]
    assert names.column().codes.tolist() == [-1, 0, -1]
