"""The Map page's search field, on texts that an encoder has read."""

import numpy as np
import pandas as pd
import pytest

from diffred_core.data.options import ReadOptions
from diffred_core.data.source import Source
from diffred_core.errors import InputError
from diffred_core.viewer import nearness
from pages.parts.map import searching
from tests.encoders import tiny
from tests.pages.running import show, start, text

TEXTS, TOPICS = tiny.topic_texts(90)
VECTORS = np.array([tiny.naive_vector(each) for each in TEXTS])


@pytest.fixture
def app(tmp_path, monkeypatch):
    encoder = str(tiny.tiny_encoder(tmp_path / "tiny"))
    monkeypatch.setenv("DIFFRED_ENCODERS", encoder)
    pd.DataFrame({"text": TEXTS, "topic": TOPICS}).to_csv(tmp_path / "texts.csv", index=False)
    options = ReadOptions(text_column="text", encoder=encoder)
    opened = start("data", data="cancer", map="direct")
    source = Source(path=str(tmp_path / "texts.csv"), options=options)
    opened.session_state.visit.want(source, "center")
    assert show(opened, "map").session_state.visit.change is None
    return opened


def search(app, query):
    app.text_input(key="Search the rows").set_value(query).run()
    return show(app, "map").session_state.visit.exploration


def choose(app, way):
    app.segmented_control(key="Search by").set_value(way).run()
    return show(app, "map").session_state.visit.exploration


def test_a_sentence_selects_its_nearest_rows_unless_words_are_asked_for(app):
    found = search(app, "card lost")
    cosines = VECTORS @ tiny.naive_vector("card lost")
    assert np.sort(cosines[found.selection]) == pytest.approx(np.sort(cosines)[-50:], abs=1e-6)
    assert found.listing.column == "distance"

    found = choose(app, "search")
    with_card = [row for row, each in enumerate(TEXTS) if "card" in each]
    assert (len(found.conditions), found.selection.tolist()) == (1, with_card)
    assert f"matched in “text” ({len(with_card)} rows)" in text(app)

    assert len(choose(app, "meaning").selection) == 50
    assert search(app, '"sport"').selection.tolist() == list(range(0, 90, 3))
    assert search(app, "#12").selection.tolist() == [11]
    search(app, "我的卡丢了，我应该怎么办")
    assert any("knows only English" in each.value for each in app.warning)
    assert search(app, "").selection is None


def test_a_sentence_waits_for_the_encoder_and_a_failure_is_said_plainly(app, monkeypatch):
    def fail(*_):
        raise InputError("The encoder is damaged")

    monkeypatch.setattr(nearness, "encode_query", fail)
    with monkeypatch.context() as lacking:
        lacking.setattr(searching, "is_ready", lambda *_, key: False)
        assert search(app, "my loan").selection is None
        assert not app.error
        assert app.text_input(key="Search the rows").value == "my loan"
    assert [each.value for each in show(app, "map").error] == ["The encoder is damaged"]
    assert search(app, "#1").selection.tolist() == [0]
    assert not app.error
