"""What a saved page holds, and what it says of that. The browser's tests use it."""

import base64
import gzip
import json
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from diffred_core import InputError, draw_map, embed, map_quality
from diffred_core.cli.commands import cli
from diffred_core.data.dataset import Dataset, numbered_names
from diffred_core.export import holdings
from diffred_core.map_api import drawn_map
from diffred_core.map_layout.mapper import Map
from diffred_core.map_layout.settings import MapSettings
from tests import naive

X, KINDS = naive.clusters_in_noise(120, 6, 2, 4)
TABLE = (
    pd.DataFrame(X.round(5))
    .add_prefix("f")
    .assign(label=np.array(["<b>ant", "bee"])[KINDS], owner=[f"secret {i}" for i in range(120)])
)


@pytest.fixture(scope="module")
def drawn():
    return draw_map(TABLE)


def content_of(page):
    packed = re.search('id="content">(.*?)<', page)[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def columns_of(page):
    return {
        column["name"]: np.array([*column["values"], ""])[numbers(column["codes"])].tolist()
        for column in content_of(page)["columns"]
    }


def numbers(array):
    return np.frombuffer(base64.b64decode(array["bytes"]), array["packed"])


def said(page):
    return unescape(re.search("What this file holds</summary>(.*?)</details>", page)[1])


def with_positions(dataset, positions):
    """A map without the work of laying it out."""
    embedding = embed(dataset, k1=2, k2=0)
    of_data = drawn_map.Mapper(embedding.analysis, seed=0)
    drawn = Map(np.arange(len(positions)), positions)
    return drawn_map.DrawnMap(embedding, None, of_data, drawn, MapSettings(method="direct"))


def test_it_holds_no_feature_unless_asked_and_only_the_columns_that_it_is_given(drawn, tmp_path):
    assert drawn.to_html(tmp_path / "map.html") is None
    page = (tmp_path / "map.html").read_text("utf-8")
    assert list(columns_of(page)) == ["label", "owner", "cluster"]
    assert columns_of(page)["owner"] == TABLE.owner.tolist()
    assert "“label” and “owner”. None of the features' values" in said(page)
    assert "<b>ant" not in page
    assert not re.search(r"""(src|href)=["'](?!data:)""", page)

    page = drawn.to_html(columns=[], features=["f2"], color="f4")
    assert not re.search("secret|ant\\b.{0,9}%|bee\\b", json.dumps(content_of(page)) + page)
    assert list(columns_of(page)) == ["cluster", "f2", "f4"]
    assert list(map(float, columns_of(page)["f2"])) == TABLE.f2.tolist()
    assert "The features “f2” and “f4”." in said(page)
    assert content_of(page)["colours"][0]["coloured"] == "f4"
    assert len(columns_of(drawn.to_html(features=True))) == 9
    for wrong in ({"columns": ["ownr"]}, {"features": "g1"}, {"color": "nothing"}):
        with pytest.raises(InputError, match="has no"):
            drawn.to_html(tmp_path / "other.html", **wrong)
    assert not (tmp_path / "other.html").exists()


def test_values_for_each_row_colour_it_and_name_its_rows(drawn):
    page = drawn.to_html(color=X[:, 0], names=["mine" if kind else None for kind in KINDS])
    assert content_of(page)["colours"][0]["scale"]["title"] == "color"
    assert columns_of(page)["name"] == ["mine" if kind else "" for kind in KINDS]
    assert content_of(page)["scene"]["labels"][0]["text"] == "mine"


@pytest.mark.parametrize("kind", ["texts", "photographs", "both"])
def test_three_thousand_rows_take_under_three_megabytes_and_it_says_what_that_cost(kind):
    draw, n_rows = np.random.default_rng(0), 3000
    letters = draw.integers(97, 123, (n_rows, 2500), np.uint8)
    texts = pd.DataFrame({"text": [row.tobytes().decode() for row in letters]})
    dataset = Dataset(draw.random((n_rows, 3)), numbered_names(3), texts, text_column="text")
    drawn = with_positions(dataset, dataset.X[:, :2])
    if kind != "texts":
        noise = draw.integers(0, 256, (n_rows, 48 * 48 * 3), np.uint8)
        shown = replace(
            dataset, X=noise, feature_names=numbered_names(6912), image_shape=(48, 48, 3)
        )
        drawn._embedding.dataset = shown
    page = drawn.to_html(columns=[] if kind == "photographs" else None)
    assert 1.2e6 < len(page.encode()) < 3e6
    if kind != "photographs":
        longest = int(re.search(r"Texts are cut at ([\d,]+) ", said(page))[1].replace(",", ""))
        assert columns_of(page)["text"][7] == texts.text[7][:longest] + "…"
    assert ("A picture of" in said(page)) == (kind != "texts")


def test_it_says_where_it_samples(monkeypatch):
    images = Dataset(
        np.random.default_rng(0).random((600, 64)),
        numbered_names(64),
        pd.DataFrame(),
        image_shape=(8, 8),
    )
    drawn = with_positions(images, images.X[:, :2])
    monkeypatch.setattr(drawn_map, "PLOTTED_ROWS", 520)
    monkeypatch.setattr(holdings, "_ROOM", 25_000)
    page = drawn.to_html()
    assert "a sample of 520 of 600 rows" in page
    assert "Selections, searches and charts are of that sample" in said(page)
    content = content_of(page)
    pictured = (numbers(content["album"]["slots"]) >= 0).sum()
    assert f"A picture of a random {pictured} of the rows" in said(page)
    rows, frame = numbers(content["numbers"]) - 1, content["scene"]["frame"]
    places = numbers(content["places"]).reshape(-1, 2) * frame["unit"] + frame["centre"]
    assert places == pytest.approx(images.X[rows, :2], abs=1e-5)
    assert content_of(drawn.to_html(pictures=False))["album"] is None


def test_a_map_in_three_dimensions_is_shown_flat_with_the_measures_of_that_view():
    page = with_positions(TABLE, X[:, :3]).to_html()
    flat = numbers(content_of(page)["places"]).reshape(-1, 2)
    assert "a flat view of a 3-D map" in page
    assert f"Recall {map_quality(X, flat).recall:.1%}" in content_of(page)["scene"]["measures"]


def test_the_command_writes_the_page_that_python_does(drawn, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.to_csv("t.csv", index=False)
    line = "embed t.csv --html m.html --html-column label --html-feature f1"
    assert (result := CliRunner().invoke(cli, line)).exit_code == 0, result.output
    written = content_of((tmp_path / "m.html").read_text("utf-8"))
    expected = content_of(drawn.to_html(columns=["label"], features=["f1"]))
    assert result.output.rstrip().endswith(
        f"m.html. The map has a neighbour recall of {drawn.quality.recall:.1%} and a "
        f"Stress of {drawn.quality.stress:.3f}. {drawn.quality.agreement.sentence}"
    )
    assert written["columns"] == expected["columns"]
    assert written["scene"]["measures"] == expected["scene"]["measures"]
    for line, remedy in (
        ("embed t.csv --html m.html --html-feature nothing", "no feature “nothing”"),
        ("embed t.csv -o o.csv --html-feature f1", "Add --html"),
        ("embed t.csv", "--output"),
    ):
        assert remedy in CliRunner().invoke(cli, line).output


def test_no_part_of_a_page_has_more_of_a_text_than_it_says():
    labels = np.array([f"{kind} {'word ' * 5000}THE-END" for kind in "ab"])[KINDS]
    labels[0] = labels[KINDS[0] != KINDS][0]
    page = draw_map(X, label=labels).to_html()
    assert "Texts are cut at 20,000" in said(page)
    assert "THE-END" not in page + json.dumps(content_of(page))


def test_a_page_says_which_features_its_places_give_away(drawn):
    flat = TABLE[["f0", "f1"]].assign(constant=1.0)
    assert "The places give away “f0” and “f1”" in said(draw_map(flat).to_html())
    assert "None of the features" not in said(draw_map(flat).to_html())
    assert "give away" not in said(drawn.to_html())
