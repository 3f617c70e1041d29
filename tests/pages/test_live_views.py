"""What Tune and Spectrum send to the browser, for data of every awkward kind."""

import json

import numpy as np
import pytest

from diffred_core import embed, load_example
from diffred_core.data.source import OPENED, Source
from diffred_core.method import analysis
from tests.pages.running import show, start, text

_random = np.random.default_rng(0).standard_normal
AWKWARD = {
    "two rows": _random((2, 20)),
    "one column": _random((20, 1)),
    "one odd row": np.eye(300, 4) * [1, 0, 0, 0],
    "wide curves": _random((15, 900)).cumsum(axis=1).astype(np.float32),
    "tiny values": _random((40, 6)) * 1e-60,
}


def sent(app, name):
    """The data of the page's sliders. It must be JSON without NaN, which a browser refuses."""
    parts = [part.proto for part in app.get("bidi_component")]
    data = [json.loads(part.json, parse_constant=pytest.fail) for part in parts]
    return next(each for part, each in zip(parts, data, strict=True) if part.component_name == name)


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_data_gets_its_frames(tmp_path, monkeypatch, kind):
    np.save(tmp_path / "own.npy", AWKWARD[kind])
    source = Source(path=str(tmp_path / "own.npy"))
    monkeypatch.setitem(OPENED, source, source.load())
    app = start(data="opened", k1=0, k2=1, eta=5)
    assert not app.error
    assert sent(app, "tuner")["resting"]["picture"]["panels"]
    app = show(app, "spectrum")
    app.session_state["spectrum-k1"] = {"request": {"points": ["1"]}}
    assert not app.run().error
    assert sent(app, "live_slider")["frames"]["1"]["rows"]["rows"][1]["title"] == "From 1 component"


def test_positions_that_the_data_does_not_allow_get_no_frame():
    app = start(data="cancer")
    points = ["0,0,9", "31,0,9", "2,2,0", "-1,3,9", "2,2", "x", "2,2,9"]
    app.session_state["tuner"] = {"request": {"points": points, "at": "2,2,9"}}
    assert list(sent(app.run(), "tuner")["frames"]) == ["2,2,9"]


def test_recall_within_a_sample_is_said_beside_that_among_all_rows(monkeypatch):
    monkeypatch.setattr(analysis, "POOL_ROWS", 2500)
    monkeypatch.setattr(analysis, "_MOST_ROWS", 3000)
    app = start(data="wordnet", preprocess="paper", k1=4, k2=0, eta=1)
    result = embed(load_example("wordnet"), preprocess="paper", k1=4, k2=0)
    recall = result.analysis.recall_of(result.linear_map.weights)
    assert sent(app, "tuner")["resting"]["cards"][1][1] == "within 2,500 sampled rows"
    assert f"Among all 4,000 rows it is {recall:.1%}" in text(app)


def test_a_need_that_no_d_meets_is_said(monkeypatch):
    monkeypatch.setattr("pages.runtime.workspace.MOST_D", 3)
    app = start(data="digits", preprocess="paper", k1=1, k2=1)
    app.number_input(key="The percentage of neighbours to keep").set_value(95).run()
    assert "no d up to 3 gets there. Nor does a refined map." in text(show(app, "tune"))


def test_the_smallest_dimension_can_be_applied():
    app = start(data="cancer")
    app.number_input(key="The smallest d with Stress below").set_value(0.2).run()
    next(b for b in show(app, "tune").button if b.label.startswith("Apply k1")).click().run()
    d, cancer = app.session_state.visit.settings.d, load_example("cancer")
    at_d, below = (
        embed(cancer, dim=each, preprocess="standardize").stress.value for each in (d, d - 1)
    )
    assert at_d < 0.2 <= below
