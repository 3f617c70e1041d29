"""Each format gives the same matrix, and each that is not read is called by its name."""

import gzip
import io
import json
import pickle
import shutil
import sqlite3
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from diffred_core import InputError, embed, read_dataset
from diffred_core.data import limits
from tests.data import samples
from tests.data.samples import CELLS, CLASSES, FILES, GENES, KINDS, X, hdf5, saved
from tests.naive import dense

# The matrix of `samples`, as the library in each file's name wrote it.
WRITTEN = Path(__file__).parents[1] / "fixtures/written"
MARKET = "%%MatrixMarket matrix "


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_matrix_and_follows_its_recipe(read, name):
    content, names, labels = FILES[name]
    data = read(content, name)
    assert_array_equal(dense(data.X), X)
    assert list(data.feature_names) == (names or ["x1", "x2", "x3", "x4"])
    assert data.label is None if labels is None else data.labels.tolist() == list(labels)
    again = read(content, name, like=json.loads(json.dumps(data.recipe)))
    assert_array_equal(dense(again.X), X)
    assert not data.warnings + again.warnings


@pytest.mark.parametrize("path", sorted(WRITTEN.iterdir()), ids=lambda path: path.name)
def test_files_that_the_formats_own_libraries_wrote(path, tmp_path):
    if ".zarr" in path.name:
        shutil.unpack_archive(path, tmp_path)
    data = read_dataset(tmp_path if ".zarr" in path.name else path)
    assert_array_equal(dense(data.X), X)
    if "anndata" in path.name:
        assert (data.feature_names, data.labels.tolist()) == (GENES, KINDS)
        assert data.metadata[data.id_column].tolist() == CELLS
        assert_array_equal(data.layouts["X_umap"], X[:, :2])
    if "h5ad" in path.name:
        for part, factor in (("raw/X", 1), ("layers/twice", 2), ("obsm/X_pca", 3)):
            assert_array_equal(dense(read_dataset(path, array=part).X), factor * X)


@pytest.mark.parametrize("name", [name for name in FILES if not name.endswith((".svm", "t", "ff"))])
def test_a_binary_file_cut_short_is_refused(read, name):
    content = FILES[name][0]
    for length in (len(content) // 2 + 1, len(content) - 3):
        with pytest.raises(InputError, match="truncated"):
            read(content[:length], name)


@pytest.mark.parametrize("transpose", [False, True])
@pytest.mark.parametrize("given", ["", "hg19", "hg19/matrix.mtx.gz"])
def test_10x_is_embedded_by_cells(tmp_path, given, transpose):
    (tmp_path / "hg19").mkdir()
    for name, content in samples.tenx_files().items():
        (tmp_path / "hg19" / f"{name}.gz").write_bytes(gzip.compress(content))
    data = read_dataset(tmp_path / given, transpose=transpose)
    assert_array_equal(data.X.toarray(), X)
    assert (data.feature_names, data.metadata["barcode"].tolist()) == (GENES, CELLS)


def test_10x_with_antibodies_a_lone_matrix_and_a_misfit(read, write, tmp_path):
    files = samples.tenx_files(kinds=["Gene Expression"] * 3 + ["Antibody Capture"])
    assert "transpose" in read(files["matrix.mtx"], "matrix.mtx").warnings[0]
    for name, content in files.items():
        write(content, name)
    data = read_dataset(tmp_path)
    genes = read_dataset(tmp_path, **data.findings.proposals[data.warnings[0]].options)
    assert (data.feature_names, genes.feature_names) == (GENES, GENES[:3])
    write("c0\nc1\n", "barcodes.tsv")
    with pytest.raises(InputError, match=r"4 × 6.* 2 cells"):
        read_dataset(tmp_path)


def test_a_large_loom_becomes_sparse(read, monkeypatch):
    monkeypatch.setattr(limits, "DENSE_LOOM_CELLS", 10)
    assert_array_equal(read(FILES["cells.loom"][0], "a.loom").X.toarray(), X)


def test_labels_along_the_columns_call_for_transposing(read):
    content = saved(scipy.io.savemat, {"X": X.T, "labels": CLASSES})
    assert "transpose" in read(content, "a.mat").warnings[0]
    data = read(content, "a.mat", transpose=True)
    assert_array_equal(data.X, X)
    assert_array_equal(data.labels, CLASSES)


def test_new_libsvm_rows_take_the_models_width_and_first_index(read):
    like = read(FILES["from0.svm"][0], "old.svm").recipe
    assert read("1 1:5 2:6\n", "new.svm", like=like).X.toarray().tolist() == [[0, 5, 6, 0]]
    longer = read("1 1:5 9:6\n", "new.svm", like=like)
    assert longer.X.toarray().tolist() == [[0, 5, 0, 0]] and "past number 3" in longer.warnings[0]


@pytest.mark.parametrize("name", ["single.safetensors", "base.fvecs"])
def test_large_vectors_stay_on_disk(read, monkeypatch, name):
    monkeypatch.setattr(limits, "MAPPED_BYTES", 10)
    data = read(FILES[name][0], name)
    assert isinstance(data.X, np.memmap)
    assert_allclose(embed(data, dim=2).coordinates, embed(X, dim=2).coordinates, atol=1e-9)


@pytest.mark.parametrize("held_bytes", [10, 10**6])
@pytest.mark.parametrize("version", [2, 3])
def test_a_model_reads_zarr(tmp_path, monkeypatch, held_bytes, version):
    monkeypatch.setattr(limits, "MAPPED_BYTES", held_bytes)
    layout = {"shape": X.shape, "dtype": X.dtype, "chunks": (4, 3), "zarr_format": version}
    zarr.create_array(tmp_path / "x.zarr", **layout)[:] = X
    data = read_dataset(tmp_path / "x.zarr")
    assert isinstance(data.X, np.ndarray) == (held_bytes > 10)
    result = embed(data, dim=2)
    model = result.model(data.recipe)
    assert_allclose(model.transform(model.read(tmp_path / "x.zarr")), result.coordinates, atol=1e-9)


@pytest.mark.parametrize("fault", ["pickled", "another file", "limit"])
def test_zarr_is_held_to_the_same_refusals(tmp_path, write, fault):
    store = tmp_path / "a.zarr"
    shape = (10**6, 10**6) if fault == "limit" else (2, 2)
    zarr.create_group(store, zarr_format=2).create_array("X", shape=shape, dtype="f8")
    if fault == "pickled":
        about = json.loads((store / "X/.zarray").read_text()) | {"filters": [{"id": "pickle"}]}
        (store / "X/.zarray").write_text(json.dumps(about))
    elif fault == "another file":
        (store / "X/0.0").symlink_to(write(bytes(32), "outside"))
    with pytest.raises(InputError, match=fault):
        read_dataset(store)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("coordinate real general\n2 2 2\n1 1 1.5D+03\n2 2 +2.5d-1\n", [[1500, 0], [0, 0.25]]),
        ("coordinate real general\n2 2 1\n% a remark\n1 2 0.1+101\n", [[0, 1e100], [0, 0]]),
        ("coordinate integer general\n2 2 2\n1 1 1.5\n2 1 1e3\n", [[1.5, 0], [1000, 0]]),
        ("coordinate pattern symmetric\n2 2 1\n2 1\n", [[0, 1], [1, 0]]),
        ("array real general\n2 2\n1 2\n3 -4\n", [[1, 3], [2, -4]]),
        ("array integer skew-symmetric\n2 2\n5\n", [[0, -5], [5, 0]]),
    ],
)
def test_matrix_market_from_other_languages(read, text, expected):
    assert_allclose(dense(read(MARKET + text, "a.mtx").X), expected)


