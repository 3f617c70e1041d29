"""The choice on the Data page, and what a visitor can make the server do."""

import zipfile
from pathlib import Path

import pandas as pd
import pytest
import streamlit as st
from numpy.testing import assert_allclose
from PIL import Image

from diffred_core import embed
from diffred_core.data.source import Source
from diffred_core.encoders import catalogue, store
from diffred_core.encoders.catalogue import ENGLISH
from pages.runtime import uploads
from pages.runtime.server import board
from tests.encoders.tiny import naive_vector
from tests.pages.running import show, start, text

THINGS = ["card", "loan", "cash", "drug", "team", "match"]
TEXTS = [
    f"I think that my {thing} was {how} yesterday" for thing in THINGS for how in ("lost", "ok")
]


@pytest.fixture(autouse=True)
def own_machine(monkeypatch):
    monkeypatch.setattr(catalogue, "find_spec", lambda _: None)
    listen_on(monkeypatch, "127.0.0.1")


def listen_on(monkeypatch, host, usual=st.get_option):
    monkeypatch.setattr(
        st, "get_option", lambda key: host if key == "server.address" else usual(key)
    )


def uploaded(name, write):
    (path := uploads.new_path(name)).parent.mkdir()
    write(path)
    return str(path)


def with_texts(texts=TEXTS):
    app = start("data", data="cancer")
    path = uploaded("texts.csv", lambda to: pd.DataFrame({"text": texts}).to_csv(to, index=False))
    app.session_state.visit.want(Source(path=path), "center")
    return show(app, "data")


def test_meaning_is_one_choice_with_its_size_and_the_vectors_stay_with_the_upload(hub, tmp_path):
    app = with_texts()
    choice = app.radio("compare by")
    assert (choice.options, choice.value) == (["Meaning", "Words"], "none")
    assert "24 MB" in choice.proto.captions[0]
    assert (hub.asked, len(app.warning)) == ([], 0)
    choice.set_value(ENGLISH.encoder.name).run()
    visit = show(app, "data").session_state.visit
    data = board.find(((visit.source,), "dataset", ()), visit.id).result
    assert_allclose(data.X, [naive_vector(each) for each in TEXTS], atol=1e-6)
    assert Path(visit.source.path).with_name(store.FILE_NAME).exists()
    assert not (tmp_path / "cache" / store.FILE_NAME).exists()


def test_a_failed_download_loses_nothing(hub):
    app, hub.is_down = with_texts(), True
    app.radio("compare by").set_value(ENGLISH.encoder.name).run()
    assert "could not be downloaded" in show(app, "data").error[0].value
    assert app.radio("compare by").value == "none" and "12 rows" in text(app)


def test_what_cannot_be_used_is_explained(hub, monkeypatch):
    def zipped(path):
        with zipfile.ZipFile(path, "w") as archive:
            for at in range(3):
                with archive.open(f"{at}.png", "w") as file:
                    Image.new("RGB", (9, 9), (at, 0, 0)).save(file, "PNG")

    app = with_texts([f"Ich habe gestern meine {thing} auf dem Weg verloren" for thing in THINGS])
    assert 'pip install -e ".[models]"' in app.info[-1].value
    app.session_state.visit.want(Source(path=uploaded("photos.zip", zipped)))
    assert "photographs" in show(app, "data").info[-1].value
    listen_on(monkeypatch, "0.0.0.0")
    app = with_texts()
    assert "does not allow" in app.info[-1].value and hub.asked == []
    monkeypatch.setenv("DIFFRED_ENCODERS", ENGLISH.encoder.name)
    assert show(app, "data").radio("compare by").options == ["Meaning", "Words"]


def test_an_uploaded_model_gets_only_an_allowed_encoder_and_only_when_agreed(
    hub, encoder, tmp_path
):
    models = [embed(TEXTS, encoder=name, dim=2).model() for name in (encoder, "auto")]
    next(tmp_path.glob("models/**/*.onnx")).unlink()
    hub.asked.clear()
    app = start("export", data="cancer")
    files = app.session_state.visit.to_apply
    files["rows"] = uploaded("rows.txt", lambda to: to.write_text("\n".join(TEXTS)))
    files["model"] = uploaded("own.npz", models[0].save)
    assert "does not allow the encoder “tiny”" in text(show(app, "export"))
    files["model"] = uploaded("usual.npz", models[1].save)
    button = show(app, "export").button("agree apply")
    assert "24 MB" in button.label and hub.asked == []
    button.click().run()
    shown = show(app, "export").dataframe[-1].value
    assert_allclose(shown.iloc[:, -2:], models[1].transform(TEXTS), atol=1e-5)
