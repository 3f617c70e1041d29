import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from diffred_core import InputError, embed, read_dataset
from diffred_core.data.memory import as_dataset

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


def test_anndata_gives_its_layouts_from_an_object_and_a_file(tmp_path):
    with h5py.File(tmp_path / "cells.h5ad", "w") as file:
        file["X"], file["obsm/X_umap"], file["obsm/X_pca"] = X, X[:, :2], X
    held = as_dataset(Cells(X))
    assert held.X is X and held.label == "leiden" and held.index.equals(Cells.obs.index)
    for dataset in (held, read_dataset(tmp_path / "cells.h5ad")):
        assert list(dataset.layouts) == ["X_umap"]
        assert_array_equal(dataset.layouts["X_umap"], X[:, :2])
