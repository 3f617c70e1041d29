"""Each format gives back the matrix that its usual writer saved."""

import gzip
import json
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import io, sparse

from diffred_core import InputError, read_dataset
from diffred_core.data import limits
from diffred_core.data.dataset import numbered_names

X = np.random.default_rng(0).normal(size=(6, 4)).round(3)
COUNTS = np.where(X > 0, X, 0)
LABELS = list("ababab")
IDS = [f"{at * 3:03}" for at in range(6)]
FRAME = pd.DataFrame(X, columns=list("pqrs")).assign(id=IDS, label=LABELS)


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("t.parquet", FRAME.to_parquet),
        ("t.parquet", FRAME.set_index("id").astype({"label": "category"}).to_parquet),
        ("t.FEATHER", FRAME.to_feather),
        ("t.xlsx", lambda path: FRAME.to_excel(path, index=False, startrow=2, startcol=1)),
        ("t.jsonl", lambda path: FRAME.to_json(path, orient="records", lines=True)),
        ("t.jsonl.gz", lambda path: FRAME.to_json(path, orient="records", lines=True)),
        ("t.json", lambda path: FRAME.to_json(path, orient="records", indent=2)),
        ("t.json", lambda path: FRAME.to_json(path, orient="records")),
        ("t.csv.zip", lambda path: FRAME.to_csv(path, index=False)),
        ("misnamed.csv", FRAME.to_parquet),
    ],
)
def test_tables(tmp_path, name, save):
    save(tmp_path / name)
    data = read_dataset(tmp_path / name)
    np.testing.assert_array_equal(data.X, X)
    assert (data.name, data.feature_names) == (name, list("pqrs"))
    assert data.metadata.to_dict("list") == {"id": IDS, "label": LABELS}
    assert (data.label, data.id_column) == ("label", "id")


def test_lists_become_the_features(tmp_path, read):
    frame = pd.DataFrame({"year": 2020, "vector": [*X[:5].tolist(), None]})
    frame.to_parquet(tmp_path / "v.parquet")
    lines = frame.to_json(orient="records", lines=True)
    for data in (read_dataset(tmp_path / "v.parquet"), read(lines, "v.jsonl")):
        np.testing.assert_array_equal(data.X, [*X[:5], np.median(X[:5], axis=0)])
        assert list(data.metadata) == ["year"]


def test_json_with_nesting_gaps_and_stray_text(read):
    records = [{"a": 1, "in": {"b": 2}}, {"a": "n/a", "in": {"b": 6}}, {"a": 3.5}]
    data = read("\n".join(map(json.dumps, records)), "r.jsonl")
    assert (data.feature_names, data.X.tolist()) == (["a", "in.b"], [[1, 2], [2.25, 6], [3.5, 4]])
    with pytest.raises(InputError, match=r"Line 2 .* not valid JSON"):
        read('{"a": 1}\n{"a": 2', "r.jsonl")


