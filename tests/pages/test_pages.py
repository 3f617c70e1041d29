import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from streamlit.runtime.state import SessionState
from streamlit.testing.v1 import AppTest

from diffred_core import embed, load_example
from diffred_core.data.examples import EXAMPLES
from diffred_core.data.source import Source
from diffred_core.map_layout.settings import SAMPLE_ROWS, MapSettings
from diffred_core.support.files import APP_FOLDER
from diffred_core.support.text import figure
from pages.runtime import address
from pages.runtime.frame import PAGES
from tests import naive
from tests.pages.running import open_table, sent, show, start, text


@pytest.mark.parametrize("example", ["cancer", "wordnet"])
def test_each_page_speaks_of_the_current_data(example):
    result = embed(
        load_example(example), k1=2, k2=3, seed=4, preprocess=EXAMPLES[example].preprocess
    )
    app = start(data=example, k1=2, k2=3, seed=4)
    for page, expected in {
        "data": f"has {len(result.coordinates):,} rows",
        "spectrum": f"stable rank is {figure(result.tuner.spectrum.stable_rank)}",
        "tune": f"from {figure(result.stress.value)} to",
        "map": "Distances on this map",
        "compare": f"against {figure(result.stress.value)} for plain DiffRed",
        "export": f"{figure(result.stress.value)} and an M1 of {figure(result.m1)}",
    }.items():
        assert expected in text(show(app, page))
        assert not app.error
    assert ("only the leading 101" in text(show(app, "spectrum"))) == (example == "wordnet")


@pytest.mark.parametrize(
    "X",
    [[[0.5], [2.5]], naive.decaying(2, 30), naive.decaying(4, 2), np.tile(np.eye(3) / 2, (9, 1))],
)
def test_tiny_data_works_on_every_page(tmp_path, X):
    app = start("data", data="cancer")
    open_table(app, tmp_path / "tiny.csv", X)
    for page in PAGES:
        assert "tiny.csv" in text(show(app, page))
        assert not app.error, (page, app.error[0].value)


def test_d_is_shown_only_where_it_plays_a_part():
    app = start(data="cancer", k1=4, k2=3)
    with_d = {page for page in PAGES if "d = 7 (4 principal" in text(show(app, page))}
    assert with_d == {"tune", "compare", "export"}
    switch = show(app, "map").segmented_control(key="origin")
    assert (switch.value, switch.options) == ("data", ["The data", "Your embedding, d = 7"])
    switch.set_value("embedding").run()
    assert "d = 7 (4 principal" in text(show(app, "map"))
    app.segmented_control(key="Method").set_value("direct").run()
    show(app, "map").segmented_control(key="origin").set_value("data").run()
    drawing = app.session_state.visit.map
    assert (drawing.method, drawing.origin) == ("anchored", "data")
    app.session_state.visit.beside = "direct"
    assert "d = 7 (4 principal" in text(show(app, "map"))


def test_the_link_from_tune_draws_all_rows_of_the_present_embedding(monkeypatch):
    monkeypatch.setitem(SAMPLE_ROWS, "tsne", 100)
    app = start("map", data="cancer", k1=1, k2=1, map="tsne")
    visit = app.session_state.visit
    visit.set(k1=3)
    visit.exploration.focus = ((np.arange(50), ()),)
    app.query_params.update(address.SHOW_EMBEDDING)
    show(app.run(), "map")
    scene = json.loads(app.get("bidi_component")[0].proto.json)
    assert (scene["title"], scene["count"], scene["final"]) == ("DiffRed → t-SNE", 569, True)
    assert visit.drawn["DiffRed → t-SNE"].settings.k1 == 3
    assert "show" not in app.query_params
    visit.want(Source("digits"))
    show(app, "data")
    assert visit.map == MapSettings(method="tsne")


