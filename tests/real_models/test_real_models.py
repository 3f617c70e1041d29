"""The real encoders, which need the [models] extra and downloads: `make test-models`."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from sklearn.datasets import load_sample_images

from diffred_core import InputError, draw_map, load_example, load_map
from diffred_core.data.memory import as_dataset
from diffred_core.encoders import encoding, locating
from diffred_core.encoders.catalogue import ENGLISH, MULTILINGUAL, PHOTOGRAPHS
from tests import manual

REFERENCE = "sentence-transformers/all-MiniLM-L6-v2"
TRANSLATIONS = [
    [
        "I lost my bank card yesterday.",
        "Ich habe gestern meine Bankkarte verloren.",
        "我昨天丢了银行卡。",
    ],
    ["The team won the match.", "Die Mannschaft hat das Spiel gewonnen.", "球队赢得了比赛。"],
    ["It will rain all week.", "Es wird die ganze Woche regnen.", "整个星期都会下雨。"],
]


@pytest.fixture(scope="module")
def wordnet():
    data = load_example("wordnet-meaning")
    return data.metadata[data.text_column][::20].tolist(), data.X[::20]


@pytest.fixture(scope="module")
def reference(wordnet):
    from sentence_transformers import SentenceTransformer

    return SentenceTransformer(REFERENCE).encode(wordnet[0], normalize_embeddings=True)


def test_english_agrees_with_sentence_transformers_and_the_bundled_vectors(wordnet, reference):
    data = as_dataset(wordnet[0], encoder="auto")
    assert (data.encoder, data.warnings) == (ENGLISH.encoder, [])
    # The weights have 8 bits, and processors round their products differently.
    for other in (reference, wordnet[1]):
        assert np.sum(data.X * other, axis=1).min() > 0.96
    assert_array_equal(encoding.encode_query(data.encoder, wordnet[0][7]), data.X[7])


def test_english_needs_no_pytorch():
    code = (
        "import sys; sys.modules['torch'] = None\n"
        "from diffred_core import draw_map\n"
        "texts = ['My card is gone', 'The team won the match', 'It will rain all week'] * 3\n"
        "print(draw_map(texts, encoder='auto').search('wet weather', n=1).text.item())"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).startswith("It will")


def test_any_hub_model_or_folder_gives_what_its_library_gives(wordnet, reference, tmp_path):
    data = as_dataset(wordnet[0], encoder=REFERENCE)
    assert_allclose(data.X, reference, atol=1e-4)
    folder = shutil.copytree(locating.locate(data.encoder, is_asked=True)[0], tmp_path / "own")
    own = as_dataset([*wordnet[0][:3], TRANSLATIONS[0][2]], encoder=folder)
    assert_allclose(own.X[:3], reference[:3], atol=1e-4)
    assert "knows only English" in own.warnings[0]
    (folder / "model.safetensors").write_bytes(b"cut short")
    with pytest.raises(InputError, match="damaged"):
        as_dataset(wordnet[0][:3], encoder=folder)


def test_translations_are_each_others_neighbours():
    data = as_dataset([text for each in TRANSLATIONS for text in each], encoder="auto")
    assert (data.encoder, data.warnings) == (MULTILINGUAL.encoder, [])
    nearest = np.argsort(-data.X @ data.X.T)[:, :3]
    assert_array_equal(nearest // 3, np.repeat(np.arange(3), 9).reshape(9, 3))


def test_photographs_go_by_what_they_show_and_keep_their_places(tmp_path):
    paths = []
    for name, pixels in zip("ab", load_sample_images().images, strict=True):
        whole = Image.fromarray(pixels)
        views = [
            whole,
            whole.convert("L"),
            whole.crop((50, 20, 500, 400)),
            whole.resize((200, 150)),
        ]
        (tmp_path / "photos" / name).mkdir(parents=True)
        for at, view in enumerate(views):
            view.save(path := tmp_path / "photos" / name / f"{at}.png")
            paths.append(path)
    data = as_dataset(tmp_path / "photos", encoder="auto")
    assert (data.encoder, data.X.shape) == (PHOTOGRAPHS.encoder, (8, 384))
    nearest = np.argsort(-data.X @ data.X.T)[:, :4]
    assert_array_equal(nearest // 4, np.repeat([0, 1], 16).reshape(8, 4))
    drawn = draw_map(data)
    drawn.save(tmp_path / "map.npz")
    placed = load_map(tmp_path / "map.npz").place(Image.open(paths[5]))
    assert_allclose(placed, drawn.positions[5:6], atol=0.01 * np.ptp(drawn.positions))
    with pytest.raises(InputError, match="not an encoder of images"):
        as_dataset(paths, encoder=REFERENCE)


@pytest.mark.parametrize("page", manual.pages_with("py"))
def test_the_manuals_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = manual.run(page, with_encoders=True)
    if page.name == "meaning.md":
        assert "rain" in said and "sunny" in said and "card" not in said
    elif page.name == "photographs.md":
        labels = load_example("fashion").labels
        kinds = [
            labels[[int(file.stem) for file in folder.iterdir()]]
            for folder in (tmp_path / "sorted").iterdir()
        ]
        assert sum(map(len, kinds)) == 120
        assert sum(each.value_counts().max() for each in kinds) > 108
