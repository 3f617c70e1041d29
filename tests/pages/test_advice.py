"""The pages give one recommendation, and one value for each measure."""

import json

import pytest
from streamlit.testing.v1 import AppTest

from diffred_core import embed, load_example
from diffred_core.settings import GOALS
from diffred_core.support.files import APP_FOLDER
from diffred_core.support.text import figure, percent
from pages.runtime.server import board
from tests.pages.running import show, start, text


def click(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()


@pytest.mark.parametrize("goal", ["distances", "neighbors"])
def test_tune_compare_and_export_give_the_librarys_recommendation(goal):
    best = embed(load_example("cancer"), preprocess="standardize", optimize=goal)
    app = start(data="cancer", goal=goal)
    said = f"**k1 = {best.settings.k1}, k2 = {best.settings.k2}**, **refined** (fitted to"
    said = said if best.settings.refine else f"**{best.in_words}**"
    assert f"use {said}" in text(app)
    assert f"use {best.in_words}:" in text(show(app, "compare"))
    assert f"use {said}" in show(app, "export").info[0].value
    click(app, "Apply")
    assert (app.session_state.visit.settings, list(show(app, "export").info)) == (best.settings, [])
    assert f"you have the best: {said}" in text(show(app, "tune"))
    compared = text(show(app, "compare"))
    assert f"For {GOALS[goal].lower()}, you already have the best settings" in compared
    assert f"use {best.in_words}:" not in compared
    show(app, "tune")
    click(app, "The paper's rule")
    rule = embed(load_example("cancer"), preprocess="standardize", split="bound").settings
    assert app.session_state.visit.settings == rule


def test_tune_and_compare_have_the_same_figures_for_data_that_is_sampled():
    app = start(data="wordnet", k1=2, k2=3, seed=4, keep_lengths=1)
    (tuner,) = (c for c in app.get("bidi_component") if c.proto.component_name == "tuner")
    stress, recall, m1, bound = (c[0] for c in json.loads(tuner.proto.json)["resting"]["cards"][:4])
    assert "η hardly matters here" in text(app)
    row = show(app, "compare").dataframe[0].value.set_index("Method").loc["DiffRed, true lengths"]
    assert (stress, recall) == (figure(row["Stress"]), percent(row["Neighbour recall"]))
    assert (m1, row["M1"], bound) == ("0", 0, "–")


def test_on_a_second_start_the_first_run_of_tune_has_the_recommendation(monkeypatch):
    first = text(start(data="cancer", seed=61))
    for job in [*board._jobs.values()]:
        board.forget(job)
    monkeypatch.setattr("diffred_core.method.recommendation.Recommender", pytest.fail)
    monkeypatch.setattr("pages.widgets.recommendation._READING_SECONDS", 60)
    app = AppTest.from_file(str(APP_FOLDER / "app.py"), default_timeout=120)
    app.query_params.update(data="cancer", seed="61")
    (sentence,) = (each.value for each in app.run().markdown if each.value.startswith("For dist"))
    assert sentence in first
