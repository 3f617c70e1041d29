"""The chosen number of clusters, in the library, the command and a saved page."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from diffred_core import InputError, draw_map, load_map
from diffred_core.cli.commands import cli
from diffred_core.map_layout.mapper import Mapper
from tests import naive
from tests.export.test_viewer import columns_of, content_of, numbers

X, KINDS = naive.clusters_in_noise(240, 12, 6, 5)
TABLE = pd.DataFrame(X.round(5)).add_prefix("f").assign(label=np.array(list("abcdef"))[KINDS])


@pytest.fixture(scope="module")
def drawn():
    return draw_map(TABLE, n_clusters=np.int64(4))


def test_the_number_governs_every_result_but_the_positions(drawn, tmp_path):
    usual, column = draw_map(TABLE), drawn.to_frame(clusters=True).cluster
    assert (len(usual.clusters), len(drawn.clusters)) == (6, 4)
    assert np.array_equal(usual.positions, drawn.positions)
    assert column[drawn.clusters.typical].tolist() == drawn.clusters.name.tolist()
    assert set(drawn.clusters.name) <= {trace.name for trace in drawn.plot("cluster").data}
    drawn.save(tmp_path / "map.npz")
    saved = load_map(tmp_path / "map.npz")
    assert saved.settings == usual.settings
    for each in (drawn, saved, pickle.loads(pickle.dumps(drawn))):
        assert each.clusters.equals(drawn.clusters)
        assert each.place(TABLE, as_frame=True).cluster.tolist() == column.tolist()


@pytest.mark.parametrize("wrong", [1, 0, -3, 2.5, "4", True, 241])
def test_a_wrong_number_is_refused_before_the_layout(wrong, monkeypatch):
    monkeypatch.setattr(Mapper, "draw", pytest.fail)
    with pytest.raises(InputError, match="n_clusters"):
        draw_map(TABLE, n_clusters=wrong)


@pytest.mark.parametrize("rows", [X[:90], X[[0, 1, 2] * 30]])
def test_more_than_there_can_be_gives_the_most_and_says_so(rows):
    with pytest.warns(UserWarning, match="You asked for 90 clusters") as caught:
        most = draw_map(rows, n_clusters=90)
    assert str(caught[-1].message) in most.notes
    assert content_of(most.to_html())["ladder"]["opening"] == len(most.clusters) < 90


def test_the_command_gives_the_librarys_clusters_and_needs_a_map(drawn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("t.csv", index=False)
    line = "embed t.csv -o o.csv --n-clusters 4 --save-map m.npz --report r.html"
    assert (result := CliRunner().invoke(cli, line)).exit_code == 0, result.output
    assert pd.read_csv("o.csv").cluster.tolist() == drawn.to_frame(clusters=True).cluster.tolist()
    assert len(load_map("m.npz").clusters) == 4
    assert "--n-clusters 4" in (tmp_path / "r.html").read_text("utf-8")
    for flags, remedy in (("5", "Add --map"), ("999 --map anchored", "only 240 rows")):
        assert (
            remedy in CliRunner().invoke(cli, f"embed t.csv -o o.csv --n-clusters {flags}").output
        )


def test_a_page_opens_on_the_number_and_offers_others(drawn):
    page, column = drawn.to_html(), drawn.to_frame(clusters=True).cluster.tolist()
    ladder = content_of(page)["ladder"]
    rungs, leaves = {rung["count"]: rung for rung in ladder["rungs"]}, numbers(ladder["leaves"])
    assert (ladder["opening"], ladder["usual"], min(rungs)) == (4, 6, 2)
    names = {entry["at"]: entry["name"] for entry in rungs[4]["entries"]}
    assert [names[at] for at in numbers(rungs[4]["members"])[leaves]] == column
    assert columns_of(page)["cluster"] == column
    assert len(set(zip(numbers(rungs[6]["members"])[leaves], KINDS, strict=True))) == 6


def test_a_page_has_no_typical_text_or_id_from_a_column_that_was_left_out():
    subjects = np.array(["red apples and pears", "fast trains to town", "cold rain at night"])
    texts = [f"{subject} {7000 + row}" for row, subject in enumerate(subjects[KINDS % 3])]
    table = pd.DataFrame({"id": [f"secret-{row}" for row in range(240)], "text": texts})
    drawn = draw_map(table, text_column="text", encoder="none", n_clusters=3)
    whole, bare = (json.dumps(content_of(drawn.to_html(columns=c))["ladder"]) for c in (None, []))
    for row in drawn.clusters.typical:
        assert texts[row] in whole and f"secret-{row}" in whole
        assert texts[row] not in bare and f'"#{row + 1}"' in bare
    assert "secret" not in bare
