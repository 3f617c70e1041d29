from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

from diffred_core import DiffRed, InputError, embed, read_dataset, stress
from diffred_core.data.memory import as_dataset
from diffred_core.viewer.exploring import column_values

X = np.random.default_rng(0).normal(size=(12, 4))
KINDS = ["fern", "moss"] * 6


def plants():
    index = pd.Index([f"p{at}" for at in range(12)], name="plant")
    return pd.DataFrame(X, index, list("abcd")).assign(id=range(12), species=KINDS)


class Cells:
    """What an AnnData object offers."""

    raw = None
    obs = pd.DataFrame({"leiden": pd.Categorical(KINDS)}, index=plants().index)
    var_names = pd.Index(list("abcd"))
    obsm = property(lambda self: {"X_umap": X[:, :2], "X_pca": X})

    def __init__(self, values):
        self.X, self.layers = values, {}


def test_a_matrix_is_taken_as_it_is():
    for matrix in (X, sparse.csc_matrix(X), np.full((3, 2), np.nan)):
        dataset = as_dataset(matrix)
        assert dataset.X is matrix and dataset.index is None and not dataset.notes
        assert as_dataset(dataset) is dataset
    assert as_dataset(X, label=KINDS).labels.tolist() == KINDS
    with pytest.raises(InputError, match="12 rows"):
        as_dataset(X, label=KINDS[1:])
    with pytest.raises(InputError, match="shape"):
        as_dataset(X[0])


def test_options_never_change_the_callers_matrix():
    gappy = np.array([[1, 2], [np.nan, 4], [5, 9]])
    assert as_dataset(gappy, missing="fill").X[1, 0] == 3
    assert np.isnan(gappy[1, 0])


@pytest.mark.parametrize("convert", [lambda frame: frame, pa.table])
def test_a_table_is_read_as_its_file_is(tmp_path, convert):
    frame = plants()
    frame.iloc[3, 1] = np.nan
    frame.to_parquet(tmp_path / "plants.parquet")
    saved, held = read_dataset(tmp_path / "plants.parquet"), as_dataset(convert(frame))
    assert_array_equal(held.X, saved.X)
    assert (held.notes, held.recipe, held.label) == (saved.notes, saved.recipe, "species")
    pd.testing.assert_frame_equal(held.metadata, saved.metadata)


def test_dropped_rows_keep_the_index_labels_and_layouts_in_step():
    frame = plants().assign(UMAP_2=X[:, 1], UMAP_1=X[:, 0])
    frame.iloc[3, 1] = np.nan
    labels = pd.Series(range(12), frame.index, name="plot")[::-1]
    dataset = as_dataset(frame, missing="drop", label=labels)
    kept = np.delete(np.arange(12), 3)
    assert dataset.index.equals(frame.index) and dataset.labels.tolist() == kept.tolist()
    assert_array_equal(dataset.X, X[kept])
    assert_array_equal(dataset.layouts["UMAP"], X[kept, :2])
    assert any("UMAP_1" in note for note in dataset.notes)


def test_dropped_cells_leave_anndatas_layouts_in_step():
    gappy = np.where(np.arange(12)[:, None] == 3, np.nan, X)
    dataset = as_dataset(Cells(gappy), missing="drop")
    assert_array_equal(dataset.layouts["X_umap"], np.delete(X, 3, axis=0)[:, :2])


@pytest.mark.parametrize(
    "names", [["umap1", "umap2"], ["MAP1", "MAP2", "a", "b"], [f"umap_{at}" for at in range(4)]]
)
def test_columns_that_are_no_spare_layout_stay_features(read, names):
    dataset = read(pd.DataFrame(X[:, : len(names)], columns=names).to_csv(index=False))
    assert dataset.feature_names == names and not dataset.layouts


def test_a_frame_of_numbers_keeps_every_column_and_says_so():
    frame = plants().drop(columns="species").assign(wet=[True, False] * 6)
    dataset = as_dataset(frame)
    assert_array_equal(dataset.X, frame.to_numpy(float))
    assert dataset.recipe["feature_names"] == list(frame.columns)
    assert "“id” and “wet”" in dataset.warnings[0] and "exclude=" in dataset.warnings[0]
    assert not as_dataset(frame[list("abcd")]).notes
    assert_array_equal(as_dataset(frame, exclude=["id"]).X, X)


