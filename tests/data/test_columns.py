"""Which columns become features, and what happens to their gaps."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.feature_extraction.text import TfidfVectorizer

from diffred_core import InputError
from diffred_core.support.mds import classical_mds

N = 24
VALUES = np.random.default_rng(0).normal(size=(N, 2)).round(3)
GAPPY = "id,a,b\np,1,10\nq,,30\nr,5,inf\ns,9,20\nt,2,60\n"


def table(**columns):
    return pd.DataFrame({**columns, "a": VALUES[:, 0], "b": VALUES[:, 1]}).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("n", np.arange(N) + 1, "a running index"),
        ("Unnamed: 0", np.arange(N) * 3, "a running index"),
        ("PassengerId", np.arange(N) * 7 % N, "an ID"),
        ("code", [f"{at * 5:04}" for at in range(N)], "an ID"),
        ("when", 20240101 + np.arange(N) % 7, "a date"),
        ("timestamp", 1.7e9 + np.arange(N) / 2, "a date"),
        ("Class", np.arange(N) % 3, "a label"),
        ("y", np.arange(N) % 2, "a label"),
    ],
)
def test_numbers_that_are_no_measurements_are_set_aside(read, name, values, reason):
    data = read(table(**{name: values}))
    np.testing.assert_array_equal(data.X, VALUES)
    assert f"“{name}” as {reason}" in " ".join(data.notes)
    assert data.metadata[name].tolist() == list(values)
    restored = read(table(**{name: values}), include=[name])
    np.testing.assert_array_equal(restored.X[:, 0], np.asarray(values, float))


@pytest.mark.parametrize("name", ["body mass index", "acid", "day", "id1", "class size"])
def test_measurements_with_similar_names_stay(read, name):
    assert read(table(**{name: np.arange(N) % 5})).feature_names == [name, "a", "b"]


def test_y_is_a_coordinate_beside_x(read):
    assert read("x,y\n1,7\n5,2\n").feature_names == ["x", "y"]


def test_long_ids_keep_every_digit(read):
    ids = [str(10**19 + at * 13) for at in range(N)]
    data = read(table(id=ids))
    assert (data.id_column, data.metadata["id"].tolist()) == ("id", ids)


def test_label_and_exclude(read):
    data = read(table(c=np.arange(N) % 4), label="a", exclude=["c"])
    assert (data.feature_names, data.label, list(data.metadata)) == (["b"], "a", ["c", "a"])
    assert read(table(label=np.arange(N) % 4), label="").label is None


@pytest.mark.parametrize("option", ["label", "include", "exclude", "text_column", "vector_column"])
def test_an_unknown_column_gets_a_suggestion(read, option):
    with pytest.raises(InputError, match=r"no column “Height”. Did you mean “height”"):
        read(table(height=VALUES[:, 0]), **{option: "Height"})


def test_categories(read):
    content = "a,colour,y\n1,red,no\n5,blue,yes\n3,red,no\n"
    assert read(content).feature_names == ["a"]
    assert read(content, categories="ordinal").X.tolist() == [[1, 1], [5, 0], [3, 1]]
    data = read(content, categories="onehot")
    assert data.feature_names == ["a", "colour=blue", "colour=red"]
    assert (data.X.tolist(), data.label) == ([[1, 0, 1], [5, 1, 0], [3, 0, 1]], "y")


def test_a_stray_word_is_a_missing_cell(read):
    data = read("a,b\n1,1\nn/a,2\n3,broken\n8,7\n")
    assert data.X.tolist() == [[1, 1], [3, 2], [3, 2], [8, 7]]
    assert "“broken” in row 3 of “b”" in data.warnings[0]


def test_a_column_half_of_words_is_set_aside_with_a_warning(read):
    data = read(table(ticket=[at if at % 3 else f"PC{at}" for at in range(N)]))
    assert data.feature_names == ["a", "b"]
    assert "“ticket” as a mix" in data.warnings[0]


def test_gaps_are_filled_with_medians(read):
    data = read(GAPPY)
    assert data.X.tolist() == [[1, 10], [3.5, 30], [5, 25], [9, 20], [2, 60]]
    assert "1 missing cell and 1 infinite cell in 2 rows" in data.warnings[0]
    assert "row 2 of “a”" in data.warnings[0]
    assert set(data.warnings) <= set(data.notes)


def test_dropped_rows_can_be_lined_up_with_the_input(read):
    data = read(GAPPY, missing="drop")
    assert data.X.tolist() == [[1, 10], [9, 20], [2, 60]]
    assert data.metadata["id"].to_dict() == {0: "p", 1: "s", 2: "t"}
    assert data.dropped["id"].to_dict() == {1: "q", 2: "r"}
    assert data.input_positions.tolist() == [0, 3, 4]


def test_gaps_can_be_refused(read):
    with pytest.raises(InputError, match="row 2 of “a”"):
        read(GAPPY, missing="refuse")
    with pytest.raises(InputError, match="would leave 1"):
        read("a,b\n1,\n,2\n3,4\n", missing="drop")


def test_a_dominant_column_earns_advice(read):
    assert "“income” holds" in read(table(income=VALUES[:, 0] * 1e4)).warnings[0]
    assert not read(table()).warnings


@pytest.mark.parametrize(
    "spell", [lambda row: str(row.tolist()), str, repr, lambda row: str(list(row))]
)
def test_a_column_of_vectors_becomes_the_features(read, spell):
    X = np.random.default_rng(1).integers(-99, 99, (N, 30)) / 8
    data = read(table(embedding=[spell(row) for row in X]))
    np.testing.assert_array_equal(data.X, X)
    assert list(data.metadata) == ["a", "b"]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("[1, 2, 3]", "row 3 .* 3 values"), ("[1, x]", "row 3 .*“x”"), ("[1 ... 2]", "shortened")],
)
def test_bad_vectors_are_located(read, cell, message):
    with pytest.raises(InputError, match=message):
        read(f'id,v\na,"[1, 2]"\nb,"[3, 4]"\nc,"{cell}"\n', vector_column="v")


def test_free_text_becomes_tfidf(read):
    texts = ["the cat sat on the mat", "a dog, and a cat too", "rain falls on the plain"]
    content = pd.DataFrame({"review": texts, "label": list("aba")}).to_csv(index=False)
    with pytest.raises(InputError, match="“review”, name it in the text column option"):
        read(content)
    data = read(content, text_column="review")
    truth = TfidfVectorizer()
    np.testing.assert_allclose(data.X.toarray(), truth.fit_transform(texts).toarray())
    assert data.feature_names == truth.get_feature_names_out().tolist()
    assert data.metadata[data.text_column].tolist() == texts


def test_transposing_a_table_of_genes(read):
    rows = ["gene,about,s1,s2,s3", "label,,ill,well,ill"]
    rows += ["TP53,guard,1,2,4", "MYC,growth,9,5,6", "ALB,blood,0,3,1"]
    data = read("\n".join(rows), transpose=True)
    assert data.feature_names == ["TP53", "MYC", "ALB"]
    assert data.X.tolist() == [[1, 9, 0], [2, 5, 3], [4, 6, 1]]
    assert data.metadata[data.id_column].tolist() == ["s1", "s2", "s3"]
    assert data.metadata[data.label].tolist() == ["ill", "well", "ill"]


def test_thirty_thousand_columns(read):
    X = np.random.default_rng(2).integers(0, 9, (3, 30_000))
    lines = [",".join(f"g{at}" for at in range(X.shape[1])), *(",".join(map(str, r)) for r in X)]
    data = read("\n".join(lines))
    np.testing.assert_array_equal(data.X, X)
    assert len(data.notes) < 3


@pytest.mark.parametrize("triangle", [False, True])
def test_distances_come_back_from_their_coordinates(read, triangle):
    names = [f"p{at}" for at in range(N)]
    distances = pd.DataFrame(squareform(pdist(VALUES)), names, names)
    if triangle:
        distances = distances.where(np.tri(N, dtype=bool))
    else:
        assert "distances option" in read(distances.to_csv()).warnings[0]
    data = read(distances.to_csv(), distances=True)
    assert data.X.shape == (N, 2)
    np.testing.assert_allclose(pdist(data.X), pdist(VALUES))
    assert "is 0.0%" in " ".join(data.notes)
    with pytest.raises(InputError, match="fitted on a distance matrix"):
        read(distances.to_csv(), like=data.recipe)


@pytest.mark.parametrize(
    "header", ["", ",".join(map(str, range(12))), "y,class," + ",".join("abcdefghij")]
)
def test_points_on_a_line_are_not_taken_for_a_header_or_an_index(read, header):
    distances = abs(np.arange(12)[:, None] - np.arange(12))
    data = read(
        "\n".join([header, *(",".join(map(str, row)) for row in distances)]), distances=True
    )
    np.testing.assert_allclose(squareform(pdist(data.X)), distances, atol=1e-12)


def test_non_euclidean_distances_are_measured(read):
    # Four points on a cycle, whose eigenvalues are 2, 2, 0 and -1.
    cycle = "0,1,2,1\n1,0,1,2\n2,1,0,1\n1,2,1,0\n"
    assert "is 20.0%" in read(cycle, distances=True).warnings[0]
    coordinates, eigenvalues = classical_mds(np.loadtxt(cycle.split(), delimiter=","), 1)
    np.testing.assert_allclose(eigenvalues, [2, 2, 0, -1], atol=1e-12)
    assert coordinates.shape == (4, 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n0,1\n1,0\n2,2\n", "must be square"),
        ("a,b\n0,1\n3,0\n", "row 1, column 2 differs"),
        ("a,b\n1,0.2\n0.2,1\n", "diagonal"),
        ("a,b\n0,-1\n-1,0\n", "negative"),
    ],
)
def test_what_is_no_distance_matrix_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, distances=True)
