"""Dimensions beyond the sliders' usual ends."""

import numpy as np
import pytest

from diffred_core import embed
from diffred_core.advice.surveys import survey_dimensions, survey_grid, survey_splits
from diffred_core.data.source import Source
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.method.recommendation import splits_of
from diffred_core.plots import tuning
from diffred_core.settings import Settings
from diffred_core.support.text import figure
from pages.runtime import address
from pages.runtime.visit import Change
from tests import naive
from tests.pages.running import open_table, sent, show, start, text

SHAPE = 5000, 784


def opened(shape=SHAPE, **parameters):
    visit = address.visit_from("someone", {name: str(value) for name, value in parameters.items()})
    visit.fit_to(shape)
    return visit


@pytest.mark.parametrize(
    ("k1", "k2", "width", "expected"),
    [
        (60, 40, 784, (60, 40, 100)),
        (60, 41, 784, (60, 41, 128)),
        (512, 512, 784, (256, 256, 512)),
        (256, 256, 200, (100, 100, 256)),
        (256, 256, 64, (32, 32, 100)),
    ],
)
def test_an_address_reaches_as_far_as_it_needs_and_the_data_allows(k1, k2, width, expected):
    visit = opened((5000, width), k1=k1, k2=k2)
    assert (visit.settings.k1, visit.settings.k2, visit.reach) == expected


def test_a_drag_keeps_the_reach_and_a_typed_d_or_other_data_lowers_it():
    visit = opened(k1=192, k2=64)
    visit.set(k1=6, k2=2)
    visit.fit_to(SHAPE)
    assert (visit.reach, visit.reach_in(Source("wordnet"), 784)) == (256, 100)
    visit.set_d(120, 5000)
    visit.fit_to(SHAPE)
    assert (visit.settings.k1, visit.settings.k2, visit.reach) == (90, 30, 128)
    visit.set(k1=6, k2=2)
    visit.adopt(Change(Source("wordnet"), "center"))
    visit.fit_to(SHAPE)
    assert (visit.reach, visit.notices) == (100, [])


def test_eta_is_lowered_only_at_a_large_d_and_with_a_notice():
    small, large = opened(k1=50, k2=50, eta=5000), opened(k1=200, k2=200, eta=5000)
    assert (small.settings.eta, small.notices, large.settings.eta) == (5000, [], 200)
    assert "so η is 200" in large.notices[0]


def test_an_examples_own_split_is_no_choice_of_the_visitors():
    visit = opened(data="wordnet-meaning")
    assert visit.settings.d == 64
    visit.adopt(Change(Source("fashion"), "center"))
    visit.fit_to(SHAPE)
    assert (visit.settings.d, opened(data="wordnet-meaning", k1=5, k2=5).settings.d) == (10, 10)


def test_surveys_of_a_large_d_take_some_splits_and_put_them_in_their_places():
    embedder = Embedder(AnalysedMatrix(naive.decaying(160, 150), "center", 257), 0)
    survey = survey_splits(embedder, 130, 2)
    assert {0, survey.best_by_bound, 129, 130} <= set(survey.k1s)
    assert len(survey.k1s) < 25
    # The recommendation for a seed is released, so it still tries them all.
    assert len(splits_of(embedder, Settings(k1=0, k2=130))) == 2 * 131
    stresses = [embedder.stress(k1, 130 - k1, 2).value for k1 in survey.k1s]
    assert survey.best == survey.k1s[np.argmin(stresses)]
    line = next(trace for trace in tuning.splits(survey, 0).data if trace.name == "Stress")
    assert (list(line.x), list(line.y)) == (survey.k1s, pytest.approx(stresses))
    assert survey_grid(embedder, 2, 150).loc[16, 128] == embedder.stress(128, 16, 2).value
    assert survey_dimensions(embedder, 2, 150)["d"].max() == 150


def test_a_typed_d_lengthens_the_sliders_and_holds_on_the_other_pages(tmp_path):
    def ends():
        return sent(app, "tuner")["limits"]["sliders"]

    X, app = naive.decaying(11, 140), start("data", data="cancer", k1=1, k2=3, eta=3)
    open_table(app, tmp_path / "wide.csv", X)
    show(app, "tune")
    assert ends() == [11, 50, 500]
    app.number_input(key="d, dimensions").set_value(130).run()
    show(app, "tune")
    assert (ends(), app.session_state.visit.settings.k2) == ([11, 140, 500], 119)
    app.session_state.visit.set(k1=2, k2=128)
    assert figure(embed(X, k1=2, k2=128, eta=3).stress.value) in text(show(app, "export"))
    assert not show(app, "spectrum").error
    show(app, "tune").number_input(key="d, dimensions").set_value(4).run()
    show(app, "tune")
    assert ends() == [11, 50, 500]


def test_a_deep_analysis_that_fails_costs_only_the_large_d(monkeypatch):
    def shallow(X, preprocess, depth, store):
        if depth > 101:
            raise MemoryError
        return AnalysedMatrix(X, preprocess, depth, store)

    monkeypatch.setattr("pages.runtime.workspace.AnalysedMatrix", shallow)
    visit = start("data", data="synthetic", k1=150, k2=50).session_state.visit
    assert (visit.source.example, visit.settings.k1, visit.settings.k2) == ("synthetic", 75, 25)
    assert "d could not go beyond 100 for this data. The server ran out" in visit.notices[0]