def test_a_model_codes_a_new_frame_as_it_did_the_first():
    frame = plants().assign(soil=["clay", "sand", "loam"] * 4)
    dataset = as_dataset(frame, categories="onehot")
    result = embed(dataset, dim=3)
    model = result.model(dataset.recipe)
    assert_allclose(model.transform(frame.iloc[:2, ::-1]), result.coordinates[:2])
    with pytest.warns(UserWarning, match="medians of the training data"):
        model.transform(frame.assign(a=np.nan))


def test_anndata_keeps_its_gene_ids_as_names_and_gives_their_symbols(tmp_path):
    with h5py.File(tmp_path / "cells.h5ad", "w") as file:
        file["X"], file["var/_index"], file["var/feature_name"] = (
            X,
            list("abcd"),
            ["CD4", "", "c", "LYZ"],
        )
        file["var"].attrs["column-order"] = ["feature_name"]
    cells = Cells(X)
    cells.var = pd.DataFrame({"gene_symbols": ["CD4", None, "c", "LYZ"]}, index=cells.var_names)
    for dataset in (as_dataset(cells), read_dataset(tmp_path / "cells.h5ad")):
        assert (dataset.feature_names, dataset.symbols) == (list("abcd"), {"a": "CD4", "d": "LYZ"})
        for name in ("LYZ", "d"):
            colours = column_values(dataset, name, in_metadata=False)
            assert (colours.name, colours.tolist()) == ("LYZ", X[:, 3].tolist())


def test_anndata_gives_its_layouts_from_an_object_and_a_file(tmp_path):
    with h5py.File(tmp_path / "cells.h5ad", "w") as file:
        file["X"], file["obsm/X_umap"], file["obsm/X_pca"] = X, X[:, :2], X
    held = as_dataset(Cells(X))
    assert held.X is X and held.label == "leiden" and held.index.equals(Cells.obs.index)
    for dataset in (held, read_dataset(tmp_path / "cells.h5ad")):
        assert list(dataset.layouts) == ["X_umap"]
        assert_array_equal(dataset.layouts["X_umap"], X[:, :2])


_DRAW = np.random.default_rng(1)
ADVISED = {
    "Standardise": X * [1, 1, 1e4, 1],
    "Read as distances": cdist(X, X),
    "Treat as counts": _DRAW.poisson(np.geomspace(1, 50, 40)[:, None], (40, 30)).astype(float),
    "Make it the label": np.c_[_DRAW.normal(size=(40, 5)), _DRAW.integers(0, 3, 40)],
}


@pytest.mark.parametrize("title", ADVISED)
def test_data_in_memory_gets_the_advice_of_its_file(tmp_path, title):
    values = ADVISED[title]
    frame = pd.DataFrame(values).add_prefix("f")
    np.save(tmp_path / "x.npy", values)
    frame.to_parquet(tmp_path / "x.parquet")
    saved = read_dataset(tmp_path / "x.parquet")
    assert title in [wish.title for wish in saved.findings.proposals.values()]
    for table in (frame, pl.from_pandas(frame), pa.table(frame)):
        assert as_dataset(table).warnings == saved.warnings
    assert as_dataset(values).warnings == read_dataset(tmp_path / "x.npy").warnings


def test_advice_is_a_warning_at_the_callers_line_until_it_is_taken(recwarn):
    embed(ADVISED["Standardise"], dim=2, preprocess="standardize")
    assert not recwarn
    embed(ADVISED["Standardise"], dim=2)
    assert [(w.filename, "“x3” holds" in str(w.message)) for w in recwarn] == [(__file__, True)]