def tar():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.add(__file__, "a.csv")
    return stream.getvalue()


def database():
    connection = sqlite3.connect(":memory:")
    connection.execute("create table t (a)")
    content = connection.serialize()
    connection.close()
    return content


def huge(name, **others):
    stream = io.BytesIO(hdf5(others))
    with h5py.File(stream, "a") as file:
        file.create_dataset(name, (10**6, 10**6), "f4", chunks=(10, 10))
    return stream.getvalue()


REFUSED = {
    "short.mtx": (MARKET + "array real symmetric\n3 3\n1\n2\n3\n4\n", "truncated"),
    "long.mtx": (MARKET + "coordinate pattern general\n2 2 1\n1 1 7\n", "does not fit its header"),
    "unit.mtx": (MARKET + "coordinate real general\n2 2 1\n1 1 7kg\n", "Line 3 .*7kg"),
    "cut.arff": (FILES["dense.arff"][0][:-9], "Line 17 .*truncated"),
    "cut_sparse.arff": (FILES["sparse.arff"][0][:-3], "Line 17 .*truncated"),
    "order.svm": ("1 1:2\n0 1:3 2:4\n1 3:1 2:1\n", "Line 3"),
    "wide.svm": ("1 1:2\n0 2000000000:1\n", "limit"),
    "cut_geo.txt": (samples.lines(samples.GEO[:-2]), "truncated"),
    "empty_geo.txt": (samples.lines(samples.GEO[:6] + samples.GEO[-1:]), "supplementary"),
    "huge.h5": (huge("features"), "limit"),
    "huge.loom": (huge("matrix", **{"row_attrs/a": [1]}), "limit"),
    "huge.bin": (b"999999999 300\na \0\0\0\0", "declares"),
    "uneven.fvecs": (samples.vecs("<f4")[:20] + b"\3" + samples.vecs("<f4")[21:], "length"),
    "link.mat": (
        saved(scipy.io.savemat, {"X": X}).replace(b"\7\0\0\0`", b"\x77\0\0\0`"),
        "damaged",
    ),
    "cells.mat": (
        FILES["v5.mat"][0].replace(b"\6\0\0\0\1\0\0\0", b"\6\0\0\x30\1\0\0\0"),
        "damaged",
    ),
    "store.h5": (hdf5({"df/a": X}, {"df": {"pandas_type": "frame"}}), "pandas store"),
    "a.rds": (gzip.compress(b"X\n\0\0\0\3\0\4\3\1" + bytes(50)), "R data"),
    "a.dta": (saved(pd.DataFrame({"a": [1.5]}).to_stata), "Stata"),
    "a.sav": (b"$FL2@(#) IBM SPSS" + bytes(200), "SPSS"),
    "a.db": (database(), "database"),
    "a.tar.gz": (tar(), "tar archive"),
    "a.pdf": (b"%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\n", "PDF"),
    "a.docx": (samples.zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "Word"),
    "a.fa": (">one\n" + "ACGT" * 15 + "\n>two, too\nACGT\n", "FASTA"),
    "old.dat": (pickle.dumps(X, 0), "pickled"),
    "packed.gz": (gzip.compress(pickle.dumps(X)), "pickled"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_their_cause(read, name):
    content, message = REFUSED[name]
    with pytest.raises(InputError, match=message):
        read(content, name)


@pytest.mark.parametrize("first", ["ORC1", "RIFF", "ID3", "BM", "FEA1", "GGUF", "PAR1"])
def test_a_heading_is_no_signature(read, first):
    assert read(f"{first},b\n1.5,2\n3,4.5\n", "a.mat").feature_names == [first, "b"]


def test_sparse_stays_sparse(read):
    for name in ("tenx3.h5", "v7.mat", "v73.mat", "sparse.arff", "from1.txt"):
        assert sparse.issparse(read(FILES[name][0], name).X)
