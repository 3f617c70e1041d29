import json
from pathlib import Path
from statistics import mode

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from diffred_core import InputError, draw_map, load_map, load_model
from diffred_core.cli.commands import cli
from diffred_core.map_api import file_format
from diffred_core.map_layout import mapper
from diffred_core.neighbours import points
from tests import naive

FIXTURES = Path(__file__).parent / "fixtures"
X, KINDS = naive.clusters_in_noise(240, 12, 3, 3)
TABLE = pd.DataFrame(X.round(5)).add_prefix("f").assign(kind=np.array(["ant", "=b", "cow"])[KINDS])
TABLE = TABLE.sample(frac=1, random_state=0).rename(index="row {}".format)
OLD, NEW = TABLE[:200], TABLE[200:]


def reopened(drawn, folder):
    drawn.save(folder / "map.npz")
    return load_map(folder / "map.npz")


@pytest.mark.filterwarnings("ignore:No row of the map")
@pytest.mark.parametrize("origin", ["data", "embedding"])
@pytest.mark.parametrize("kind", ["dense", "sparse", "counts", "wide", "shortened", "sampled"])
def test_a_saved_map_places_rows_exactly_as_before(tmp_path, monkeypatch, kind, origin):
    rows, options = X, {"preprocess": "standardize", "dim": 3, "keep_lengths": kind == "dense"}
    if kind in ("sparse", "counts"):
        rows = sparse.csr_array(abs(naive.sparse_counts(140, 60)))
        options["preprocess"] = "counts" if kind == "counts" else "center"
    elif kind == "wide":
        monkeypatch.setattr(points, "_BLOCK_CELLS", 1000)
        rows = naive.decaying(140, 300)
    elif kind == "shortened":
        monkeypatch.setattr(points, "_HELD_CELLS", 1000)
    elif kind == "sampled":
        monkeypatch.setattr(mapper, "LAID_OUT_WHOLE", 90)
        monkeypatch.setattr(mapper, "LAID_OUT_SAMPLE", 200)
        rows = np.vstack([X, X + 0.1])
    drawn, new = draw_map(rows[:-40], map_from=origin, **options), rows[-40:]
    saved = reopened(drawn, tmp_path)
    header = json.loads(np.load(tmp_path / "map.npz")["header"].tobytes())
    space = {"wide": "span", "shortened": "random"}.get(kind, "features")
    assert (header["version"], header["points"]["space"]) == (1, space)
    # A wide matrix is multiplied whole once it is saved, which may round otherwise.
    assert_allclose(saved.place(new), drawn.place(new), rtol=0, atol=1e-4 * (kind == "wide"))
    assert_array_equal(saved.positions, drawn.positions)
    if kind != "sampled":
        assert_array_equal(saved.place(rows[:5]), drawn.positions[:5])
    assert (saved.settings, saved.notes, repr(saved.quality)) == (
        drawn.settings,
        drawn.notes,
        repr(drawn.quality),
    )
    assert saved.clusters.equals(drawn.clusters)
    assert_array_equal(reopened(saved, tmp_path).place(new), saved.place(new))


def test_placed_rows_come_with_their_cluster_their_neighbours_label_and_a_verdict(tmp_path):
    mixed = OLD.assign(kind=np.where(np.arange(200) % 3, OLD.kind, "other"))
    drawn, new = draw_map(mixed), NEW.iloc[:, ::-1].assign(note="new")
    new.loc[new.index[-1], "f0"] = 99
    distances = cdist(new[OLD.columns[:-1]], OLD.iloc[:, :-1])
    around = mixed.kind.to_numpy()[np.argsort(distances)[:, :10]]
    counts = np.array([[list(row).count(label) for label in row] for row in around])
    for each in (drawn, reopened(drawn, tmp_path)):
        with pytest.warns(UserWarning, match=r"1 of the 40 new rows \(counted from 0: 39\)"):
            placed = each.place(new, as_frame=True)
        assert placed.index.equals(new.index)
        assert list(placed)[:3] == ["row name", "kind", "note"]
        assert placed.neighbors_label.tolist() == around[range(40), counts.argmax(axis=1)].tolist()
        assert_allclose(placed.neighbors_share, counts.max(axis=1) / 10)
        clusters = drawn.to_frame(clusters=True).cluster.to_numpy()
        assert placed.cluster.tolist() == clusters[distances.argmin(axis=1)].tolist()
        assert placed.resembles_none.tolist() == [False] * 39 + [True]
        assert_array_equal(placed[["map_x", "map_y"]][:39], drawn.place(NEW[:39]))
        with pytest.raises(InputError, match="“f3”"):
            each.place(new.drop(columns="f3"))
        with pytest.raises(InputError, match="row 1, column 1"):
            each.place(np.full((1, 12), np.nan))


@pytest.mark.parametrize("convert", [pl.from_pandas, pa.Table.from_pandas])
def test_other_kinds_of_table_keep_their_metadata_too(convert):
    placed = draw_map(OLD).place(convert(NEW.reset_index(drop=True)), as_frame=True)
    assert placed.kind.tolist() == placed.neighbors_label.tolist() == NEW.kind.tolist()


