"""Texts and photographs as people have them."""

import gzip
import json
import unicodedata
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from sklearn.feature_extraction.text import TfidfVectorizer

from diffred_core import InputError, draw_map, embed, read_dataset
from diffred_core.data import limits
from diffred_core.data.memory import as_dataset
from diffred_core.data.tables.words import words_of
from tests.data.released_readings import SCRIPTS

pytestmark = pytest.mark.filterwarnings("ignore:TF-IDF compares", "ignore:Pixels compare")
TEXTS = [
    "I lost my card, and I need a new one",
    '"Where is it?" she asked; nobody knew',
    "Top up by 20 pounds failed twice",
    "# is the sign that my café's till shows",
    "Can I pay abroad, in euros, with it?",
]
TFIDF = TfidfVectorizer().fit_transform(TEXTS).toarray()
KINDS = [list, tuple, np.array, pd.Series, pd.Index, pl.Series, pa.array]


@pytest.mark.parametrize("kind", KINDS)
def test_strings_in_any_container_are_texts(kind):
    data = as_dataset(kind(TEXTS))
    assert_allclose(data.X.toarray(), TFIDF)
    assert data.metadata[data.text_column].tolist() == TEXTS
    result = embed(pd.DataFrame({"message": TEXTS}), text_column="message", dim=2)
    assert_allclose(result.model().transform(kind(TEXTS)), result.coordinates, atol=1e-12)


def test_a_map_places_texts_however_they_come(write):
    drawn = draw_map(TEXTS * 4)
    (folder := write("", "x").parent / "new").mkdir()
    (folder / "a.txt").write_text(TEXTS[0])
    for given_as in (TEXTS[0], [TEXTS[0]], write(TEXTS[0], "one.txt"), folder):
        assert_allclose(drawn.place(given_as), drawn.positions[:1], atol=1e-9)
    assert drawn.place("My card and/or till failed at example.com").shape == (1, 2)
    with pytest.raises(InputError, match=r"new rows\.csv"):
        drawn.place("new rows.csv")


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(TEXTS),
        "text\n" + "\n".join(TEXTS),
        "\n\n".join(TEXTS) + "\n\n",
        "\r\n".join(TEXTS).encode("utf-16"),
        "\n".join(TEXTS).encode("cp1252"),
        gzip.compress("\n".join(TEXTS).encode(), mtime=0),
    ],
    ids=range(6),
)
def test_a_text_on_each_line(read, content):
    data = read(content, "texts.txt")
    assert data.metadata["text"].tolist() == TEXTS
    assert_allclose(data.X.toarray(), TFIDF)


@pytest.mark.parametrize("sign", [" ", ", ", "\t", ";"])
def test_a_table_with_long_names_is_still_a_table(read, sign):
    rows = [["species", "length", "width"], *(["Iris-versicolor", at, at % 3] for at in (5, 2, 7))]
    data = read("\n".join(sign.join(map(str, row)) for row in rows), "table.txt")
    assert data.X.tolist() == [[5, 2], [2, 2], [7, 1]]


def test_a_csv_file_of_one_column_may_lack_its_quotes_but_a_ragged_table_is_refused(read):
    texts = [TEXTS[2], TEXTS[4], "Why is it late", "Can I get another"]
    for content in ("\n".join(texts), pd.DataFrame({"feedback": texts}).to_csv(index=False)):
        assert read(content).metadata.iloc[:, 0].tolist() == texts
    with pytest.raises(InputError, match="ragged"):
        read("text,label\n" + "".join(f"{text},a\n" for text in TEXTS[::2] * 2), "texts.txt")


def test_sentences_with_a_comma_each_are_no_table(read):
    lines = [f"Hello, my {thing} is lost" for thing in ("card", "phone", "purse")]
    assert read("\n".join(lines), "texts.txt").metadata["text"].tolist() == lines


def test_a_folder_or_zip_of_texts_is_labelled_by_its_subfolders(tmp_path):
    names = ["a/2.txt", "a/10.txt", "b/1.txt", "b/2.TXT", "b/3.txt"]
    with zipfile.ZipFile(tmp_path / "texts.zip", "w") as archive:
        for name, text in [*zip(names, TEXTS, strict=True), ("README.txt", "About these")]:
            (path := tmp_path / "texts" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text + "\n", "utf-16" if name == "b/1.txt" else "utf-8")
            archive.write(path, name)
    for name in ("texts", "texts.zip"):
        data = read_dataset(tmp_path / name)
        assert_allclose(data.X.toarray(), TFIDF)
        assert (data.labels.tolist(), data.metadata["file"].tolist()) == (list("aabbb"), names)
        assert "README.txt" in data.notes[0]


