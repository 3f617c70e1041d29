"""The rivals that are fitted in the worker process."""

import time
from importlib import import_module
from typing import Any

import numpy as np

from diffred_core.map_layout import tsne_umap
from diffred_core.rivals.methods import TITLES
from diffred_core.support.progress import report

_SPARSE_PCA_PENALTY = 0.1


def fit_slow_rival(method: str, points: np.ndarray, d: int, seed: int) -> dict[str, Any]:
    """The `positions` that `method` gives to `points`, and the `seconds` that it took."""
    report(f"Fitting {TITLES[method]}", 0.0)
    # Loading and compiling are not the method's time.
    import_module("sklearn.decomposition")
    if method in ("umap", "tsne"):
        tsne_umap.warm_up([method])
    started = time.perf_counter()
    if method in ("umap", "tsne"):
        positions = tsne_umap.lay_out(points, method=method, dimensions=d, seed=seed)["positions"]
    else:
        fit = {"sparse-pca": _sparse_pca, "kernel-pca": _kernel_pca, "mds": _mds}[method]
        positions = fit(points - points.mean(axis=0), min(d, len(points)), seed)
    return {"positions": positions, "seconds": time.perf_counter() - started}


def _sparse_pca(points: np.ndarray, d: int, seed: int) -> np.ndarray:
    from sklearn.decomposition import SparsePCA

    # The penalty has units, so the rows are brought to unit size and back.
    size = np.sqrt(np.mean(np.square(points).sum(axis=1)))
    model = SparsePCA(d, alpha=_SPARSE_PCA_PENALTY, method="cd", max_iter=30, random_state=seed)
    return size * model.fit_transform(points / size)


def _kernel_pca(points: np.ndarray, d: int, seed: int) -> np.ndarray:
    from sklearn.decomposition import KernelPCA

    mean_squared_distance = 2 * points.var(axis=0).sum()
    model = KernelPCA(d, kernel="rbf", gamma=1 / mean_squared_distance, random_state=seed)
    return model.fit_transform(points)


def _mds(points: np.ndarray, d: int, _: int) -> np.ndarray:
    from sklearn.metrics import euclidean_distances

    from diffred_core.support.mds import classical_mds

    return classical_mds(euclidean_distances(points))[0][:, :d]
