"""t-SNE and UMAP, made safe for awkward data. They run in the worker process."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from diffred_core.errors import InputError
from diffred_core.maps.quick_umap import import_umap
from diffred_core.support.progress import report

Preview = Callable[[np.ndarray], None]
FEWEST_ROWS = 4
_EXAGGERATED_STEPS, _PLAIN_STEPS, _STEPS_PER_PICTURE = 250, 500, 25


def lay_out(
    points: np.ndarray,
    *,
    method: str,
    dimensions: int,
    seed: int,
    perplexity: float = 30.0,
    neighbors: int = 15,
    min_dist: float = 0.1,
    preview: Preview = lambda _: None,
) -> dict[str, Any]:
    """The map's `positions`, and `notes` on whatever had to be adjusted."""
    centred = points - points.mean(axis=0)
    # Rounded, so that rows which differ by rounding error alone count as equal.
    rounded = np.round(centred / (np.sqrt(np.mean(centred**2)) or 1), 9) + 0.0
    _, firsts, copies = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    distinct, copies = rounded[firsts[order]], np.argsort(order)[copies.ravel()]
    count = len(distinct)
    if count < FEWEST_ROWS:
        raise InputError(
            f"A map needs at least {FEWEST_ROWS} different rows, and this embedding has {count}. "
            "Use the direct coordinates, or add rows."
        )
    notes = []
    if count < len(points):
        notes.append(f"{len(points) - count:,} of the rows repeat others, and share their places.")
    start = _principal_start(distinct, dimensions, seed)
    if method == "tsne":
        if perplexity > (count - 1) / 3:
            perplexity = (count - 1) / 3
            notes.append(
                f"Perplexity was lowered to {perplexity:.3g}, for {count:,} different rows."
            )
        positions = _tsne(distinct, start, perplexity, seed, lambda now: preview(now[copies]))
    else:
        if neighbors >= count:
            neighbors = count - 1
            notes.append(f"Neighbours were lowered to {neighbors}, for {count:,} different rows.")
        positions = _umap(distinct, start, neighbors, min_dist, seed)
    if not np.isfinite(positions).all():
        raise InputError("The map did not converge on this data. Try the other method.")
    return {"positions": np.asarray(positions, np.float64)[copies], "notes": notes}


def warm_up(methods: Sequence[str] = ("tsne", "umap")) -> None:
    """Import and compile all that a map needs, before anyone waits for one."""
    for method in methods:
        lay_out(
            np.random.default_rng(0).standard_normal((60, 3)), method=method, dimensions=2, seed=0
        )


def _principal_start(points: np.ndarray, dimensions: int, seed: int) -> np.ndarray:
    """Starting from the principal components keeps the layout of the whole, and cannot fail."""
    from sklearn.decomposition import PCA

    kept = min(dimensions, *points.shape)
    scores = PCA(kept, random_state=seed).fit_transform(points)
    # The jitter parts rows that coincide here, and fills any dimension that the data lacks.
    start = np.random.default_rng(seed).normal(0, 0.01, (len(points), dimensions))
    start[:, :kept] += scores / scores[:, 0].std()
    return start


def _nearest(points: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    from sklearn.neighbors import NearestNeighbors

    report("Finding neighbours", 0.0)
    # A tree pays only in few dimensions, or for many rows.
    tree = points.shape[1] <= 4 or (points.shape[1] <= 12 and len(points) > 50_000)
    search = NearestNeighbors(n_neighbors=count, algorithm="kd_tree" if tree else "brute")
    distances, indices = search.fit(points).kneighbors()
    return indices, distances


def _tsne(
    points: np.ndarray, start: np.ndarray, perplexity: float, seed: int, preview: Preview
) -> np.ndarray:
    from openTSNE import TSNE
    from openTSNE.affinity import PerplexityBasedNN
    from openTSNE.nearest_neighbors import PrecomputedNeighbors

    cores = min(os.cpu_count() or 1, 8) if len(points) > 500 else 1
    nearest = _nearest(points, min(len(points) - 1, int(3 * perplexity)))
    affinities = PerplexityBasedNN(
        perplexity=perplexity, knn_index=PrecomputedNeighbors(*nearest), n_jobs=cores
    )
    steps = 0

    def show(_: int, __: float, positions: np.ndarray) -> None:
        nonlocal steps
        steps += _STEPS_PER_PICTURE
        report("Drawing the t-SNE map", steps / (_EXAGGERATED_STEPS + _PLAIN_STEPS))
        preview(np.asarray(positions, np.float32))

    interpolates = start.shape[1] == 2 and len(points) > 15_000
    return TSNE(
        n_components=start.shape[1],
        early_exaggeration_iter=_EXAGGERATED_STEPS,
        n_iter=_PLAIN_STEPS,
        negative_gradient_method="fft" if interpolates else "bh",
        n_jobs=cores,
        callbacks=show,
        callbacks_every_iters=_STEPS_PER_PICTURE,
        random_state=seed,
    ).fit(affinities=affinities, initialization=start * 1e-4)


class _EpochReporter:
    """Stands in for the terminal to which UMAP writes its progress bar."""

    def write(self, text: str) -> None:
        done, _, total = text.strip().partition("/")
        if done.isdigit() and total.isdigit():
            report("Drawing the UMAP map", int(done) / int(total))

    def flush(self) -> None:
        pass


def _umap(
    points: np.ndarray, start: np.ndarray, neighbors: int, min_dist: float, seed: int
) -> np.ndarray:
    report("Loading UMAP (slow only the first time)", 0.0)
    umap = import_umap()
    indices, distances = _nearest(points, neighbors - 1)
    # UMAP counts a row among its own neighbours.
    indices = np.column_stack([np.arange(len(points)), indices]).astype(np.int32)
    distances = np.column_stack([np.zeros(len(points)), distances]).astype(np.float32)
    report("Preparing UMAP (slow only the first time)", 0.0)
    return umap.UMAP(
        n_components=start.shape[1],
        n_neighbors=neighbors,
        min_dist=min_dist,
        n_epochs=200 if len(points) > 2000 else 500,
        init=start.astype(np.float32),
        precomputed_knn=(indices, distances),
        random_state=seed,
        tqdm_kwds={"disable": False, "file": _EpochReporter(), "bar_format": "{n}/{total}"},
    ).fit_transform(points)
