import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from diffred_core import load_example
from diffred_core.data.dataset import Dataset, numbered_names
from diffred_core.matrix import strips
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.anatomy import Anatomy
from diffred_core.plots.tiles import Gallery
from tests import naive


def gallery_of(data, count=10):
    if not isinstance(data, Dataset):
        data = Dataset(data, numbered_names(data.shape[1]), pd.DataFrame(index=range(len(data))))
    return Gallery(data, AnalysedMatrix(data.X, "center", 12), count)


@pytest.mark.parametrize("preprocess", ["center", "standardize"])
@pytest.mark.parametrize(
    "X", [naive.decaying(90, 30), naive.decaying(30, 2500), naive.sparse_counts(40, 90)]
)
def test_rows_are_rebuilt_as_the_svd_rebuilds_them(X, preprocess, monkeypatch):
    monkeypatch.setattr(strips, "STRIP_CELLS", 1)
    rows, columns, A = np.array([7, 2]), np.arange(0, X.shape[1], 3), naive.prepared(X, preprocess)
    anatomy = Anatomy(AnalysedMatrix(X, preprocess, 8), rows, columns, 6)
    axes = np.linalg.svd(A, full_matrices=False)[2][:4]
    rebuilt = A[rows] @ axes.T @ axes
    assert_allclose(anatomy.rebuilt(4), rebuilt[:, columns], atol=1e-9)
    assert_allclose(anatomy.restored(anatomy.rows), naive.dense(X)[rows][:, columns], atol=1e-9)
    left = np.square(A[rows] - rebuilt).sum(axis=1) / np.square(A[rows]).sum(axis=1)
    assert_allclose(anatomy.residual_shares(4), left)


def test_each_kind_of_data_gets_its_own_kind_of_tile():
    curves = np.random.default_rng(0).standard_normal((300, 120)).cumsum(axis=1)
    examples = [load_example(name) for name in ("digits", "wordnet", "cancer")]
    kinds = [gallery_of(data).kind for data in (*examples, curves, curves[:40], curves[:, ::-30])]
    assert kinds == ["images", "words", "features", "curves", "curves", "features"]


def test_a_list_names_the_heaviest_features_and_nothing_is_left_at_full_rank():
    X = np.random.default_rng(0).standard_normal((50, 3)) * [1, 30, 1]
    gallery = gallery_of(X, 3)
    assert gallery.components(1)["rows"][0]["tiles"][0]["entries"][0] == ("x2", 1)
    residuals = gallery.rows(3)["rows"][2]["tiles"]
    assert [(tile["entries"], tile["caption"]) for tile in residuals] == [([], "0% left")] * 3
