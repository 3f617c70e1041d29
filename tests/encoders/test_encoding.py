"""Texts through an encoder: the vectors, the store, and saved models."""

import shutil

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose, assert_array_equal

from diffred_core import InputError, draw_map, embed, load_map, load_model, read_dataset
from diffred_core.cli.commands import cli
from diffred_core.data.memory import as_dataset
from diffred_core.encoders import encoding, loading, store
from diffred_core.encoders.onnx_texts import OnnxTexts
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.plots.tiles import gallery_for
from diffred_core.support.progress import reporting
from diffred_core.viewer.nearness import nearest_to_text
from tests.encoders.tiny import LIMIT, TOPICS, naive_vector, tiny_encoder, topic_texts

TEXTS, LABELS = topic_texts(60)


@pytest.fixture
def encoded(monkeypatch):
    """The texts that have gone through a model."""
    seen, vector = [], OnnxTexts._vector
    monkeypatch.setattr(OnnxTexts, "_vector", lambda s, text: seen.append(text) or vector(s, text))
    return seen


def test_vectors_are_the_models_own_whatever_else_is_in_the_batch(encoder):
    texts = ["goal", *TEXTS, " ".join(TOPICS.values())]
    data = as_dataset(texts, encoder=encoder)
    assert_allclose(data.X, [naive_vector(text) for text in texts], atol=1e-6)
    assert data.feature_names[:2] == ["meaning_1", "meaning_2"]
    assert (data.encoder.title, data.warnings) == ("tiny", [])
    assert_array_equal(encoding.encode_query(data.encoder, texts[5]), data.X[5])


def test_the_encoder_finds_the_text_column_or_says_that_there_is_none(encoder):
    numbers = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 5))).add_prefix("n")
    data = as_dataset(numbers.assign(label=LABELS, said=TEXTS), encoder=encoder)
    assert (data.text_column, data.label) == ("said", "label")
    assert_allclose(data.X[7], naive_vector(TEXTS[7]), atol=1e-6)
    titles = as_dataset(pd.DataFrame({"title": ["goal", "bank loan", "cough"]}), encoder=encoder)
    assert as_dataset(titles.metadata, like=titles.recipe).text_column == "title"
    assert_allclose(titles.X[1], naive_vector("bank loan"), atol=1e-6)
    for wordless in (numbers, numbers.to_numpy()):
        with pytest.raises(InputError, match="no images and no column of free text"):
            as_dataset(wordless, encoder=encoder)


def test_the_end_of_a_long_text_counts_and_empty_texts_are_told_of(encoder):
    long = "goal " * LIMIT + "bank " * 3 * LIMIT
    data = as_dataset([long, "goal", "bank", "", None], encoder=encoder)
    assert data.X[0] @ data.X[2] > data.X[0] @ data.X[1]
    assert any("1 text is longer" in note for note in data.notes)
    assert "empty in 2 rows, the first being row 4" in data.warnings[0]


def test_nothing_is_encoded_twice_and_an_interrupted_run_continues(encoder, encoded, monkeypatch):
    monkeypatch.setattr(encoding, "_TEXTS_A_STEP", 10)
    monkeypatch.setattr(encoding, "_GUESS_AFTER_SECONDS", 0)
    tasks = []

    def stop_halfway(task, fraction):
        tasks.append(task)
        if task.startswith("Encoding") and fraction > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), reporting(stop_halfway):
        as_dataset(TEXTS, encoder=encoder)
    assert tasks[-1].endswith("seconds left")
    assert 0 < len(set(encoded) & set(TEXTS)) < len(set(TEXTS))
    first, again = as_dataset(TEXTS * 2, encoder=encoder), as_dataset(TEXTS[::-1], encoder=encoder)
    assert sorted(text for text in encoded if text in TEXTS) == sorted(set(TEXTS))
    assert_array_equal(first.X[60:], again.X[::-1])


def test_a_damaged_or_full_store_costs_only_time(encoder, tmp_path, monkeypatch):
    right, path = as_dataset(TEXTS, encoder=encoder).X, tmp_path / "cache" / store.FILE_NAME
    content = path.read_bytes()
    for damaged in (
        b"nonsense" * 99,
        content[:5000],
        content.replace(right[3].tobytes(), bytes(64)),
    ):
        path.write_bytes(damaged)
        assert_array_equal(as_dataset(TEXTS, encoder=encoder).X, right)
    monkeypatch.setattr(store, "LIMIT_BYTES", 100_000)
    as_dataset([f"{text} {at}" for at in range(60) for text in TEXTS], encoder=encoder)
    assert path.stat().st_size < 200_000  # All would take over 400,000.


