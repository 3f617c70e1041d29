"""The paper's largest shapes, on generated data with a decaying spectrum. Needs 8 GB of disk."""

import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import Row, generated, run_process


def run() -> Iterator[Row]:
    with _file((800, 6_635_520), np.uint8) as path:
        (elapsed, peak), gram = _embed(path), _gram_seconds(path)
        measured = (
            f"{elapsed:.0f} s, {elapsed / gram:.2f} × the float32 Gram product "
            f"({gram:.0f} s); {peak:,.0f} MB"
        )
        yield (
            "800 × 6,635,520 bytes → 10, with M1 and exact Stress",
            measured,
            "3 ×; 2,000 MB",
            elapsed <= 3 * gram and peak < 2000,
        )
        yield (
            "… a second time, from the cache",
            "{:.1f} s; {:,.0f} MB".format(*_embed(path)),
            "",
            None,
        )
        saving = _embed(path, "--save-model", path.with_name("model.npz"))
        yield "… from the cache, saving the model", "{:.0f} s; {:,.0f} MB".format(*saving), "", None
    with _file((600, 2_000_000), np.uint8) as path:
        elapsed, peak = _embed(path)
        yield "600 × 2,000,000 bytes", f"{elapsed:.0f} s; {peak:,.0f} MB", "2,000 MB", peak < 2000
    runs = []
    for n_rows in (200_000, 2_000_000):
        with _file((n_rows, 256), np.float32) as path:
            runs.append(_embed(path))
    (tenth, _), (elapsed, peak) = runs
    measured = f"{elapsed:.0f} s, {elapsed / tenth:.1f} × a tenth of the rows; {peak:,.0f} MB"
    yield (
        "2,000,000 × 256 float32",
        measured,
        "linear; 1,000 MB",
        elapsed <= 11 * tenth and peak < 1000,
    )
    with _file((13_000, 509_076), np.uint8) as path:
        yield (
            "13,000 × 509,076 bytes, k1 = k2 = 5",
            "{:.0f} s; {:,.0f} MB".format(*_embed(path, "--k1", 5)),
            "",
            None,
        )


@contextmanager
def _file(shape: tuple[int, int], dtype: Any) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.npy")
        generated(shape, dtype, np.lib.format.open_memmap(path, "w+", dtype, shape)).flush()
        yield path


def _embed(path: Path, *flags: object) -> tuple[float, float]:
    command = [sys.executable, "-m", "diffred_core", "embed", path, "--dim", 10, "--json", *flags]
    return run_process(
        *command, "-o", path.with_name("out.npy"), DIFFRED_CACHE_DIR=str(path.parent)
    )


def _gram_seconds(path: Path) -> float:
    """The multiplications alone, without reading or converting."""
    X, total = np.load(path, mmap_mode="r"), 0.0
    for start in range(0, X.shape[1], 2**16):
        block = X[:, start : start + 2**16].astype(np.float32)
        began = time.perf_counter()
        block @ block.T
        total += time.perf_counter() - began
    return total
