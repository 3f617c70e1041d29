"""Data, clocks and memory gauges for the benchmarks."""

import gzip
import os
import subprocess
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from diffred_core import read_dataset
from diffred_core.data.examples import EXAMPLES

# The work, what was measured, the target, and whether it was met (None where there is none).
Row = tuple[str, str, str, bool | None]
FASHION = Path("/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz")
FILES = {"bank": "bank.csv", "hatespeech": "hatespeech.npy", "reuters": "reuters_tfidf.npz"}
TITLES = {
    "bank": "Bank",
    "hatespeech": "Hatespeech",
    "fashion": "Fashion-MNIST",
    "reuters": "Reuters",
}
# The examples that the published figures are about.
PLAIN_EXAMPLES = {name: each for name, each in EXAMPLES.items() if each.encoder is None}


def data_path(name: str) -> Path:
    return FASHION if name == "fashion" else Path(os.environ.get("DATA", ""), FILES[name])


def available(*names: str) -> list[str]:
    """Those of the reference data sets that are here. The others are named as skipped."""
    for name in names:
        if not data_path(name).exists():
            print(f"Skipping {TITLES[name]}: no {data_path(name)}. See docs/reproduction.md.")
    return [name for name in names if data_path(name).exists()]


def load(name: str) -> Any:
    if name == "fashion":
        return np.frombuffer(gzip.decompress(FASHION.read_bytes()), np.uint8, offset=16).reshape(
            -1, 784
        )
    return read_dataset(data_path(name), **{"categories": "ordinal"} if name == "bank" else {}).X


def generated(shape: tuple[int, int], dtype: Any, out: np.ndarray | None = None) -> np.ndarray:
    """Forty components that fall off as 1/i, over uniform noise; made a strip at a time."""
    generator = np.random.default_rng(0)
    out = np.empty(shape, dtype) if out is None else out
    tall = out if shape[0] > shape[1] else out.T
    short = generator.standard_normal((40, tall.shape[1]), np.float32)
    short *= 25 / np.arange(1, 41)[:, None]
    step = 2**23 // tall.shape[1]
    for start in range(0, len(tall), step):
        part = tall[start : start + step]
        cells = generator.standard_normal((len(part), 40), np.float32) @ short
        cells += generator.integers(108, 149, part.shape, np.uint8)
        part[:] = cells.clip(0, 255)
    return out


def seconds(work: Callable[[], object], rounds: int = 1) -> float:
    """The least time of a few rounds."""
    times = []
    for _ in range(rounds):
        time.sleep(0.2)  # The last round's BLAS threads are still spinning.
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def private_megabytes(pid: int) -> float:
    """Resident memory without mapped files."""
    memory = psutil.Process(pid).memory_info()
    return (memory.rss - getattr(memory, "shared", 0)) / 1e6


@contextmanager
def watching(pid: int) -> Iterator[list[float]]:
    """Collects a process's private memory every 10 ms."""
    readings: list[float] = []
    stop = threading.Event()

    def watch() -> None:
        with suppress(psutil.Error):
            while not stop.wait(0.01):
                readings.append(private_megabytes(pid))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield readings
    finally:
        stop.set()


def run_process(*command: object, **environment: str) -> tuple[float, float]:
    """The seconds and the peak private megabytes of a new process."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    process = subprocess.Popen(list(map(str, command)), env=os.environ | environment, **quiet)
    with watching(process.pid) as memory:
        errors = process.communicate()[1]
    if process.returncode:
        raise RuntimeError(errors.decode())
    return time.perf_counter() - start, max(memory)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