@pytest.mark.filterwarnings("ignore:No row of the map resembles")
def test_saved_files_take_raw_texts_and_give_them_the_same_place(encoder, tmp_path):
    result = embed(TEXTS, encoder=encoder, dim=4, label=LABELS)
    drawn = draw_map(result)
    result.model().save(tmp_path / "model.npz")
    drawn.save(tmp_path / "map.npz")
    new = topic_texts(9, seed=1)[0]
    places = drawn.place(new, as_frame=True)
    assert places["neighbors_label"].tolist() == LABELS[:9]
    shutil.rmtree(tmp_path / "cache")
    model, saved = load_model(tmp_path / "model.npz"), load_map(tmp_path / "map.npz")
    assert (model.recipe["version"], model.recipe["encoder"]) == (4, str(encoder))
    assert_allclose(model.transform(TEXTS[:3]), result.coordinates[:3], atol=1e-6)
    assert_allclose(saved.place(new[4]), places[["map_x", "map_y"]][4:5], atol=1e-6)


def test_a_model_knows_its_encoder_wherever_that_moves(encoder, tmp_path):
    (path := tmp_path / "texts.txt").write_text("\n".join(TEXTS))
    result = embed(path, encoder=encoder, dim=4)
    model, other = result.model(), tiny_encoder(tmp_path / "other", seed=1)
    with pytest.raises(InputError, match="needs the encoder tiny"):
        model.read(path, encoder=other)
    with pytest.raises(InputError, match="encoded by other"):
        model.transform(read_dataset(path, encoder=other))
    with pytest.raises(InputError, match="fitted without an encoder"):
        embed(path, encoder="none", dim=4).model().read(path, encoder=other)
    moved = encoder.rename(tmp_path / "moved")
    shutil.rmtree(tmp_path / "cache")
    loading._loaded.clear()
    with pytest.raises(InputError, match="has moved or changed"):
        model.read(path)
    for rows in (path, TEXTS):
        again = model.transform(model.read(rows, encoder=moved))
        assert_allclose(again, result.coordinates, atol=1e-6)


def test_the_command_gives_the_librarys_result(encoder, tmp_path):
    pd.DataFrame({"text": TEXTS, "label": LABELS}).to_csv(path := tmp_path / "a.csv", index=False)
    out, model = tmp_path / "out.csv", tmp_path / "model.npz"
    flags = ["--encoder", encoder, "--k1", 2, "--k2", 2, "-o", out, "--save-model", model]
    right = embed(path, encoder=encoder, k1=2, k2=2).coordinates
    for words in (["embed", path, *flags], ["apply", model, path, "-o", out]):
        ran = CliRunner().invoke(cli, list(map(str, words)))
        assert ran.exit_code == 0, ran.output
        assert_allclose(pd.read_csv(out).iloc[:, -4:], right, atol=1e-5)
        out.unlink()


@pytest.mark.parametrize(
    ("file", "content", "said"),
    [
        ("onnx/model_quantized.onnx", b"nonsense", "is damaged"),
        ("tokenizer.json", b"{", "is damaged"),
        ("onnx/model_quantized.onnx", None, "no complete weights as safetensors or ONNX"),
    ],
)
def test_a_damaged_or_pickled_model_is_refused(encoder, file, content, said):
    (encoder / "pytorch_model.bin").write_bytes(b"\x80\x04")
    (encoder / file).write_bytes(content) if content else (encoder / file).unlink()
    with pytest.raises(InputError, match=said):
        as_dataset(TEXTS, encoder=encoder)


def test_empty_texts_are_never_found_and_components_are_shown_by_words(encoder):
    data = as_dataset([*TEXTS, "", None], encoder=encoder)
    assert set(nearest_to_text(data, np.arange(62), "zebra", 99).rows) == set(range(60))
    two = as_dataset([t for at, t in enumerate(TEXTS) if at % 3], encoder=encoder)
    first = gallery_for(two, AnalysedMatrix(two.X, "center", 3), 3).components(1)["rows"][0][
        "tiles"
    ][0]
    sides = {(word in TOPICS["money"].split()) == (size > 0) for word, size in first["entries"]}
    assert len(sides) == 1
    assert {word for word, _ in first["entries"]} <= set(" ".join(TOPICS.values()).split())


def test_a_table_of_single_words_keeps_its_header_and_file_names_are_warned_of(encoder, tmp_path):
    (path := tmp_path / "words.csv").write_text("product\ngoal\nbank\ncough\n")
    assert read_dataset(path, encoder=encoder).metadata["product"].tolist()[0] == "goal"
    paths = pd.DataFrame({"path": [f"dress/{at}.jpg" for at in range(5)], "label": list("aabbb")})
    assert "no image was opened" in as_dataset(paths, encoder=encoder).warnings[0]
