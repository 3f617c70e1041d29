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

# A position on each chapter's slider, and what the page must then say.
MOVES = {
    "distortion": (stretches().scales.index(stretches().matched), "**M1 is 0**"),
    "pca": (11, "no distance changes"),
    "random-maps": (17, "runs from 0.80 to 1.16"),
    "stable-rank": (9, "ρ = 1.50"),
    "diffred": (0, "**0.0 kept exactly**"),
    "bounds": (11, "With 100 draws instead of one"),
    "lengths": (20, "off by **0%**"),
    "neighbours": (20, "The turns stand apart"),
    "limits": (11, "table, **energy-matched PCA wins**"),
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


def frame(app, place=None):
    slider = json.loads(app.get("bidi_component")[0].proto.json)
    return slider["resting"] if place is None else slider["ready"][str(place)]


def prose(app, place=None):
    parts = [part.value for part in (*app.markdown, *app.caption)]
    return " ".join([*parts, frame(app, place)["reading"]]).replace("\u00a0", " ")


@pytest.mark.parametrize("slug", CHAPTERS)
def test_a_chapter_opens_at_its_address_with_a_frame_for_each_position(slug):
    app, (place, sentence) = learn(chapter=slug), MOVES[slug]
    assert app.header[0].value == CHAPTERS[slug].title
    assert CHAPTERS[slug].lead in prose(app)
    assert app.expander[0].markdown[0].value
    assert sentence not in prose(app)
    assert sentence in prose(app, place)
    assert frame(app, place)["picture"] != frame(app)["picture"]


def test_next_previous_and_the_chooser_change_the_address():
    app = learn(k1="3")
    assert app.button(key="Previous").disabled
    app.button(key="Next").click().run()
    assert app.header[0].value == CHAPTERS["pca"].title
    app.button_group(key="chapter chooser").set_value("limits").run()
    assert app.button(key="Next").disabled
    checked(app.button(key="Previous").click().run())
    assert (app.query_params["chapter"], app.query_params["k1"]) == ("neighbours", "3")


def test_an_unknown_chapter_falls_back_with_an_inert_notice():
    app = learn(chapter="![x](y)")
    assert app.header[0].value == CHAPTERS["distortion"].title
    assert r"\!\[x\]\(y\)" in app.info[0].value


def test_the_split_has_the_usual_colours_and_bars_that_add_up_to_the_stable_rank():
    app = learn(chapter="diffred")
    strokes, (bars,) = (panel["traces"] for panel in frame(app)["picture"]["panels"])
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
