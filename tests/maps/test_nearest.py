"""`DrawnMap.search`, against distances that are worked out plainly."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.feature_extraction.text import TfidfVectorizer

from diffred_core import InputError, draw_map, load_map, read_dataset
from diffred_core.viewer.conditions import Condition, Nearest, bits_of, distances_in, joined
from diffred_core.viewer.nearness import nearest_to_text
from tests.encoders import tiny

TEXTS, TOPICS = tiny.topic_texts(60)
TABLE = pd.DataFrame({"age": np.arange(60.0) % 7 * 100, "text": TEXTS, "topic": TOPICS})
QUERY = "I lost my card"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nearest")
    TABLE.to_csv(folder / "texts.csv", index=False)
    encoder = str(tiny.tiny_encoder(folder / "tiny"))
    return lambda **options: read_dataset(
        folder / "texts.csv", **{"text_column": "text", "encoder": encoder} | options
    )


@pytest.fixture(scope="module")
def drawn(read):
    return draw_map(read())


def assert_nearest(found, distances, n):
    assert found.distance.to_numpy() == pytest.approx(np.sort(distances)[:n], abs=1e-5)
    assert found.distance.to_numpy() == pytest.approx(distances[found.row], abs=1e-5)
    assert found.row.is_unique


@pytest.mark.parametrize("include", [[], ["age"]])
def test_a_sentence_finds_the_nearest_by_cosine_whatever_else_the_features_hold(read, include):
    found = draw_map(read(include=include), preprocess="standardize").search(QUERY, n=7)
    vectors = [tiny.naive_vector(text) for text in TEXTS]
    assert_nearest(found, cdist([tiny.naive_vector(QUERY)], vectors, "cosine")[0], 7)
    assert found.text.tolist() == [TEXTS[row] for row in found.row]
    assert (found.columns[0], found.columns[-1]) == ("row", "distance")


def test_a_search_does_not_copy_the_matrix(read):
    data = read()
    large = replace(
        data,
        X=np.tile(data.X.astype(np.float32), (2000, 1)),
        metadata=TABLE.loc[[*range(60)] * 2000],
    )
    rows = np.arange(len(large.X))
    first = nearest_to_text(data, rows[:60], QUERY, 1).rows[0]
    tracemalloc.start()
    found = nearest_to_text(large, rows, QUERY, 3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert {TEXTS[row % 60] for row in found.rows} == {TEXTS[first]}
    assert peak < large.X.nbytes / 2


def test_another_language_gets_a_warning(drawn):
    with pytest.warns(UserWarning, match="knows only English"):
        assert len(drawn.search("我的卡丢了，我应该怎么办")) == 10


@pytest.mark.parametrize("include", [[], ["age"]])
def test_without_an_encoder_a_text_finds_the_rows_that_share_its_words(read, include):
    by_words = draw_map(read(encoder="none", include=include))
    fitted = TfidfVectorizer().fit(TEXTS)
    cosines = (fitted.transform(TEXTS) @ fitted.transform(["card loan"]).T).toarray()[:, 0]
    assert_nearest(by_words.search("Card loan", n=60), 1 - cosines, np.count_nonzero(cosines))
    with pytest.raises(InputError, match=r'None of the query.*encoder="auto"'):
        by_words.search("zebra")


def test_a_row_finds_the_others_in_the_preprocessed_data_and_keeps_its_own_columns():
    X = np.random.default_rng(0).normal(size=(40, 3)) * [1, 10, 100]
    X[3] = X[20]
    own = {"row": [f"r{at}" for at in range(40)], "distance": ["far", "near"] * 20}
    table = pd.DataFrame(X, index=range(100, 140)).add_prefix("f").assign(**own)
    numbers = draw_map(table, preprocess="standardize")
    distances = cdist(X[[20]] / X.std(axis=0), X / X.std(axis=0))[0]
    distances[20] = np.inf
    found = numbers.search(np.int64(20), n=1000)
    assert_nearest(found, distances, 39)
    assert list(found) == ["row", "row_2", "distance_2", "distance"]
    assert found.row_2.tolist() == [f"r{row}" for row in found.row]
    with pytest.raises(InputError, match="not read from a column of texts"):
        numbers.search(QUERY)


@pytest.mark.parametrize(
    ("query", "n", "said"),
    [
        (QUERY, 0, "n must be"),
        (QUERY, 2.5, "n must be"),
        (" \n", 3, "query is empty"),
        (60, 3, "no row 60.*0 to 59"),
        (-1, 3, "no row -1"),
        (True, 3, "not a bool"),
        ([QUERY], 3, "not a list"),
    ],
)
def test_a_bad_query_is_explained(drawn, query, n, said):
    with pytest.raises(InputError, match=said):
        drawn.search(query, n=n)


def test_a_loaded_map_says_why_it_cannot_search(drawn, tmp_path):
    drawn.save(tmp_path / "map.npz")
    with pytest.raises(InputError, match="result of draw_map"):
        load_map(tmp_path / "map.npz").search(QUERY)


def test_added_searches_give_each_row_its_smaller_distance_and_subtracted_ones_none():
    def near(rows, distances):
        found = Nearest(np.array(rows), np.array(distances))
        return Condition("meaning", None, ("a",), bits_of(found.rows, 4), nearest=(found,))

    conditions = joined((near([0, 1], [0.1, 0.2]),), near([2, 1], [0.3, 0.4]), "add")
    conditions = joined(conditions, near([0], [0.0]), "subtract")
    np.testing.assert_array_equal(distances_in(conditions, 4), [0.1, 0.2, 0.3, np.nan])
    assert distances_in(conditions[1:], 4) is None
