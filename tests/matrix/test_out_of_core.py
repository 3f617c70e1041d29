import os
import tracemalloc
from contextlib import nullcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from diffred_core import DiffRed, InputError, embed, read_dataset
from diffred_core.data import limits
from diffred_core.data.options import ReadOptions
from diffred_core.data.source import Source
from diffred_core.matrix import disk_cache, preprocessing, strips
from diffred_core.method import solvers
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.support.progress import reporting
from tests import naive


def as_bytes(X):
    return np.clip(128 + 40 * X / X.std(), 0, 255).astype(np.uint8)


def mapped(path, X):
    np.save(path, X)
    return np.load(path, mmap_mode="r")


@pytest.mark.parametrize("shape", [(40, 20_000), (3000, 40)])
@pytest.mark.parametrize("kind", ["center", "standardize", "paper"])
@pytest.mark.parametrize("single", [False, True])
def test_a_mapped_file_in_strips_gives_the_embedding_of_the_array(
    tmp_path, monkeypatch, shape, kind, single
):
    X = as_bytes(naive.decaying(*shape))
    expected = embed(X.astype(float), k1=3, k2=4, preprocess=kind)
    monkeypatch.setattr(strips, "_FATTEST_STRIP_CELLS", 30_000)
    monkeypatch.setattr(solvers, "DIRECT_SVD_WORK", 0)
    if single:
        monkeypatch.setattr(preprocessing, "SINGLE_PRECISION_CELLS", 0)
    found = embed(mapped(tmp_path / "x.npy", X), k1=3, k2=4, preprocess=kind)
    tolerance = expected.coordinates.std() * (2e-3 if single else 1e-7)
    assert_allclose(found.coordinates, expected.coordinates, atol=tolerance)
    assert_allclose(found.model().transform(X[:9]), expected.coordinates[:9], atol=tolerance)
    assert found.exact_stress() == pytest.approx(
        naive.stress(naive.prepared(X, kind), found.coordinates), rel=1e-4
    )


@pytest.mark.parametrize("projection", ["gaussian", "rademacher"])
def test_neither_the_data_nor_the_draws_are_held_whole(tmp_path, monkeypatch, projection):
    X = mapped(tmp_path / "x.npy", np.random.default_rng(0).integers(0, 255, (120, 300_000), "u1"))
    monkeypatch.setattr(strips, "_FATTEST_STRIP_CELLS", 2**18)
    passes = []
    tracemalloc.start()
    with reporting(lambda task, fraction: fraction == 1 and passes.append(task)):
        embed(X, k1=2, k2=5, eta=20, projection=projection).exact_stress()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 2
    assert len(passes) == (2 if projection == "gaussian" else 3)


@pytest.mark.parametrize("shape", [(1500, 1100), (1100, 1500)])
def test_the_krylov_solver_matches_the_exact_one(monkeypatch, shape):
    monkeypatch.setattr(solvers, "COMPLETE_LIMIT_DENSE", 100)
    X = naive.decaying(*shape, power=0.4)
    spectrum = AnalysedMatrix(X, "center", 30).spectrum
    _, values, axes = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    assert not spectrum.complete
    assert_allclose(spectrum.values, values[:30], rtol=1e-9)
    assert_allclose(np.abs(axes[:30] @ spectrum.axes), np.eye(30), atol=1e-5)
    assert spectrum.explained(30) == pytest.approx((values[:30] ** 2).sum() / (values**2).sum())


def test_a_folder_of_images_is_read_in_strips(tmp_path, monkeypatch):

    X = as_bytes(naive.decaying(12, 30 * 40 * 3))
    for index, row in enumerate(X):
        Image.fromarray(row.reshape(30, 40, 3)).save(tmp_path / f"{index:02}.png")
    monkeypatch.setattr(limits, "HELD_IMAGE_BYTES", 100)
    monkeypatch.setattr(strips, "_FATTEST_STRIP_CELLS", 9000)
    monkeypatch.setattr(solvers, "DIRECT_SVD_WORK", 0)
    stack = read_dataset(tmp_path).X
    assert not isinstance(stack, np.ndarray)
    model = DiffRed(k1=2, k2=2, random_state=0)
    assert_allclose(model.fit_transform(stack), model.fit_transform(X), atol=1e-6)


