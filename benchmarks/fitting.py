"""`fit_transform` and exact Stress, beside scikit-learn, SciPy and the authors' package."""

import contextlib
import io
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.decomposition import PCA

from benchmarks.common import Row, available, data_path, generated, load, run_process, seconds
from diffred_core import DiffRed, stress


def run() -> Iterator[Row]:
    if available("fashion"):
        X = load("fashion").astype(np.float64)
        yield from _fit("Fashion-MNIST, float64", X, most=1.15, over_authors=7, rounds=5)
        yield _lengths("Fashion-MNIST, float64", X, 9)
        yield _lengths("Fashion-MNIST, bytes", load("fashion"), 9)
        yield from _growth(X)
        yield from _stress(X)
    wide = generated((800, 200_000), np.float64)
    yield from _fit("800 × 200,000, generated", wide, most=1, over_authors=5, rounds=2)
    yield _lengths("800 × 200,000", wide, 2)
    if available("reuters"):
        for dtype in ("float64", "float32"):
            yield from _fit(
                f"sparse Reuters, {dtype}", load("reuters").astype(dtype), most=4, rounds=9
            )
        yield _lengths("sparse Reuters", load("reuters"), 15)
        code = (
            "import sys, scipy.sparse as s; from diffred_core import DiffRed; "
            "DiffRed(k1=5, k2=5).fit_transform(s.load_npz(sys.argv[1]))"
        )
        _, peak = run_process(sys.executable, "-c", code, data_path("reuters"))
        yield (
            "The whole process's memory for that fit",
            f"{peak:.0f} MB",
            "under 600 MB",
            peak < 600,
        )


def _ours(X: Any) -> Callable[[], object]:
    return lambda: DiffRed(k1=5, k2=5, eta=100, random_state=0).fit_transform(X)


def _lengths(title: str, X: Any, rounds: int) -> Row:
    """The median over pairs of fits, so that a change in the machine's load meets both."""
    ratios = []
    for options in ({"k1": 5, "k2": 5}, {"n_components": 10}):
        fits = [DiffRed(**options, keep_lengths=on, random_state=0) for on in (False, True)]
        times = [[seconds(partial(fit.fit_transform, X)) for fit in fits] for _ in range(rounds)]
        ratios.append(np.median([kept / plain for plain, kept in times]))
    measured = "{:.2f} × the fit without; {:.2f} × with the split measured".format(*ratios)
    return f"True lengths: {title}", measured, "within 1.2 ×", max(ratios) <= 1.2


def _fit(title: str, X: Any, most: float, rounds: int, over_authors: int = 0) -> Iterator[Row]:
    ours, pca = seconds(_ours(X), rounds), seconds(lambda: PCA(10).fit_transform(X), rounds)
    measured = f"{ours:.2f} s, {ours / pca:.2f} × `PCA(10)` ({pca:.2f} s)"
    yield f"Fit: {title}", measured, f"within {most} ×", ours <= most * pca
    if not over_authors:
        return
    gram = seconds(lambda: X.T @ X if len(X) > X.shape[1] else X @ X.T, rounds)
    yield "… beside its floor", f"{ours / gram:.2f} × one Gram product ({gram:.2f} s)", "", None
    if find_spec("DiffRed") is None:
        print("Skipping the authors' package: pip install --no-deps diffred")
        return
    from DiffRed import DiffRed as Authors

    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        theirs = seconds(lambda: Authors(5, 5).fit_transform(X, max_iter=100))
    measured = f"{theirs / ours:.1f} × as fast ({theirs:.1f} s)"
    yield (
        "… beside the authors' `diffred`",
        measured,
        f"{over_authors} ×",
        theirs >= over_authors * ours,
    )


def _peak(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _growth(X: np.ndarray) -> Iterator[Row]:
    tenfold = np.tile(X, (10, 1))
    time_ratio = seconds(_ours(tenfold), 2) / seconds(_ours(X), 3)
    small, large = _peak(_ours(X)), _peak(_ours(tenfold))
    measured = f"{time_ratio:.1f} × the time; {small:.0f} → {large:.0f} MB beyond the input"
    yield "… at ten times the rows", measured, "linear", max(time_ratio, large / small) <= 11


def _stress(X: np.ndarray) -> Iterator[Row]:
    Y = DiffRed(k1=5, k2=5, random_state=0).fit_transform(X)
    ours = seconds(lambda: stress(X[:4000], Y[:4000]), 3)
    theirs = seconds(lambda: (pdist(X[:4000]), pdist(Y[:4000])), 2)
    measured = f"{ours:.2f} s, {theirs / ours:.1f} × as fast as `pdist` ({theirs:.1f} s)"
    yield "Exact Stress, 4,000 × 784", measured, "6 ×", theirs >= 6 * ours
    small, large = (_peak(lambda n=n: stress(X[:n], Y[:n])) for n in (4000, 16_000))
    yield (
        "… its memory at 4,000 and 16,000 rows",
        f"{small:.0f} and {large:.0f} MB",
        "not as n²",
        large < 4 * small,
    )