@pytest.mark.parametrize("dtype", [float, int])
def test_masked_cells_are_missing(dtype):
    hidden = np.ma.masked_equal(np.array([[1, 2], [-9999, 4], [5, 9]], dtype), -9999)
    dataset = as_dataset(hidden)
    assert dataset.X.tolist() == [[1, 2], [3, 4], [5, 9]] and "1 missing" in dataset.warnings[0]
    assert hidden.data[1, 0] == -9999
    model = embed(dataset, dim=1).model()
    for use in (DiffRed(1).fit, model.transform, lambda cells: stress(cells, dataset.X)):
        with pytest.raises(InputError, match="missing"):
            use(hidden)


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(list(X), name="embedding"),
        pd.Series(X.tolist()).to_numpy(),
        pd.Series(X.tolist(), dtype=pd.ArrowDtype(pa.list_(pa.float64()))),
        pl.Series(X.tolist()),
        pl.Series("v", X),
        pa.array(X.tolist()),
        pa.chunked_array([X[:5].tolist(), X[5:].tolist()]),
        pa.FixedShapeTensorArray.from_numpy_ndarray(X.reshape(12, 2, 2)),
    ],
    ids=range(8),
)
def test_a_column_of_vectors_is_a_matrix(column):
    result = embed(column, dim=2)
    assert_array_equal(result.dataset.X, X)
    assert stress(column, X) == pytest.approx(0, abs=1e-6)
    for model in (result.model(), embed(X, dim=2).model()):
        for rows in (column, X, pd.Series(list(X), name="other")):
            assert_allclose(model.transform(rows), result.coordinates)


class Shuffled:
    """What a Hugging Face data set offers. Its own table is in the order before the shuffle."""

    column_names = property(lambda self: self.data.column_names)

    def __init__(self):
        self.data = pa.table({"label": [0, 1, 1] * 4, "embedding": X.tolist()})
        self.features = {"label": SimpleNamespace(names=["fern", "moss"]), "embedding": None}

    def __len__(self):
        return 12

    def with_format(self, kind):
        return self.data.take(np.arange(12)[::-1])


def test_a_hugging_face_data_set_is_a_table():
    dataset = as_dataset(Shuffled())
    assert_array_equal(dataset.X, X[::-1])
    assert dataset.labels.tolist() == ["moss", "moss", "fern"] * 4


def test_lazy_objects_are_read_or_refused():
    cells = Cells(X)
    cells.obs = SimpleNamespace(index=Cells.obs.index, to_memory=lambda: Cells.obs)
    assert as_dataset(cells).labels.tolist() == KINDS
    with pytest.raises(InputError, match=r"A LazyFrame is not read.*collect"):
        as_dataset(pl.LazyFrame(X))


@pytest.mark.parametrize("kind", [pl.Datetime, pl.Date, pl.Time, pl.Duration])
def test_polars_times_are_no_features(kind):
    frame = pl.DataFrame(X, list("abcd")).with_columns(when=pl.Series(range(12)).cast(kind))
    assert_array_equal(as_dataset(frame).X, X)
    with pytest.raises(InputError, match="“when” holds dates"):
        DiffRed(2).fit(frame)


@pytest.mark.parametrize("way", ["frame", "parquet", "feather"])
def test_periods_and_intervals_keep_their_values(tmp_path, way):
    frame = pd.DataFrame(X, columns=list("abcd"))
    frame["month"] = pd.period_range("2021-01", periods=12, freq="M")
    frame["year"] = pd.period_range("2001", periods=12, freq="Y")[::-1]
    frame["span"] = pd.interval_range(0.0, 6.0, 12)
    if way == "frame":
        frame["band"] = pd.cut(frame.a.mask(frame.index == 3), 3)
        dataset = as_dataset(frame)
    else:
        getattr(frame, f"to_{way}")(tmp_path / "x")
        dataset = read_dataset(tmp_path / "x")
    assert_array_equal(dataset.X, X)
    for name in frame.columns[4:]:
        assert dataset.metadata[name].dropna().tolist() == list(map(str, frame[name].dropna()))


def test_a_frames_model_fills_gaps_with_the_training_medians():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 4)), columns=list("abcd"))
    model, row = embed(frame, dim=2).model(), frame[:1]
    with pytest.warns(UserWarning, match="medians of the training data"):
        found = model.transform(row.assign(c=np.nan))
    assert found == pytest.approx(model.transform(row.assign(c=frame.c.median())))


@pytest.mark.parametrize("name", [None, "key"])
def test_a_pandas_index_in_an_arrow_table_is_no_feature(name):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=list("abc"))
    frame = frame.sort_values("a").rename_axis(name)
    assert as_dataset(pa.Table.from_pandas(frame)).X.tolist() == frame.to_numpy().tolist()


def test_dates_in_a_pandas_frame_get_a_clear_error_where_only_numbers_go():
    frame = pd.DataFrame({"a": [1.0, 2, 4], "when": pd.date_range("2024", periods=3)})
    with pytest.raises(InputError, match="“when” holds dates"):
        DiffRed(1).fit(frame)