def test_files_of_numbers_are_not_taken_for_texts(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.txt").write_text("1 2\n3 4\n")
    with pytest.raises(InputError, match="not texts in words"):
        read_dataset(tmp_path)


@given(st.text("abcßİé _-1'.❤\ufe0f\n", max_size=40))
def test_other_texts_keep_the_tokens_of_scikit_learn(text):
    assert words_of(text) == TfidfVectorizer().build_analyzer()(text)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("足球赛，OK好", ["足", "球", "赛", "足球", "球赛", "ok", "好"]),
        ("ねこだ", ["ね", "こ", "だ", "ねこ", "こだ"]),
        ("กินข้า", ["กิ", "น", "ข้", "า", "กิน", "นข้", "ข้า"]),
        ("हिन्दी भाषा।", ["हिन्दी", "भाषा"]),
        ("தமிழ் மொழி", ["தமிழ்", "மொழி"]),
        (unicodedata.normalize("NFD", "Café crème"), ["café", "crème"]),
    ],
)
def test_words_in_scripts_with_marks_or_without_spaces(text, words):
    assert words_of(text) == words


def test_an_old_recipe_keeps_its_tokens():
    saved = json.loads((Path(__file__).parents[1] / "fixtures/words-v3.json").read_text())
    old = as_dataset(SCRIPTS, like=saved["recipe"])
    assert_allclose(old.X.toarray(), saved["X"])
    assert "Fit the model again" in old.warnings[0]
    new = as_dataset(SCRIPTS)
    assert {"足球", "हिन्दी"} <= set(new.feature_names)
    assert (new.recipe["version"], as_dataset(TEXTS).recipe["version"]) == (4, 1)
    assert_allclose(as_dataset(SCRIPTS, like=new.recipe).X.toarray(), new.X.toarray())


@pytest.fixture
def photographs(tmp_path):
    """Each of one colour, and of a size of its own."""
    paths = [tmp_path / "photos" / "ab"[at // 3] / f"{at}.png" for at in range(6)]
    for at, path in enumerate(paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        Image.new("RGB", (100 + 10 * at, 90), (40 * at, 200 - 30 * at, at * at)).save(path)
    return paths


def test_photographs_of_mixed_sizes_are_read_and_placed(photographs):
    data = read_dataset(photographs[0].parents[1])
    colours = [np.asarray(Image.open(path))[0, 0] for path in photographs]
    assert_array_equal(data.X, np.tile(colours, 64 * 64))
    assert "Resized 6 images to 64 × 64" in data.warnings[0]
    assert data.images.picture(2).size == (120, 90)
    assert data.images.thumbnail(2, 40).size == (40, 30)
    drawn = draw_map(data)
    opened = [Image.open(path) for path in photographs]
    for given_as in (photographs, list(map(str, photographs)), opened):
        assert_allclose(drawn.place(given_as), drawn.positions, atol=1e-6)
        assert_array_equal(as_dataset(given_as).X, data.X)
    for one in (opened[1], photographs[1]):
        assert_allclose(drawn.place(one), drawn.positions[1:2], atol=1e-6)
    assert as_dataset(photographs).labels.tolist() == list("aaabbb")
    with pytest.raises(InputError, match="takes images, not texts"):
        drawn.place(["a red dress"])
    with pytest.raises(InputError, match="Item 2 is no image"):
        drawn.place([opened[0], 3])


def test_a_packed_zip_keeps_its_pictures_and_too_many_pixels_are_shrunk(tmp_path, monkeypatch):
    with zipfile.ZipFile(path := tmp_path / "photos.zip", "w") as archive:
        for at in range(3):
            with archive.open(f"{at}.png", "w") as file:
                Image.new("RGB", (200, 100), (at, 0, 0)).save(file, "PNG")
    (packed := tmp_path / "photos.zip.gz").write_bytes(gzip.compress(path.read_bytes()))
    monkeypatch.setattr(limits, "CELLS", 100_000)
    for data in map(read_dataset, (path, packed)):
        assert data.image_shape == (64, 64, 3)
        assert data.images.picture(2).getpixel((150, 50)) == (2, 0, 0)


def test_the_released_features_stay_with_a_warning_that_proposes_the_encoder(photographs):
    for data in (TEXTS, photographs):
        usual, quiet = as_dataset(data), as_dataset(data, encoder="none")
        (proposed,) = set(usual.warnings) - set(quiet.warnings)
        assert usual.findings.proposals[proposed].options == {"encoder": "auto"}
        assert usual.encoder is None and usual.feature_names == quiet.feature_names
    digits = [Image.new("L", (8, 8), at) for at in range(3)]
    assert as_dataset(digits).warnings == []
