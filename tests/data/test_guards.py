"""Damaged, oversized and unsafe files are refused with a sentence, and nothing else happens."""

import gzip
import io
import pickle
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

from diffred_core import InputError, read_dataset
from diffred_core.data import limits
from diffred_core.data.formats import decoding

X = np.random.default_rng(0).normal(size=(20, 3))
FRAME = pd.DataFrame(X, columns=list("abc"))


def saved(save, *args, **kwargs):
    stream = io.BytesIO()
    save(stream, *args, **kwargs)
    return stream.getvalue()


def npy_header(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def csr(**changes):
    parts = {
        "format": "csr",
        "shape": [2, 2],
        "data": [1.0, 2],
        "indices": [0, 1],
        "indptr": [0, 1, 2],
    }
    return saved(np.savez, **parts | changes)


MARKET = "%%MatrixMarket matrix coordinate real general\n"
REFUSED = {
    "objects.npy": (saved(np.save, np.array([{}, {}])), "pickled"),
    "objects.npz": (saved(np.savez, X=np.array([[{}], [{}]])), "pickled"),
    "frame.pkl": (pickle.dumps([1]), "pickled"),
    "flat.npy": (saved(np.save, X[0]), "1-D"),
    "none.npy": (saved(np.save, X[:0]), "empty"),
    "complex.npy": (saved(np.save, X * 1j), "complex"),
    "hollow.npy": (saved(np.save, X * np.nan), "no finite value"),
    "huge.npy": (npy_header((10**9, 10**9)), "truncated"),
    "huge.npz": (zipped(**{"X.npy": npy_header((10**9, 10**9))}), "truncated"),
    "wide.npz": (csr(shape=[2, 10**12]), "limit"),
    "outside.npz": (csr(indices=[0, 10**6]), "indices"),
    "negative.npz": (csr(indices=[0, -1]), "indices"),
    "pointers.npz": (csr(indptr=[0, 10**6, 2]), "indices"),
    "huge.mtx": (MARKET + "1000000000000 5 1\n1 1 1\n", "limit"),
    "many.mtx": (MARKET + "9000 9000 80000000\n1 1 1\n", "truncated"),
    "outside.mtx": (MARKET + "2 2 1\n3 1 1\n", "Line 3"),
    "comma.mtx": (MARKET + "2 2 1\n1 1 1,5\n", "Line 3 .* comma"),
    "huge.vec": ("999999999999 2\na 1 2\nb 3 4\n", "declares"),
    "wide.csv": ("1," * 2_000_000, "more columns than the limit"),
    "text.npy": ("1,2\n3,4\n", "misnamed"),
    "two.zip": (zipped(a="1", b="2"), "one data file"),
    "nested.zip": (zipped(a=zipped(b=zipped(c="1"))), "within archives"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals(read, name):
    content, message = REFUSED[name]
    with pytest.raises(InputError, match=message) as refusal:
        read(content, name)
    assert name in str(refusal.value)


def anndata(stream):
    with h5py.File(stream, "w") as file:
        file["X"] = X


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.npy", lambda stream: np.save(stream, X)),
        ("a.npz", lambda stream: sparse.save_npz(stream, sparse.csr_array(X))),
        ("a.parquet", FRAME.to_parquet),
        ("a.feather", FRAME.to_feather),
        ("a.xlsx", FRAME.to_excel),
        ("a.h5ad", anndata),
    ],
)
def test_a_file_cut_anywhere_is_refused_without_its_folder(read, tmp_path, name, save):
    content = saved(save)
    for length in np.linspace(9, len(content) - 1, 8, dtype=int):
        with pytest.raises(InputError, match="truncated") as refusal:
            read(content[:length], name)
        assert tmp_path.name not in str(refusal.value)


def test_a_missing_file(tmp_path, write):
    with pytest.raises(InputError, match=r"^There is no file gone\.csv\."):
        read_dataset(tmp_path / "gone.csv")
    with pytest.raises(InputError, match=r"^There is no file gone\.txt\."):
        read_dataset(write("a,b\n1,2\n4,3"), labels_file=tmp_path / "gone.txt")


def test_packed_files_stop_at_the_limit(read, monkeypatch):
    rows = b"1.5,2\n3,4.5\n" * 1000
    monkeypatch.setattr(decoding, "_CHUNK", 100)
    assert read(gzip.compress(rows), "a.csv.gz").X.shape == (2000, 2)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    repeated = pd.DataFrame({"a": np.arange(100), "text": "x" * 1000})
    files = {
        "a.csv.gz": gzip.compress(rows),
        "a.zip": zipped(**{"a.csv": rows}),
        "a.npz": saved(np.savez_compressed, np.zeros((100, 100))),
        "a.parquet": saved(repeated.to_parquet),
        "a.feather": saved(repeated.to_feather),
    }
    for name, content in files.items():
        with pytest.raises(InputError, match="when unpacked"):
            read(content, name)


def test_tables_stop_at_the_limit_on_cells(read, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 50)
    files = {
        "a.csv": FRAME.to_csv(),
        "a.parquet": saved(FRAME.to_parquet),
        "a.jsonl": FRAME.to_json(orient="records", lines=True),
    }
    for name, content in files.items():
        with pytest.raises(InputError, match="the limit is 50"):
            read(content, name)


def test_a_stray_cell_in_the_far_corner_of_a_sheet(read):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    with pytest.raises(InputError, match="row 1,048,576 and column 16,384"):
        read(saved(book.save), "a.xlsx")


@pytest.mark.parametrize("trick", ["link", "storage", "virtual", "shape"])
def test_hdf5_reads_no_other_file_and_no_huge_shape(tmp_path, trick):
    other = str(tmp_path / "other.h5")
    anndata(other)
    with h5py.File(path := tmp_path / "a.h5ad", "w") as file:
        if trick == "link":
            file["hidden"], file["X"] = h5py.ExternalLink(other, "X"), h5py.SoftLink("/hidden")
        elif trick == "storage":
            file.create_dataset("X", (4, 4), "u1", external=[(other, 0, 16)])
        elif trick == "virtual":
            layout = h5py.VirtualLayout(X.shape, "f8")
            layout[:] = h5py.VirtualSource(other, "X", X.shape)
            file.create_virtual_dataset("X", layout)
        else:
            file.create_dataset("X", (10**6, 10**6), "f8", chunks=(10, 10))
    with pytest.raises(InputError, match="limit" if trick == "shape" else "another file"):
        read_dataset(path)


def test_a_name_in_a_zip_is_not_a_path(read, tmp_path):
    target = tmp_path / "written.csv"
    assert read(zipped(**{f"../..{target}": "a,b\n1,2\n4,3"}), "a.zip").X.shape == (2, 2)
    assert not target.exists()
