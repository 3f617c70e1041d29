"""New rows on a finished map."""

from collections.abc import Iterator

import numpy as np

from diffred_core.maps.forces import affinities
from diffred_core.maps.neighbours import Found, nearest
from diffred_core.maps.points import Points
from diffred_core.matrix.streamed import Matrix
from diffred_core.support.progress import report, reporting

_NEIGHBOURS, _PERPLEXITY = 10, 4
_BATCH_ROWS, _BATCH_CELLS = 2**17, 2**23


def place(points: Points, positions: np.ndarray, A: Matrix, rows: np.ndarray) -> np.ndarray:
    """Put these `rows` of `A` among their nearest `points`, which stay at `positions`."""
    placed = np.empty((len(rows), positions.shape[1]))
    for span, (indices, squares) in nearest_among(points, min(_NEIGHBOURS, len(points)), A, rows):
        placed[span] = _among(positions[indices].astype(np.float32), squares)
        equal = np.flatnonzero(squares[:, 0] <= 1e-9 * squares[:, -1])
        placed[span.start + equal] = positions[indices[equal, 0]]
    return placed


def nearest_among(
    points: Points, count: int, A: Matrix, rows: np.ndarray
) -> Iterator[tuple[slice, Found]]:
    """The nearest `points` of these `rows` of `A`, a span of them at a time."""
    for span in batches_of(A, len(rows), "Placing the rows"):
        with reporting(None):
            found = nearest(
                points.held, count, points.convert(A.take(rows[span])), axes=points.leading_axes
            )
        yield span, found


def batches_of(A: Matrix, n_rows: int, task: str) -> Iterator[slice]:
    step = _BATCH_ROWS if A.is_sparse else int(np.clip(_BATCH_CELLS // A.shape[1], 1, _BATCH_ROWS))
    for start in range(0, n_rows, step):
        report(task, start / n_rows)
        yield slice(start, start + step)


def _among(places: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """Where the neighbours crowd most. Their mean could fall in the gap between two clusters."""
    weights = affinities(squares, min(_PERPLEXITY, squares.shape[1] / 2))
    apart = sum((axis[:, :, None] - axis[:, None]) ** 2 for axis in places.transpose(2, 0, 1))
    apart = np.asarray(apart)
    reach = np.sort(apart, axis=2)[:, :, min(3, squares.shape[1] - 1)].min(axis=1)[:, None] + 1e-12
    support = np.vecdot(1 / (1 + apart / reach[:, None]), weights[:, None])
    spot = places[np.arange(len(places)), support.argmax(axis=1)]
    for _ in range(3):
        pulls = weights / (1 + np.square(places - spot[:, None]).sum(axis=2) / reach)
        spot = np.einsum("ij,ijk->ik", pulls, places) / pulls.sum(axis=1, keepdims=True)
    return spot
