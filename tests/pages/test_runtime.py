"""Changed files, narrow data, released links, and a Streamlit that has changed."""

from types import SimpleNamespace

import numpy as np
import pytest
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.runtime.app_session import AppSession

from diffred_core.data import limits
from diffred_core.data.source import Source
from pages.runtime import address, internals, keeping
from tests import naive
from tests.pages.running import open_table, show, start, text


@pytest.mark.parametrize("mapped", [False, True])
def test_a_file_that_changes_is_noticed_and_can_be_read_again(mapped, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAPPED_BYTES", 0 if mapped else 2**30)
    np.save(path := tmp_path / "x.npy", naive.decaying(40, 30))
    app = start("spectrum", data="cancer")
    app.session_state.visit.want(Source(path=str(path)), "center")
    before = show(app, "spectrum").session_state.visit.source
    np.save(path, np.eye(40, 30))
    app.session_state.visit.want(preprocess="unit")
    assert "has changed since it was read" in show(app, "spectrum").warning[0].value
    assert ("stable rank is" in text(app)) != mapped
    next(button for button in app.button if button.label == "Read it again").click().run()
    assert "stable rank is 29.2" in text(show(app, "spectrum"))
    assert not app.warning
    assert app.session_state.visit.source != before


@pytest.mark.parametrize("is_same", [True, False])
def test_names_outlast_a_new_reading_of_the_same_numbers_alone(tmp_path, is_same):
    np.save(path := tmp_path / "x.npy", X := naive.decaying(40, 30))
    app = start("export", data="cancer")
    (visit := app.session_state.visit).want(Source(path=str(path)), "center")
    show(app, "export")
    list(visit.names.values())[-1].give("mine", np.arange(3))
    np.save(path, X if is_same else X[::-1])
    assert "Your names outlast" in show(app, "export").warning[0].value
    next(button for button in app.button if button.label == "Read it again").click().run()
    assert ("name" in show(app, "export").dataframe[0].value) == is_same


def test_narrow_data_opens_quietly_on_a_real_reduction(tmp_path):
    app = start("data", data="cancer")
    open_table(app, tmp_path / "seven.csv", naive.decaying(50, 7))
    visit = show(app, "data").session_state.visit
    assert (visit.settings.d, visit.notices) == (4, [])
    visit.set(k1=4, k2=3)
    assert show(app, "data").session_state.visit.settings.d == 7


def test_the_apps_size_is_chosen_again_and_the_visitors_comes_back(tmp_path):
    app = start("data", data="cancer")
    visit = app.session_state.visit

    def split_for(n_features):
        open_table(
            app, tmp_path / f"{n_features}-{visit.attempts}.csv", naive.decaying(50, n_features)
        )
        show(app, "data")
        return visit.settings.k1, visit.settings.k2

    assert sum(split_for(1)) == 1
    # The slider of η sends k1 and k2 too, which is no choice of them.
    visit.set(k1=visit.settings.k1, k2=visit.settings.k2, eta=7)
    # Nor is another split of a d that the data forced, as when a recommendation is applied.
    visit.set(k1=visit.settings.k2, k2=visit.settings.k1)
    assert show(app, "data").session_state.visit.settings.k1 == 1
    assert (split_for(40), visit.notices) == ((5, 5), [])
    visit.set(k1=12, k2=6)
    visit.set_map(axes=(9, 1, 2))
    assert (split_for(3), visit.map.axes) == ((2, 1), (0, 1, 2))
    assert "k1 = 12 and k2 = 6 are too many here" in visit.notices[0]
    assert (split_for(40), visit.map.axes, visit.notices) == ((12, 6), (9, 1, 2), [])


def test_a_reload_does_not_make_the_apps_size_the_visitors():
    before = address.visit_from("before", {"data": "cancer"})
    before.fit_to((50, 1))
    reloaded = address.visit_from("after", address.parameters_of(before))
    keeping.resume(reloaded, [before])
    reloaded.fit_to((50, 40))
    assert (before.settings.d, reloaded.settings.d) == (1, 10)


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({}, ("anchored", "data")),
        ({"map": "umap"}, ("umap", "embedding")),
        ({"map": "tsne", "map_from": "data"}, ("tsne", "data")),
        ({"axes": "1-2-3"}, ("direct", "embedding")),
        ({"dimensions": "3"}, ("direct", "embedding")),
    ],
)
def test_a_link_names_its_map_as_it_did(parameters, expected):
    drawing = address.visit_from("", parameters).map
    assert (drawing.method, drawing.origin) == expected


def test_the_app_runs_without_streamlits_inner_parts(monkeypatch):
    monkeypatch.setattr(internals, "_context", object)
    monkeypatch.setattr(internals, "_runtime", object)
    assert "has 569 rows" in text(start("data", data="cancer"))
    internals.release_upload("ann", "file")
    internals.close_session("ann")
    assert internals.is_connected("ann")


def test_a_late_request_of_the_page_that_was_left_is_dropped(monkeypatch):
    passed, session = [], SimpleNamespace()
    monkeypatch.setattr(AppSession, "request_rerun", lambda _, state: passed.append(state))
    internals.ignore_pages_that_were_left()
    sent = [("", ""), ("tune", "bar"), ("map", ""), ("tune", "bar"), ("map", "bar"), ("tune", "")]
    states = [ClientState(page_script_hash=page, fragment_id=part) for page, part in sent]
    for state in [*states, None]:
        AppSession.request_rerun(session, state)
    assert passed == [*states[:3], *states[4:], None]