def test_the_sheet_with_a_table_is_found_and_another_can_be_chosen(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for title, rows in {"One": [[1.234, "2,5"], [3, "4,25"]], "Two": [[5, 6], [8, 7]]}.items():
        sheet = book.create_sheet(title)
        for row in (["a", "b"], *rows):
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert read_dataset(path).X.tolist() == [[1.234, 2.5], [3, 4.25]]
    assert read_dataset(path, sheet="Two").X.tolist() == [[5, 6], [8, 7]]
    with pytest.raises(InputError, match="no sheet “Three”"):
        read_dataset(path, sheet="Three")


@pytest.mark.parametrize("dtype", ["f4", "f8", "u1", "i2", "?"])
def test_arrays_keep_their_type(tmp_path, dtype):
    np.save(tmp_path / "a.npy", array := (COUNTS * 50).astype(dtype))
    data = read_dataset(tmp_path / "a.npy")
    np.testing.assert_array_equal(data.X, array, strict=True)
    assert list(data.feature_names) == ["x1", "x2", "x3", "x4"]
    assert data.metadata.shape == (6, 0)


def test_options_on_an_array(tmp_path, write):
    np.save(path := tmp_path / "a.npy", X)
    np.testing.assert_array_equal(read_dataset(path, transpose=True).X, X.T)
    data = read_dataset(path, label="x4", exclude=["x1"])
    np.testing.assert_array_equal(data.X, X[:, 1:3])
    np.testing.assert_array_equal(data.metadata[data.label], X[:, 3])
    assert "does not apply" in read_dataset(path, separator="tab").warnings[0]
    packed = write(gzip.compress(path.read_bytes()), "a.npy.gz")
    np.testing.assert_array_equal(read_dataset(packed).X, X)


@pytest.mark.parametrize("item", [(4, 5), (4, 5, 3)])
def test_a_stack_of_pictures_is_flattened(tmp_path, item):
    pictures = np.random.default_rng(1).integers(0, 256, (3, *item), np.uint8)
    np.save(tmp_path / "a.npy", pictures)
    data = read_dataset(tmp_path / "a.npy")
    np.testing.assert_array_equal(data.X[2].reshape(data.image_shape), pictures[2], strict=True)


@pytest.mark.parametrize("order", "CF")
def test_a_big_array_stays_on_disk_unscanned(tmp_path, monkeypatch, order):
    monkeypatch.setattr(limits, "MAPPED_BYTES", 10)
    array = np.where(X > 1, np.nan, X).astype(">f4", order=order)
    np.save(tmp_path / "a.npy", array)
    data = read_dataset(tmp_path / "a.npy")
    assert isinstance(data.X, np.memmap)
    assert not data.X.flags.writeable
    np.testing.assert_array_equal(data.X, array)
    assert data.recipe == {"version": 1, "rules": 4, "width": 4}


def test_numbered_names_are_lazy():
    names = numbered_names(10**12)
    assert (len(names), names[-1], names[1:3]) == (10**12, f"x{10**12}", ["x2", "x3"])
    assert "x7" in names
    assert "x0" not in names


def test_npz_with_labels_and_a_choice_of_array(tmp_path):
    path = tmp_path / "a.npz"
    np.savez_compressed(path, X=X, y=LABELS, other=X[:3], feature_names=list("pqrs"))
    data = read_dataset(path)
    np.testing.assert_array_equal(data.X, X)
    assert (data.metadata[data.label].tolist(), data.feature_names) == (LABELS, list("pqrs"))
    np.testing.assert_array_equal(read_dataset(path, array="other").X, X[:3])


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia", "mtx"])
def test_sparse_matrices_stay_sparse(tmp_path, layout):
    if layout == "mtx":
        io.mmwrite(path := tmp_path / "s.mtx", sparse.coo_array(COUNTS))
    else:
        sparse.save_npz(path := tmp_path / "s.npz", sparse.coo_array(COUNTS).asformat(layout))
    data = read_dataset(path)
    assert data.X.format == "csr"
    np.testing.assert_array_equal(data.X.toarray(), COUNTS)


def test_gaps_in_a_sparse_matrix_count_its_zeros(tmp_path):
    matrix = sparse.csr_array([[np.nan, 2], [0, np.inf], [0, 4], [9, 0]])
    sparse.save_npz(path := tmp_path / "s.npz", matrix)
    assert read_dataset(path).X.toarray().tolist() == [[0, 2], [0, 2], [0, 4], [9, 0]]
    assert read_dataset(path, missing="drop").X.toarray().tolist() == [[0, 4], [9, 0]]


@pytest.mark.parametrize("layout", ["dense", "csr", "csc"])
def test_anndata(tmp_path, layout):
    with h5py.File(path := tmp_path / "cells.h5ad", "w") as file:
        if layout == "dense":
            file["X"] = COUNTS
        else:
            matrix = sparse.coo_array(COUNTS).asformat(layout)
            for part in ("data", "indices", "indptr"):
                file[f"X/{part}"] = getattr(matrix, part)
            file["X"].attrs.update({"encoding-type": f"{layout}_matrix", "shape": X.shape})
        file["obs/_index"], file["var/_index"], file["obsm/X_pca"] = IDS, list("pqrs"), X[:, :2]
        file["obs/cell_type/categories"], file["obs/cell_type/codes"] = ["a", "b"], [0, 1] * 3
        file["obs/depth/values"], file["obs/depth/mask"] = np.arange(6), np.arange(6) == 0
        file["obs"].attrs.update({"_index": "_index", "column-order": ["depth", "cell_type"]})
    data = read_dataset(path)
    np.testing.assert_array_equal(sparse.csr_array(data.X).toarray(), COUNTS)
    assert data.feature_names == list("pqrs")
    assert data.metadata[data.label].tolist() == LABELS
    assert data.metadata[data.id_column].tolist() == IDS
    assert data.metadata["depth"].isna().tolist() == [True] + [False] * 5
    np.testing.assert_array_equal(read_dataset(path, array="obsm/X_pca").X, X[:, :2])


@pytest.mark.parametrize("start", ["", "6 4\n"])
def test_word_vectors(read, start):
    words = ["the", ",", '"', "#", "1990", ". . ."][: 6 if start else 5]
    lines = [" ".join([word, *map(str, row)]) + " \n" for word, row in zip(words, X, strict=False)]
    data = read(start + "".join(lines), "vectors.txt")
    np.testing.assert_array_equal(data.X, X[: len(words)])
    assert data.metadata[data.id_column].tolist() == words
    with pytest.raises(InputError, match="declares 6 words but holds 3"):
        read("6 4\n" + "".join(lines[:3]), "vectors.txt")


def test_the_projector_pair(tmp_path, write):
    np.savetxt(tmp_path / "vectors.tsv", X, delimiter="\t")
    words = ['"', "it's", "a, b", "d", "e", "f"]
    rows = [f"{word}\t{label}" for word, label in zip(words, LABELS, strict=True)]
    write("\n".join(["word\tlabel", *rows]), "metadata.tsv")
    with zipfile.ZipFile(tmp_path / "pair.zip", "w") as archive:
        for name in ("metadata.tsv", "vectors.tsv"):
            archive.write(tmp_path / name, f"export/{name}")
    for name in ("vectors.tsv", "pair.zip"):
        data = read_dataset(tmp_path / name)
        np.testing.assert_array_equal(data.X, X)
        assert data.metadata.to_dict("list") == {"word": words, "label": LABELS}


@pytest.mark.parametrize(
    "content",
    [
        "a\nb\na\nb\na\nb\n",
        "kind\r\na\r\nb\r\na\r\nb\r\na\r\nb\r\n\r\n".encode("utf-16"),
        "# my labels\na\nb\na\nb\na\nb",
        "a b a b a b\n",
        ",0\n0,a\n1,b\n2,a\n3,b\n4,a\n5,b\n",
        "Title\nid;kind\n003;b\n000;a\n015;b\n006;a\n009;b\n012;a\n",
    ],
)
def test_labels_from_a_second_file(read, write, content):
    table = FRAME.drop(columns="label").to_csv(index=False)
    data = read(table, labels_file=write(content, "labels.txt"))
    assert data.metadata[data.label].tolist() == LABELS


def test_labels_from_an_array(tmp_path):
    np.save(tmp_path / "a.npy", X)
    np.save(tmp_path / "y.npy", np.arange(6)[:, None] % 2)
    data = read_dataset(tmp_path / "a.npy", labels_file=tmp_path / "y.npy")
    assert data.metadata[data.label].tolist() == [0, 1] * 3


@pytest.mark.parametrize(
    ("content", "count"), [("a\nb\n", 2), ("a\nb\n" * 3 + "a\n", 7), ("label\n" + "a\n" * 5, 5)]
)
def test_labels_of_the_wrong_length_give_both_counts(read, write, content, count):
    with pytest.raises(InputError, match=f"y.txt has {count} labels, but data.csv has 6 rows"):
        read(FRAME.to_csv(), labels_file=write(content, "y.txt"))


def test_heavy_libraries_wait_for_first_use():
    code = (
        "import sys, diffred_core.cli.read_flags; assert 'pandas' not in sys.modules;"
        "import diffred_core.data.reading;"
        "assert not {'sklearn', 'h5py', 'PIL', 'python_calamine', 'streamlit'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
