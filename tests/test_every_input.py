"""Every kind of input through every public function, against the plain array's result."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import diffred_core as core
from diffred_core import DiffRed, InputError, draw_map, embed, load_map, read_dataset
from diffred_core.data.memory import as_dataset
from tests import shapes

pytestmark = pytest.mark.filterwarnings("ignore")
X = np.random.default_rng(0).gamma(2, 1, (40, 6))
FRAME = pd.DataFrame(X, columns=list("abcdef"))
Y = X[:, :2]
KINDS = {
    "lists": X.tolist,
    "np.matrix": lambda: np.asmatrix(X),
    "masked": lambda: np.ma.array(X),
    "sparse": lambda: sparse.coo_matrix(X),
    "pandas": lambda: FRAME,
    "nullable": FRAME.convert_dtypes,
    "sparse frame": lambda: FRAME.astype(pd.SparseDtype(float, 0)),
    "vectors": lambda: pd.Series(list(X)),
    "polars": lambda: pl.from_pandas(FRAME),
    "arrow": lambda: pa.table(FRAME),
    "dask": lambda: da.from_array(X, (25, 4)),
    "sparse dask": lambda: da.from_array(X, (25, 6)).map_blocks(sparse.csr_matrix),
    "dask frame": lambda: dd.from_pandas(FRAME, npartitions=2),
}


@pytest.fixture(scope="module")
def uses(tmp_path_factory):
    draw_map(FRAME).save(path := tmp_path_factory.mktemp("inputs") / "map.npz")
    drawn, saved, pca = draw_map(X), load_map(path), {"k1": 2, "k2": 0}
    model, fitted = embed(FRAME, **pca).model(), DiffRed(**pca).fit(X)

    def placed_on_its_own_map(data):
        own = draw_map(data)
        return np.abs(own.place(data) - own.positions).max()

    return {
        "embed": lambda data: np.abs(embed(data, **pca).coordinates),
        "DiffRed": lambda data: np.abs(DiffRed(**pca).fit_transform(data)),
        "DiffRed.transform": fitted.transform,
        "load_model": model.transform,
        "its own model": lambda data: np.abs(embed(data, **pca).model().transform(data)),
        "draw_map": placed_on_its_own_map,
        "place": drawn.place,
        "load_map": saved.place,
        "compare_batch": lambda data: saved.compare_batch(data).duplicates.duplicate_of,
        "map_quality": lambda data: [
            core.map_quality(*pair).stress for pair in ((data, Y), (X, data))
        ],
        "stress": lambda data: [core.stress(data, Y), core.stress(Y, data)],
        "m1": lambda data: [core.m1(data, Y), core.m1(Y, data)],
        "energy_match": lambda data: core.m1(Y, core.energy_match(Y, data)),
        "stable_rank": core.stable_rank,
        "compare": lambda data: core.compare(data, dim=2, methods="pca").stress,
    }


def test_no_public_function_that_takes_data_is_left_out(uses):
    # `explore` takes its data as `embed` does, and costs a server each time.
    assert set(core.__all__) - set(uses) == {
        "InputError",
        "explore",
        "load_example",
        "read_dataset",
    }


@pytest.mark.parametrize("kind", KINDS)
def test_each_function_takes_it(uses, kind):
    for name, use in uses.items():
        found, expected = (np.asarray(use(data), float) for data in (KINDS[kind](), X))
        np.testing.assert_allclose(found, expected, atol=1e-4, err_msg=name)


def test_one_row_may_be_a_series(uses):
    for name in ("DiffRed.transform", "load_model", "place", "load_map"):
        np.testing.assert_allclose(uses[name](FRAME.iloc[3]), uses[name](X[3:4]), err_msg=name)
    for row in (FRAME.iloc[3, ::-1], FRAME.assign(note="x").iloc[3], FRAME.iloc[3].to_dict()):
        np.testing.assert_allclose(uses["load_map"](row), uses["load_map"](X[3:4]))


@pytest.mark.parametrize("old", [X, FRAME])
def test_placed_vectors_keep_their_index(old):
    vectors = pd.Series(list(X[:2]), ["p", "q"])
    assert draw_map(old).place(vectors, as_frame=True).index.tolist() == ["p", "q"]


def test_texts_that_were_read_with_another_vocabulary_are_not_filled_in():
    texts = [f"word{at} and word{at + 1} in a sentence" for at in range(150)]
    with pytest.raises(InputError, match="lacks 1 column"):
        embed(texts, dim=2).model().transform(as_dataset(texts[1:]))


def test_a_map_of_a_dask_frame_matches_columns_by_name():
    drawn = draw_map(KINDS["dask frame"]())
    np.testing.assert_allclose(drawn.place(FRAME.iloc[:, ::-1]), drawn.positions)


@pytest.mark.parametrize("way", ["frame", "file", "data set", "series"])
@pytest.mark.parametrize("kind", [float, int])
def test_a_few_absent_columns_of_many_are_filled_in_and_named(tmp_path, way, kind):
    cells = pd.DataFrame(10 * shapes.blobs([20] * 3, 120, 20, 0)[0] + 500).astype(kind)
    cells = cells.add_prefix("gene ")
    model, absent = embed(cells, dim=3).model(), ["gene 1", "gene 50", "gene 119"]
    query = cells[:1].drop(columns=absent).iloc[:, ::-1]
    query.to_csv(tmp_path / "query.csv", index=False)
    given = {"frame": query, "file": tmp_path / "query.csv", "series": query.iloc[0]}
    with pytest.warns(UserWarning, match="lacks 3 of .* 120 columns: “gene 1”, “gene 50” and"):
        found = model.transform(as_dataset(query) if way == "data set" else given[way])
    usual = cells.median() if kind is float else cells.mean()
    np.testing.assert_allclose(found, model.transform(cells[:1].assign(**usual[absent])))
    with pytest.raises(InputError, match="lacks 13 columns"):
        model.transform(cells.iloc[:, 13:])


def test_errors_about_distances_name_the_cause(tmp_path):
    condensed = pdist(X, "cityblock")
    np.save(tmp_path / "pairs.npy", condensed)
    for use in (
        lambda: draw_map(condensed, distances=True),
        lambda: embed(condensed),
        lambda: read_dataset(tmp_path / "pairs.npy", distances=True),
    ):
        with pytest.raises(InputError, match=r"distances between 40 points.*squareform"):
            use()
    drawn, rows = draw_map(squareform(condensed), distances=True), squareform(condensed)[:2]
    for new in (rows, pd.DataFrame(rows), X, FRAME, pd.Series(rows[0])):
        with pytest.raises(InputError, match="fitted on a distance matrix"):
            drawn.place(new)
