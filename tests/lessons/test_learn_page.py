"""The Learn page, chapter by chapter, as Streamlit runs it."""

import json

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from diffred_core.data.source import OPENED, Source
from diffred_core.lessons.distortion import stretches
from diffred_core.plots.theme import PRINCIPAL, RANDOM
from diffred_core.support.files import APP_FOLDER
from pages.parts.learn.contents import CHAPTERS
from pages.runtime import server

# Each chapter's slider, a position on it, and what the page must then say.
MOVES = {
    "distortion": ("stretch", stretches().scales.index(stretches().matched), "**M1 is 0**"),
    "pca": ("pca-k1", 11, "no distance changes"),
    "random-maps": ("random-d", 17, "runs from 0.80 to 1.16"),
    "stable-rank": ("thickness", 9, "ρ = 1.50"),
    "diffred": ("split-k1", 0, "**0.0 kept exactly**"),
    "bounds": ("lesson-eta", 11, "With 100 draws instead of one"),
    "limits": ("fill", 11, "table, **energy-matched PCA wins**"),
}


@pytest.fixture(autouse=True)
def no_worker(monkeypatch):
    """A first visit would start the map worker, which no chapter needs."""
    monkeypatch.setattr(server, "welcome", lambda *_: None)


def learn(**address):
    app = AppTest.from_file(APP_FOLDER / "pages" / "learn.py", default_timeout=60)
    app.query_params.update({"data": "cancer"} | address)
    return checked(app.run())


def checked(app):
    assert not app.exception
    assert not app.error
    return app


def prose(app):
    return " ".join(part.value for part in (*app.markdown, *app.caption)).replace("\u00a0", " ")


def picture(app):
    _, shown = (json.loads(part.proto.json) for part in app.get("bidi_component"))
    return json.loads(shown["figure"])


@pytest.mark.parametrize("slug", CHAPTERS)
def test_a_chapter_opens_at_its_address_and_follows_its_slider(slug):
    app, (key, index, sentence) = learn(chapter=slug), MOVES[slug]
    assert app.header[0].value == CHAPTERS[slug].title
    assert CHAPTERS[slug].lead in prose(app)
    assert app.expander[0].markdown[0].value
    assert sentence not in prose(app)
    before = picture(app)
    app.session_state[key] = {"index": index}
    assert sentence in prose(checked(app.run()))
    assert picture(app)["data"] != before["data"]
    assert picture(app)["layout"]["uirevision"] == before["layout"]["uirevision"]


def test_next_previous_and_the_chooser_change_the_address():
    app = learn(k1="3")
    assert app.button(key="Previous").disabled
    app.button(key="Next").click().run()
    assert app.header[0].value == CHAPTERS["pca"].title
    app.button_group(key="chapter chooser").set_value("limits").run()
    assert app.button(key="Next").disabled
    checked(app.button(key="Previous").click().run())
    assert (app.query_params["chapter"], app.query_params["k1"]) == ("bounds", "3")


def test_an_unknown_chapter_falls_back_with_an_inert_notice():
    app = learn(chapter="![x](y)")
    assert app.header[0].value == CHAPTERS["distortion"].title
    assert r"\!\[x\]\(y\)" in app.info[0].value


def test_a_position_off_the_slider_means_its_default():
    app = learn(chapter="pca")
    before = picture(app)
    app.session_state["pca-k1"] = {"index": 99}
    assert picture(checked(app.run())) == before


def test_the_split_has_the_usual_colours_and_bars_that_add_up_to_the_stable_rank():
    app = learn(chapter="diffred")
    *strokes, bars = picture(app)["data"]
    colours = {trace["name"]: trace["line"]["color"] for trace in strokes if trace["name"]}
    assert (colours["Principal part"], colours["Residual"]) == (PRINCIPAL, RANDOM)
    assert bars["marker"]["color"] == [PRINCIPAL, RANDOM, RANDOM]
    assert f"= {sum(map(float, bars['text'][1:])):.2f}**" in prose(app)


def test_the_bounds_are_shown_when_the_settings_are_plain_pca():
    text = prose(learn(chapter="bounds", k1="4", k2="0"))
    assert "Your data at d = 4" in text
    assert "orders of growth" in text


@pytest.mark.parametrize(
    ("slug", "sentence"),
    [
        ("stable-rank", "own data has ρ = 1.00"),
        ("diffred", "no k1 up to 10 raises it"),
        ("bounds", "no splits to compare"),
        ("limits", "tie** at a Stress of about 0"),
    ],
)
@pytest.mark.parametrize("shape", [(2, 20), (20, 1)])
def test_the_chapters_read_the_smallest_data(tmp_path, monkeypatch, shape, slug, sentence):
    np.save(tmp_path / "small.npy", np.random.default_rng(0).standard_normal(shape))
    source = Source(path=str(tmp_path / "small.npy"))
    monkeypatch.setitem(OPENED, source, source.load())
    assert sentence in prose(learn(chapter=slug, data="opened"))