class TestDiskCache:
    @pytest.fixture(autouse=True)
    def file(self, tmp_path, monkeypatch):
        monkeypatch.setenv("DIFFRED_CACHE_DIR", str(tmp_path / "cache"))
        monkeypatch.setattr(disk_cache, "WORTHWHILE_CELLS", 0)
        monkeypatch.setattr(solvers, "DIRECT_SVD_WORK", 0)
        self.path, self.folder = tmp_path / "x.npy", tmp_path / "cache" / "passes"
        np.save(self.path, as_bytes(naive.decaying(2100, 30)))

    def analyse(self):
        source, passes = Source(path=str(self.path)).stamped(), []
        X = (dataset := source.load()).X
        with reporting(lambda task, _: passes.append(task)):
            analysis = AnalysedMatrix(
                X, "center", 9, disk_cache.cache_of(source, dataset, "center")
            )
            assert len(analysis.sample.rows) > 1000
        assert_allclose(analysis.spectrum.values, np.linalg.svd(X - X.mean(axis=0))[1])
        return passes

    def test_the_second_start_makes_no_pass(self):
        assert self.analyse()
        assert self.analyse() == []

    @pytest.mark.parametrize("other", [("standardize", "x1"), ("center", "x2")])
    def test_another_reading_of_the_file_has_its_own_entry(self, other):
        for kind, left_out in (("center", "x1"), other):
            source = Source(path=str(self.path), options=ReadOptions(exclude=left_out)).stamped()
            X = (dataset := source.load()).X
            analysis = AnalysedMatrix(X, kind, 9, disk_cache.cache_of(source, dataset, kind))
            true = np.linalg.svd(naive.prepared(X, kind), compute_uv=False)
            assert_allclose(analysis.spectrum.values, true)

    def test_a_changed_file_is_analysed_again_even_with_its_old_date(self):
        self.analyse()
        before = self.path.stat()
        np.load(self.path, mmap_mode="r+")[-40:] = 0
        os.utime(self.path, ns=(before.st_atime_ns, before.st_mtime_ns))
        assert self.analyse()

    @pytest.mark.parametrize("mapped", [False, True])
    def test_one_files_analysis_is_never_stored_as_anothers(self, mapped, monkeypatch):
        monkeypatch.setattr(limits, "MAPPED_BYTES", 0 if mapped else 2**30)
        source = Source(path=str(self.path)).stamped()
        dataset = source.load()
        np.load(self.path, mmap_mode="r+")[:900] //= 2
        with pytest.raises(InputError, match="changed while") if mapped else nullcontext():
            AnalysedMatrix(
                dataset.cells, "center", 9, disk_cache.cache_of(source, dataset, "center")
            )
        assert source.stamp.has_changed()
        assert "Finding the spectrum" in self.analyse()

    @pytest.mark.parametrize("damage", [lambda b: b[:100], lambda b: b[:400] + b"x" * 9 + b[409:]])
    def test_a_damaged_entry_is_computed_again(self, damage):
        self.analyse()
        for entry in self.folder.iterdir():
            entry.write_bytes(damage(entry.read_bytes()))
        assert "Finding the spectrum" in self.analyse()
        assert self.analyse() == []

    def test_it_is_bounded(self, monkeypatch):
        monkeypatch.setattr(disk_cache, "LIMIT_BYTES", 30_000)
        for index in range(9):
            disk_cache.DiskCache(str(index)).remember("part", lambda: {"x": np.zeros(1000)})
        assert 16_000 < sum(entry.stat().st_size for entry in self.folder.iterdir()) <= 31_000