def test_names_do_not_follow_the_colour_and_outliers_are_listed(tmp_path):
    X, kinds = naive.clusters_in_noise(200, 8, 2, 5)
    X[4, 0] = 9999
    table = pd.DataFrame(X).add_prefix("f").assign(label=np.array(["a", "b"])[kinds])
    table.assign(site=np.array(["north", "south"])[kinds]).to_csv(tmp_path / "t.csv", index=False)
    app = start("data", data="cancer")
    app.session_state.visit.want(Source(path=str(tmp_path / "t.csv")), "center")

    def names():
        scene = json.loads(show(app, "map").get("bidi_component")[0].proto.json)
        return sorted(label["text"] for label in scene["labels"])

    assert len(before := names()) >= 2
    app.session_state.visit.exploration.colour = "metadata", "site"
    assert names() == before
    (section,) = sent(app, "findings")["sections"]
    unusual = next(entry for entry in section["entries"] if entry["title"] == "Unusual rows")
    assert [(part["title"], part["size"]) for part in unusual["parts"]] == [("Outliers", 1)]


def test_data_that_cannot_be_analysed_leaves_the_old_in_place(tmp_path):
    app = start("data", data="cancer", k1=7)
    before = app.session_state.visit.settings
    open_table(app, tmp_path / "equal.csv", np.full((9, 2), 1.5))
    assert "All rows are equal" in show(app, "data").error[0].value
    assert (app.session_state.visit.source.example, app.session_state.visit.settings) == (
        "cancer",
        before,
    )


def test_nonsense_in_the_address_falls_back_with_a_notice():
    nonsense = {"k1": -1, "k2": "1e9", "eta": "x", "preprocess": "**", "map": "", "min_dist": "nan"}
    app = start(data="cancer", seed=3, **nonsense)
    settings = app.session_state.visit.settings
    assert (settings.k1, settings.k2, settings.eta, settings.seed) == (5, 5, 100, 3)
    assert len(app.info) == len(nonsense)
    assert not show(app, "spectrum").info


def test_the_address_restores_every_setting():
    visit = address.visit_from("", {"data": "synthetic", "decay": "1.25"})
    visit.set(
        k1=0,
        k2=9,
        eta=7,
        seed=8,
        preprocess="paper",
        selection="stress",
        projection="sparse",
        refine=True,
        keep_lengths=True,
    )
    visit.set_map(method="umap", dimensions=3, min_dist=0.25, axes=(4, 0, 2), all_rows=True)
    visit.set_map(map_from="data", balance=0.25)
    visit.hold_d, visit.beside, visit.goal = True, "tsne-data", "neighbors"
    restored = address.visit_from("", address.parameters_of(visit))
    assert replace(restored, browser=visit.browser) == visit


def test_an_upload_is_kept_although_its_callback_never_runs(monkeypatch):
    """As when a second upload's run overtakes the first's."""
    app = start("export", data="cancer", eta=1)
    monkeypatch.setattr(SessionState, "_call_callbacks", lambda *_, **__: None)
    app.file_uploader[1].upload("new.csv", b"a,b\n1,2\n").run()
    assert Path(app.session_state.visit.to_apply["rows"]).read_bytes() == b"a,b\n1,2\n"
    assert "new.csv" in text(app)


def test_umap_is_drawn_in_three_dimensions_and_says_when_it_is_old():
    app = start("map", data="cancer", map="umap", dimensions=3)
    assert "Going on to this picture's 3 dimensions" in text(app)
    app.session_state.visit.set(k1=6)
    assert "older settings (k1 = 5" in show(app, "map").warning[0].value
    assert "Going on to" not in text(app)
    assert "map_x" not in show(app, "export").dataframe[0].value
    app.session_state.visit.set(k1=5)
    assert "map_z" in show(app, "export").dataframe[0].value


@pytest.mark.parametrize("name", PAGES)
def test_each_page_works_without_app_py(name):
    """A new server answers its first request in this way."""
    app = AppTest.from_file(str(APP_FOLDER / "pages" / f"{name}.py"), default_timeout=120)
    app.query_params.update(data="cancer", k1="2")
    assert not app.run().exception
    assert "569 × 30 · standardise the columns" in text(app)
    assert app.session_state.visit.settings.title == "2 + 5"
