"""What is downloaded, when, and by whose leave; and which encoder "auto" takes."""

import json
import shutil

import pytest
from numpy.testing import assert_allclose

from diffred_core import InputError, embed
from diffred_core.data.memory import as_dataset
from diffred_core.encoders import catalogue, loading, locating
from diffred_core.encoders.catalogue import ENGLISH, MULTILINGUAL
from diffred_core.encoders.language import languages_of
from diffred_core.encoders.terms import Terms, under
from diffred_core.encoders.torch_models import require_no_code
from tests.encoders.hub import OTHER, OTHER_COMMIT
from tests.encoders.tiny import naive_vector

TEXTS = ["I lost my card on the way to the bank", "The doctor says that the fever is gone"]
FOREIGN = ["Ich habe meine Karte auf dem Weg zur Bank verloren", "我在去银行的路上丢了卡"]


@pytest.fixture(autouse=True)
def without_the_extra(monkeypatch):
    monkeypatch.setattr(catalogue, "find_spec", lambda _: None)


def restart(tmp_path, *, loses_models=False):
    loading._loaded.clear()
    for name in ["cache"] + ["models"] * loses_models:
        shutil.rmtree(tmp_path / name, ignore_errors=True)


def test_auto_downloads_once_and_then_works_offline(hub, tmp_path):
    as_dataset(TEXTS)
    assert hub.asked == []
    data = as_dataset(TEXTS, encoder="auto")
    assert_allclose(data.X[0], naive_vector(TEXTS[0]), atol=1e-6)
    assert (data.encoder, data.warnings) == (ENGLISH.encoder, [])
    assert set(filter(None, hub.asked)) == set(ENGLISH.files)
    restart(tmp_path)
    hub.asked.clear()
    assert_allclose(as_dataset(TEXTS, encoder="auto").X, data.X)
    assert hub.asked == []


def test_a_failed_download_a_wrong_name_and_a_damaged_file_can_be_mended(hub, tmp_path):
    with pytest.raises(InputError, match="neither a folder nor a model"):
        as_dataset(TEXTS, encoder="nobody/nothing")
    hub.is_down = True
    with pytest.raises(InputError, match="could not be downloaded"):
        as_dataset(TEXTS, encoder="auto")
    hub.is_down = False
    right = as_dataset(TEXTS, encoder="auto").X
    restart(tmp_path)
    next(tmp_path.glob("models/**/*.onnx")).resolve().write_bytes(b"cut short")
    with pytest.raises(InputError, match="was damaged"):
        as_dataset(TEXTS, encoder="auto")
    assert_allclose(as_dataset(TEXTS, encoder="auto").X, right)


def test_only_descriptions_and_safe_weights_are_fetched(hub):
    hub.files |= {"modeling.py": b"raise SystemExit", "pytorch_model.bin": b"\x80\x04"}
    data = as_dataset(TEXTS, encoder=OTHER)
    assert (data.recipe["encoder"], data.recipe["revision"]) == (OTHER, OTHER_COMMIT)
    assert set(filter(None, hub.asked)) == set(ENGLISH.files)


def test_a_saved_file_alone_downloads_no_strangers_model(hub, tmp_path):
    result = embed(TEXTS, encoder=OTHER, dim=1)
    restart(tmp_path, loses_models=True)
    hub.asked.clear()
    with pytest.raises(InputError, match="nothing is downloaded unasked"):
        result.model().transform(TEXTS)
    assert hub.asked == []
    again = as_dataset(TEXTS, like=result.model().recipe, encoder=OTHER)
    assert_allclose(result.model().transform(again), result.coordinates, atol=1e-6)


def test_a_server_neither_reads_nor_downloads_without_leave(hub, encoder, monkeypatch):
    recipe = as_dataset(TEXTS, encoder=encoder).recipe
    monkeypatch.setattr(locating, "_files_in", None)  # No folder may even be looked into.
    with under(Terms()):
        for options in ({"like": recipe}, *({"encoder": e} for e in ("auto", OTHER, encoder))):
            with pytest.raises(InputError, match="does not allow"):
                as_dataset(TEXTS, **options)
    with under(Terms(lambda _: True)), pytest.raises(InputError, match="Agree to its download"):
        as_dataset(TEXTS, encoder="auto")
    assert hub.asked == []


@pytest.mark.parametrize(
    ("file", "content"),
    [
        ("config.json", {"auto_map": {"AutoModel": "modeling.Own"}}),
        ("config.json", {"attn_implementation": "somebody/kernel"}),
        ("modules.json", [{"path": "", "type": "os.system"}]),
        ("modules.json", [{"path": "../other", "type": "sentence_transformers.models.Pooling"}]),
        ("sentence_bert_config.json", {"model_args": {"trust_remote_code": True}}),
    ],
)
def test_a_models_own_code_is_refused(tmp_path, file, content):
    (tmp_path / file).write_text(json.dumps(content))
    with pytest.raises(InputError, match="code or files from elsewhere"):
        require_no_code("own", tmp_path, [file])


@pytest.mark.parametrize("text", FOREIGN)
def test_an_english_encoder_never_meets_another_language_without_a_word(hub, text):
    with pytest.raises(InputError, match=r'not in English.*pip install -e "\.\[models\]"'):
        as_dataset([text, text + "!"], encoder="auto")
    assert hub.asked == []
    mixed = as_dataset([*TEXTS * 5, text], encoder="auto")
    named = as_dataset([text, text + "!"], encoder=ENGLISH.encoder.name)
    placed = as_dataset([text], like=as_dataset(TEXTS, encoder="auto").recipe)
    for data in (mixed, named, placed):
        assert "knows only English" in data.warnings[0] and text[:10] in data.warnings[0]


def test_with_the_extra_a_tenth_in_another_language_is_enough(monkeypatch):
    monkeypatch.setattr(catalogue, "find_spec", lambda _: True)
    assert languages_of(TEXTS * 4 + FOREIGN[:1]).best_encoder is MULTILINGUAL
    assert languages_of(TEXTS * 9 + FOREIGN[:1]).best_encoder is ENGLISH


def test_one_foreign_sentence_is_told_of_but_a_foreign_name_among_english_ones_is_not():
    assert languages_of(TEXTS * 100 + FOREIGN[:1]).foreign_share == pytest.approx(1 / 201)
    assert languages_of(TEXTS * 5 + ["São José dos Campos"]).foreign_share == 0
