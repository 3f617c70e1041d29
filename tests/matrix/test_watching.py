"""Data that changes while a result still reads it gives an error: no wrong result, and no crash."""

import os
import subprocess
import sys

import dask.array
import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from diffred_core import InputError, draw_map, embed, read_dataset
from diffred_core.data import limits, reading, watching
from diffred_core.data.memory import as_dataset
from diffred_core.data.options import ReadOptions
from diffred_core.data.source import Source
from diffred_core.matrix import borrowing
from diffred_core.support.files import APP_FOLDER
from tests import naive
from tests.data.samples import tenx_files

WIDE = np.clip(128 + 400 * naive.decaying(20, 96), 0, 255).astype(np.uint8)


@pytest.fixture(autouse=True)
def all_is_large(monkeypatch):
    monkeypatch.setattr(limits, "MAPPED_BYTES", 0)
    monkeypatch.setattr(limits, "HELD_IMAGE_BYTES", 0)
    monkeypatch.setattr(borrowing, "COPIED_BYTES", 0)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts")


def places(length):
    ends = st.none() | st.integers(0, length)
    slices = st.builds(slice, ends, ends, st.none() | st.integers(1, 3))
    return slices | st.lists(st.integers(0, length - 1), max_size=9).map(lambda a: np.array(a, int))


@pytest.mark.parametrize("layout", ["C", "F", "turned", "padded", "swapped"])
@pytest.mark.parametrize("skips", [0, 2**13])
@given(places(23), places(17))
def test_a_watched_file_gives_numpys_cells(folder, layout, skips, rows, columns):
    cells = np.arange(23 * 17, dtype=">f4" if layout == "swapped" else "<i2").reshape(23, 17)
    stored = {"F": np.asfortranarray(cells), "turned": cells.T.copy(), "padded": np.pad(cells, 2)}
    np.save(folder / "x.npy", stored.get(layout, cells))
    mapped = np.load(folder / "x.npy", mmap_mode="r")
    mapped = {"turned": mapped.T, "padded": mapped[2:-2, 2:-2]}.get(layout, mapped)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(watching, "_BLOCK_BYTES", 100)
        patch.setattr(watching, "_WORTH_SKIPPING", skips)
        found = watching.WatchedFile.of(mapped, "x")[rows, columns]
    np.testing.assert_array_equal(found, cells[rows][:, columns], strict=True)


def save(kind, path, X):
    """Write `X` over what was there, and return the data for `embed`."""
    if kind == "images":
        path.mkdir(exist_ok=True)
        for at, row in enumerate(X):
            Image.fromarray(row.reshape(8, 12)).save(path / f"{at}.png")
    elif kind in ("zarr", "dask"):
        zarr.open_array(path, mode="a", shape=X.shape, chunks=(7, 40), dtype="u1")[:] = X
    else:
        with path.open("wb") as file:
            np.save(file, X)
    opened = {"dask": dask.array.from_zarr, "map": lambda path: np.load(path, mmap_mode="r")}
    return opened.get(kind, read_dataset)(path)


USES = {
    "model": lambda result: result.model(),
    "colour": lambda result: draw_map(result).plot(color="x5"),
    "again": lambda result: embed(result, dim=2),
}


@pytest.mark.parametrize("kind", ["npy", "map", "images", "zarr", "dask"])
@pytest.mark.parametrize("use", USES)
def test_one_rewritten_cell_is_noticed(tmp_path, kind, use):
    result = embed(save(kind, tmp_path / "x", WIDE), dim=3)
    assert result.coordinates == pytest.approx(embed(WIDE, dim=3).coordinates)
    other = WIDE.copy()
    other[7, 4] ^= 1
    save(kind, tmp_path / "x", other)
    with pytest.raises(InputError, match="has changed"):
        USES[use](result)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.uint8])
@pytest.mark.parametrize("order", "CF")
def test_a_callers_array_is_checked_as_far_as_it_is_read(dtype, order):
    X = np.array(WIDE.T[:, :12], dtype, order=order)
    shuffle = np.random.default_rng(0).shuffle
    for change in (lambda A: A.__setitem__((7, 4), 3), lambda A: A.sort(axis=1), shuffle):
        result = embed(own := X.copy(order), dim=3)
        assert result.exact_stress() == pytest.approx(naive.stress(1.0 * X, result.coordinates))
        change(own)
        for use in (
            result.exact_stress,
            lambda r=result: draw_map(r),
            lambda r=result: r.dataset.cells[:, 4:5],
        ):
            with pytest.raises(InputError, match="has changed"):
                use()


def test_a_change_between_the_sampled_parts_of_a_large_file_is_noticed(tmp_path):
    X = np.random.default_rng(0).random((20, 4000))
    result = embed(save("npy", tmp_path / "x", X), dim=3)
    X[0, 1000] = 7
    save("npy", tmp_path / "x", X)
    with pytest.raises(InputError, match="has changed"):
        result.model()


