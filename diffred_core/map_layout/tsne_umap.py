"""t-SNE and UMAP, made safe for awkward data. They run in the worker process."""

import inspect
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from diffred_core.errors import InputError
from diffred_core.map_layout.quick_umap import import_umap
from diffred_core.matrix.held import HeldMatrix
from diffred_core.neighbours.points import first_of_each, repeats_note
from diffred_core.neighbours.search import Found, nearest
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
    indices: np.ndarray | None = None,
    distances: np.ndarray | None = None,
    preview: Preview = lambda _: None,
) -> dict[str, Any]:
    """The map's `positions`, and `notes` on whatever had to be adjusted.

    With each point's neighbours in `indices` and `distances`, the points only set the start.
    """
    given = None if indices is None or distances is None else (indices, distances)
    distinct, copies = (points, np.arange(len(points))) if given else _distinct(points)
    count = len(distinct)
    require_rows(count)
    notes = [repeats_note(len(points) - count)] * (count < len(points))
    start = _principal_start(distinct, dimensions, seed)
    if method == "tsne":
        if perplexity > (count - 1) / 3:
            perplexity = (count - 1) / 3
            notes.append(
                f"Perplexity was lowered to {perplexity:.3g}, for {count:,} different rows."
            )
        found = given or _nearest(distinct, min(count - 1, int(3 * perplexity)))
        positions = _tsne(found, start, perplexity, seed, lambda now: preview(now[copies]))
    else:
        if neighbors >= count:
            neighbors = count - 1
            notes.append(f"Neighbours were lowered to {neighbors}, for {count:,} different rows.")
        # The data gets UMAP's own default; a small embedding is laid out sooner.
        epochs = 500 if count <= (10_000 if given else 2000) else 200
        found = given or _nearest(distinct, neighbors - 1)
        positions = _umap(distinct, found, start, min_dist, epochs, seed)
    if not np.isfinite(positions).all():
        raise InputError("The map did not converge on this data. Try the other method.")
    return {"positions": np.asarray(positions, np.float64)[copies], "notes": notes}


def require_rows(count: int) -> None:
    if count < FEWEST_ROWS:
        raise InputError(
            f"A map needs at least {FEWEST_ROWS} different rows, and there "
            f"{'is' if count == 1 else 'are'} {count}. Use the direct coordinates, or add rows."
        )


def _distinct(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centred = points - points.mean(axis=0)
    # Rounded, so that rows which differ by rounding error alone count as equal.
    rounded = np.round(centred / (np.sqrt(np.mean(centred**2)) or 1), 9) + 0.0
    firsts, copies = first_of_each(rounded)
    return rounded[firsts], copies


def warm_up(methods: Sequence[str]) -> None:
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


def _nearest(points: np.ndarray, count: int) -> Found:
    indices, squares = nearest(HeldMatrix(points), count, exact=True)
    return indices, np.sqrt(squares)


def _tsne(
    found: Found, start: np.ndarray, perplexity: float, seed: int, preview: Preview
) -> np.ndarray:
    from openTSNE import TSNE
    from openTSNE.affinity import PerplexityBasedNN
    from openTSNE.nearest_neighbors import PrecomputedNeighbors

    cores = min(os.cpu_count() or 1, 8) if len(start) > 500 else 1
    affinities = PerplexityBasedNN(
        perplexity=perplexity, knn_index=PrecomputedNeighbors(*found), n_jobs=cores
    )
    steps = 0

    def show(_: int, __: float, positions: np.ndarray) -> None:
        nonlocal steps
        steps += _STEPS_PER_PICTURE
        report("Drawing the t-SNE map", steps / (_EXAGGERATED_STEPS + _PLAIN_STEPS))
        preview(np.asarray(positions, np.float32))

    interpolates = start.shape[1] == 2 and len(start) > 15_000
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
    points: np.ndarray, found: Found, start: np.ndarray, min_dist: float, epochs: int, seed: int
) -> np.ndarray:
    report("Loading UMAP (slow only the first time)", 0.0)
    umap = import_umap()
    indices, distances = found
    # UMAP counts a row among its own neighbours.
    indices = np.column_stack([np.arange(len(points)), indices]).astype(np.int32)
    distances = np.column_stack([np.zeros(len(points)), distances]).astype(np.float32)
    report("Preparing UMAP (slow only the first time)", 0.0)
    # UMAP plans to change this default, and with it every seed's map.
    known = inspect.signature(umap.UMAP).parameters
    pinned = {"compatibility_layout": True} if "compatibility_layout" in known else {}
    return umap.UMAP(
        **pinned,
        n_components=start.shape[1],
        n_neighbors=indices.shape[1],
        min_dist=min_dist,
        n_epochs=epochs,
        init=start.astype(np.float32),
        precomputed_knn=(indices, distances),
        random_state=seed,
        tqdm_kwds={"disable": False, "file": _EpochReporter(), "bar_format": "{n}/{total}"},
    ).fit_transform(points)
