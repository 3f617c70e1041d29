"""A new file becomes the features of the training file."""

import json
from pathlib import Path

import numpy as np
import pytest
from sklearn.feature_extraction.text import TfidfVectorizer

from diffred_core import InputError, read_dataset
from tests.data.released_readings import write_cases, write_later_cases
from tests.naive import dense

READINGS, SECOND, THIRD = (
    json.loads((Path(__file__).parents[1] / f"fixtures/readings-v{version}.json").read_text())
    for version in (1, 2, 3)
)
TRAINING = "a,colour,b,label\n1,red,10,x\n5,blue,30,y\n3,red,80,x\n"


@pytest.fixture
def recipe(read):
    """The recipe of a file, after a trip through JSON."""
    return lambda *file, **options: json.loads(
        json.dumps(read(*file, **options).recipe, allow_nan=False)
    )


def test_columns_are_matched_by_name(read, recipe):
    like = recipe(TRAINING, categories="onehot")
    data = read("extra;b;colour;a\n7;2,5;red;4\n", like=like)
    assert data.feature_names == ["a", "colour=blue", "colour=red", "b"]
    assert data.X.tolist() == [[4, 0, 1, 2.5]]
    assert data.metadata["extra"].tolist() == [7]
    with pytest.raises(InputError, match="lacks 1 column that the model needs: “b”"):
        read("a,colour\n1,red\n", like=like)


def test_a_matrixs_columns_are_matched_by_name_too(recipe, tmp_path):
    np.savez(path := tmp_path / "new.npz", X=[[7, 2.5, 4]], feature_names=["extra", "b", "a"])
    assert read_dataset(path, like=recipe(TRAINING)).X.tolist() == [[4, 2.5]]


def test_gaps_take_the_training_medians(read, recipe):
    assert read("a,b\n,7\n", like=recipe(TRAINING)).X.tolist() == [[3, 7]]


@pytest.mark.parametrize(("coding", "row"), [("onehot", [2, 0, 0, 4]), ("ordinal", [2, 1, 4])])
def test_an_unseen_category_is_reported(read, recipe, coding, row):
    data = read("a,colour,b\n2,green,4\n", like=recipe(TRAINING, categories=coding))
    assert data.X.tolist() == [row]
    assert "“green”" in data.warnings[0]


def test_a_feature_stays_one_though_it_looks_like_an_index(read, recipe):
    content = "a,b\n" + "".join(f"{at},{at % 3}\n" for at in range(40))
    assert read(content).feature_names == ["b"]
    assert read(content, like=recipe(TRAINING)).feature_names == ["a", "b"]


def test_a_column_of_words_cannot_stand_for_numbers(read, recipe):
    with pytest.raises(InputError, match=r"“a” .* numbers"):
        read("a,b\nlow,1\nhigh,2\n", like=recipe(TRAINING))


def test_text_takes_the_training_vocabulary(read, recipe):
    texts = ["red fish swim", "blue fish", "old red boat"]
    like = recipe("\n".join(["text", *texts]), text_column="text")
    data = read("text\nred red fish and chips\n", like=like)
    truth = TfidfVectorizer().fit(texts).transform(["red red fish and chips"])
    np.testing.assert_allclose(data.X.toarray(), truth.toarray())


def test_vectors_and_transposition(read, recipe):
    like = recipe('{"v": [1, 2]}\n{"v": [3, 5]}', "t.jsonl")
    assert read('n,v\n9,"[7, 8]"\n', like=like).X.tolist() == [[7, 8]]
    assert read('{"v": [7, 8]}', "new.jsonl", like=like).X.tolist() == [[7, 8]]
    like = recipe("gene,s1,s2\nA,1,2\nB,3,7\n", transpose=True)
    assert read("gene,s9\nB,5\nC,0\nA,4\n", like=like).X.tolist() == [[4, 5]]


def test_nameless_columns_are_matched_by_width(read, recipe, tmp_path):
    like = recipe("1.5,7,2\n4,5.5,1\n")
    assert "feature_names" not in like
    assert read("0,1,2\n", like=like).X.tolist() == [[0, 1, 2]]
    with pytest.raises(InputError, match="4 features, but the model needs 3"):
        read("9,0.5,1,2\n", like=like)
    np.save(path := tmp_path / "new.npy", np.array([[1.0, np.nan, 3]]))
    assert read_dataset(path, like=like).X.tolist() == [[1, 6.25, 3]]
    with pytest.raises(InputError, match="3 features, but the model needs 2"):
        read_dataset(path, like=recipe(TRAINING))


def test_the_smallest_recipes(read):
    assert read("a,b\n1,2\n", like={}).X.tolist() == [[1, 2]]
    assert read("a,b,c\n1,2,3\n", like={"feature_names": ["c", "a"]}).X.tolist() == [[3, 1]]
    assert read("5,6\n", like={"feature_names": ["c", "a"]}).feature_names == ["c", "a"]


@pytest.mark.parametrize(
    "like",
    [
        [],
        {"version": 5},
        {"encoder": "a/b"},
        {"encoder": "a/b", "revision": "main"},
        {"version": "1"},
        {"feature_names": ["a", "a"]},
        {"feature_names": ["a", "b"], "fill": [1]},
        {"fill": [float("nan"), 1]},
        {"width": True},
        {"codings": {"a": {"kind": "ordinal", "levels": ["x"]}}},
        {"columns": ["a"], "codings": {"a": {"kind": "text", "vocabulary": ["x"], "idf": []}}},
        {"columns": ["a"], "codings": {"a": {"kind": "vector", "width": 10**12}}},
        {"image_shape": [10**5, 10**5]},
    ],
)
def test_a_damaged_or_newer_recipe_is_refused(read, like):
    with pytest.raises(InputError, match="recipe"):
        read(TRAINING, like=like)


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    return folder, write_cases(folder) | write_later_cases(folder)


@pytest.mark.parametrize("name", READINGS)
def test_a_first_release_recipe_reads_as_it_did(released, name):
    (folder, options), saved = released, READINGS[name]
    data = read_dataset(folder / name, like=saved["recipe"])
    assert dense(data.X).tolist() == saved["X"]
    assert data.recipe == saved["recipe"]
    fresh = read_dataset(folder / name, **options[name])
    assert dense(fresh.X).tolist() != saved["X"]
    again = read_dataset(folder / name, like=fresh.recipe)
    assert dense(again.X).tolist() == dense(fresh.X).tolist()
    # Where the names of its columns suffice, the first release follows the new recipe rightly.
    assert fresh.recipe["version"] == (1 if name in ("sizes.csv", "elements.csv") else 2)


@pytest.mark.parametrize("name", SECOND)
def test_later_recipes_read_as_they_did(released, name):
    folder, options = released
    for saved in (SECOND[name], THIRD[name]):
        data = read_dataset(folder / name, like=saved["recipe"])
        assert (dense(data.X).tolist(), data.recipe) == (saved["X"], saved["recipe"])
    assert SECOND[name] != THIRD[name]
    # Unless its columns' names suffice, the second release must refuse the new recipe.
    version = read_dataset(folder / name, **options[name]).recipe["version"]
    assert version == {"qualtrics.csv": 2, "padded.arff": 1}.get(name, 3)