def test_a_deleted_or_replaced_file_is_still_whole_for_its_result(tmp_path):
    result = embed(save("npy", tmp_path / "x", WIDE), dim=3)
    save("npy", tmp_path / "y", WIDE[::-1])
    (tmp_path / "y").replace(tmp_path / "x")
    assert result.model().transform(WIDE) == pytest.approx(result.coordinates)


def test_a_file_cut_short_in_the_midst_of_a_pass_is_no_crash(tmp_path):
    code = """
import os, sys, numpy as np, diffred_core as d
from diffred_core.data import limits
limits.MAPPED_BYTES, path, read = 0, sys.argv[1], os.preadv
np.save(path, np.random.default_rng(0).random((3000, 300)))
data = d.read_dataset(path)
os.preadv = lambda *arguments: (os.truncate(path, 200), read(*arguments))[1]
for use in (lambda: d.embed(data), lambda: d.DiffRed().fit(data.X), lambda: d.embed(data.X)):
    try:
        use()
    except d.InputError as error:
        print(error)
"""
    command = [sys.executable, "-c", code, tmp_path / "x.npy"]
    said = subprocess.run(command, capture_output=True, text=True, check=True, cwd=APP_FOLDER)
    assert said.stdout.count("has changed while it was open") == 3


def test_a_file_that_is_written_while_it_is_read_is_refused(tmp_path, monkeypatch):
    (path := tmp_path / "x.csv").write_text("a,b\n1,2\n4,3\n")
    monkeypatch.setattr(reading, "advise", lambda *_: path.write_text("a,b\n1,2\n"))
    with pytest.raises(InputError, match=r"x\.csv has changed"):
        read_dataset(path)


@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("vectors.tsv", "metadata.tsv"),
        ("a_tensors.tsv", "a_metadata.tsv"),
        ("matrix.mtx", "features.tsv"),
        ("S1_counts.mtx", "S1_barcodes.txt"),
        ("matrix_liver.mtx", "genes_liver.tsv"),
    ],
)
def test_a_side_file_is_a_part_of_the_data(tmp_path, name, side):
    others = ["S1_genes.txt", "barcodes_liver.tsv", "notes.tsv", *tenx_files()]
    for each in (name, *others):
        (tmp_path / each).write_text("1")
    for step in (lambda file: file.write_text("a"), lambda file: file.write_text("bb"), os.remove):
        stamp = Source.parse(str(tmp_path / name), ReadOptions()).stamp
        (tmp_path / "notes.tsv").write_text("unrelated")
        assert not stamp.has_changed()
        step(tmp_path / side)
        assert stamp.has_changed()


def watch(X):
    dataset = borrowing.borrow(as_dataset(X))
    borrowing.give_back(dataset)
    return dataset.cells


@pytest.mark.parametrize("layout", [np.array, np.asfortranarray, lambda X: X[::2, ::3]])
@pytest.mark.parametrize("shape", [(9, 7000), (3000, 6)])
@pytest.mark.parametrize("factor", [-1, 2, 4])
def test_flipped_or_doubled_columns_and_rows_are_noticed(layout, shape, factor):
    for part in (np.s_[:, :2], np.s_[-2:], np.s_[:, :], np.s_[-1:, -1:]):
        watched = watch(X := layout(np.random.default_rng(0).normal(size=shape)))
        np.testing.assert_array_equal(watched[part], X[part])
        X[part] *= factor
        with pytest.raises(InputError, match="has changed"):
            watched[part]


@pytest.mark.parametrize("kind", ["npy", "map", "images", "zarr"])
def test_new_permissions_or_a_new_name_are_no_change(tmp_path, kind):
    result = embed(save(kind, path := tmp_path / "x", WIDE), dim=3)
    for file in (path, *path.rglob("*")):
        file.chmod(0o700)
    if path.is_file():
        os.link(path, tmp_path / "link")
        path.rename(tmp_path / "y")
    assert result.model().transform(WIDE) == pytest.approx(result.coordinates)


def test_a_change_that_puts_the_files_times_back_is_noticed(tmp_path):
    X = np.random.default_rng(0).random((20, 4000))
    result, before = embed(save("npy", path := tmp_path / "x", X), dim=3), path.stat()
    stamp = Source.parse(str(path), ReadOptions()).stamp
    X[0, 1000] = 7
    save("npy", path, X)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert stamp.has_changed()
    with pytest.raises(InputError, match="has changed"):
        result.model()


def test_reading_moves_no_offset_that_a_forked_process_would_share(tmp_path):
    watched = save("npy", tmp_path / "x", np.random.default_rng(0).random((20, 4000))).cells
    watched[3:9]
    assert watched._file.tell() == 0


@pytest.mark.parametrize("dtype", [np.uint8, np.float16, np.float32, np.float64])
def test_no_shuffled_column_passes_for_itself(dtype):
    chance = np.random.default_rng(0)
    watched = watch(X := chance.integers(0, 200, (50, 1500)).astype(dtype))
    chance.shuffle(X)
    for at in range(X.shape[1]):
        with pytest.raises(InputError, match="has changed"):
            watched[:, at : at + 1]