def test_new_texts_go_to_their_topics_and_not_to_the_empty_text_that_is_nearest_to_all():
    draw, topics = np.random.default_rng(0), np.arange(400) % 4
    words = np.column_stack(
        [draw.integers(0, 10, (400, 3)) + 10 * topics[:, None], draw.integers(40, 900, (400, 6))]
    )
    texts = sparse.csr_array(
        (np.full(3600, 1 / 3), words.ravel(), np.arange(0, 3601, 9)), (400, 900)
    )
    old = sparse.vstack([texts[:300], sparse.csr_array((12, 900))]).tocsr()
    assert (cdist(texts[300:].toarray(), old.toarray()).argmin(axis=1) >= 300).mean() > 0.7
    drawn = draw_map(old, label=[*topics[:300], *[9] * 12])
    placed = drawn.place(texts[300:], as_frame=True)
    assert (placed.neighbors_label == topics[300:]).mean() > 0.95
    beside = cdist(placed[["map_x", "map_y"]], drawn.positions).argmin(axis=1)
    assert (np.append(topics[:300], [9] * 12)[beside] == topics[300:]).mean() > 0.9
    assert_array_equal(drawn.place(old[-1:]), drawn.positions[-1:])


def test_a_quantity_is_averaged_and_each_copy_of_a_row_has_a_vote(tmp_path):
    heights = np.random.default_rng(0).random(200)
    placed = reopened(draw_map(X[:200], label=heights), tmp_path).place(X[:9] + 0.01, as_frame=True)
    around = np.argsort(cdist(X[:9] + 0.01, X[:200]))[:, :10]
    assert_allclose(placed.neighbors_label, heights[around].mean(axis=1))
    classes = np.random.default_rng(0).integers(0, 40, 200)
    voted = draw_map(X[:200], label=classes).place(X[:9] + 0.01, as_frame=True)
    assert voted.neighbors_label.tolist() == [mode(row) for row in classes[around].tolist()]
    labels = ["usual"] * 100 + ["repeated"] * 7
    drawn = draw_map(np.vstack([X[:100], X[[0] * 7]]), label=labels)
    placed = drawn.place(X[:1], as_frame=True)
    assert (placed.neighbors_label[0], placed.neighbors_share[0]) == ("repeated", 0.7)
    assert list(draw_map(X[:50]).place(X[:2], as_frame=True)) == [
        *("cluster", "resembles_none", "new_topic", "duplicate_of", "map_x", "map_y")
    ]


def test_the_command_saves_a_map_and_applies_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    OLD.to_csv("old.csv", index=False)
    NEW.iloc[:, ::-1].to_csv("new.csv", index=False)
    for line in ("embed old.csv --save-map map.npz", "apply map.npz new.csv -o out.parquet"):
        assert (result := CliRunner().invoke(cli, line)).exit_code == 0, result.output
    written = pd.read_parquet("out.parquet")
    assert written.neighbors_label.tolist() == NEW.kind.tolist()
    assert_array_equal(written[["map_x", "map_y"]], load_map("map.npz").place("new.csv"))
    assert_allclose(written[["map_x", "map_y"]], draw_map("old.csv").place(NEW))
    refused = CliRunner().invoke(cli, "embed old.csv --save-map old.csv")
    assert "would overwrite" in refused.output


@pytest.mark.parametrize("name", ["data", "embedding"])
def test_a_map_of_format_1_still_places_its_rows(name):
    stem = FIXTURES / f"map-v1-{name}"
    with pytest.warns(UserWarning, match="resembles 1 of"):
        placed = load_map(f"{stem}.npz").place(FIXTURES / "map-v1-rows.csv", as_frame=True)
    expected = pd.read_csv(f"{stem}-placed.csv")
    words = ["cluster", "neighbors_label", "resembles_none"]
    assert placed[words].to_numpy().tolist() == expected[words].to_numpy().tolist()
    assert_allclose(placed[["map_x", "map_y"]], expected[["map_x", "map_y"]], atol=1e-3)


def test_newer_damaged_and_other_files_are_refused(tmp_path):
    path, good = tmp_path / "map.npz", dict(np.load(FIXTURES / "map-v1-embedding.npz"))
    newer = json.dumps(json.loads(good["header"].tobytes()) | {"version": 2}).encode()
    np.savez(path, **good | {"header": np.frombuffer(newer, np.uint8)})
    with pytest.raises(InputError, match=r"map format 2.*Upgrade"):
        load_map(path)
    for name in good.keys() - {"distortion", "shepard", "outliers"}:
        for wrong in (good[name][:-1], np.array([{}])):
            np.savez(path, **good | {name: wrong})
            with pytest.raises(InputError, match=r"damaged.*--save-map"):
                load_map(path)
    for name in ("points_indices", "points_copies", "label"):
        np.savez(path, **good | {name: good[name] + 10**6})
        with pytest.raises(InputError, match="damaged"):
            load_map(path)
    with pytest.raises(InputError, match=r"a saved model, not a map\. Use load_model"):
        load_map(FIXTURES / "model-v1.npz")
    with pytest.raises(InputError, match=r"a saved map, not a model\. Use load_map"):
        load_model(FIXTURES / "map-v1-data.npz")


def test_rows_that_are_too_wide_to_keep_are_refused_and_leave_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(points, "_BLOCK_CELLS", 1000)
    monkeypatch.setattr(file_format, "_MOST_CELLS", 5000)
    with pytest.raises(InputError, match="9,000 cells"):
        draw_map(naive.decaying(30, 300)).save(tmp_path / "map.npz")
    assert not list(tmp_path.iterdir())
