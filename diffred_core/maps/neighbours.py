"""The nearest rows in the data itself."""

from collections.abc import Callable

import numpy as np

from diffred_core.maps.points import COMPONENTS, Points, precise, projected
from diffred_core.matrix.held import HeldMatrix
from diffred_core.support.parallel import in_parallel
from diffred_core.support.progress import report

Found = tuple[np.ndarray, np.ndarray]
_BLOCK_CELLS = 2**22
_PROBES = 64
# The quick search must find this share of the probes' nearest, which have most of the weight.
_ENOUGH, _WEIGHTY = 0.95, 15
_QUICK_FROM_WORK = 1e9


def nearest(points: Points, count: int, others: HeldMatrix | None = None) -> Found:
    """For each of `others`, its nearest among `points` and their squared distances, in order.

    Without `others`, for each of `points` itself, which then is not its own neighbour.
    """
    asking = points.held if others is None else others
    own = np.arange(len(points)) if others is None else None
    search = exact = _exact_search(points.held, count)
    if not asking.is_sparse and asking.shape[0] * points.held.stored_cells > _QUICK_FROM_WORK:
        probes = np.arange(asking.shape[0])[:: -(-asking.shape[0] // _PROBES)]
        trial = asking.take(probes), None if own is None else probes
        judged = min(count, _WEIGHTY)
        limits = exact(*trial)[1][:, judged - 1, None] * (1 + 1e-4)
        # It depends on a falling spectrum, and on float32 being enough.
        for axes in _narrow_then_whole(points):
            quick = _quick_search(points.held.cells, axes, count)
            if np.mean(quick(*trial)[1][:, :judged] <= limits) >= _ENOUGH:
                search = quick
                break
    step = int(np.clip(_BLOCK_CELLS // len(points), 128, 256))

    def block(start: int) -> Found:
        span = slice(start, start + step)
        return search(asking.take(span), None if own is None else own[span])

    starts, found = range(0, asking.shape[0], step), []
    for at in range(0, len(starts), 16):
        report("Finding neighbours", at / len(starts))
        found += in_parallel(block, starts[at : at + 16])
    return np.vstack([part[0] for part in found]), np.vstack([part[1] for part in found])


def _narrow_then_whole(points: Points) -> list[np.ndarray | None]:
    wide = points.held.shape[1] > 2 * COMPONENTS
    return [points.directions[:, :COMPONENTS], None] if wide else [None]


def _exact_search(A: HeldMatrix, count: int) -> Callable[[HeldMatrix, np.ndarray | None], Found]:
    step = A.shape[0] if A.is_sparse else max(1, _BLOCK_CELLS // A.shape[1])

    def parts() -> "map[HeldMatrix]":
        starts = range(0, A.shape[0], step)
        return map(
            precise, [A] if len(starts) == 1 else (A.take(slice(i, i + step)) for i in starts)
        )

    energies = np.concatenate([part.row_energies() for part in parts()])

    def search(asking: HeldMatrix, own: np.ndarray | None) -> Found:
        asking = precise(asking)
        squares = np.hstack([part.inner(asking).T for part in parts()])
        squares *= -2
        squares += energies
        if own is not None:
            squares[np.arange(len(own)), own] = np.inf
        chosen = _smallest(squares, count)
        found = np.take_along_axis(squares, chosen, 1) + asking.row_energies()[:, None]
        found[found < 1e-13 * energies[chosen]] = 0
        return _in_order(chosen, found, count)

    return search


def _quick_search(
    cells: np.ndarray, axes: np.ndarray | None, count: int
) -> Callable[[HeldMatrix, np.ndarray | None], Found]:
    """Candidates by their distances along `axes`, in float32; then their true distances."""
    short = cells if axes is None else projected(HeldMatrix(cells), axes)
    targets = np.vstack([-2 * short.T, np.einsum("ij,ij->i", short, short)])
    wanted = min(len(cells) - 1, count + (4 if axes is None else 20))

    def search(asking: HeldMatrix, own: np.ndarray | None) -> Found:
        rows = asking.cells
        ones = np.ones((len(rows), 1), np.float32)
        squares = np.hstack([rows if axes is None else projected(asking, axes), ones]) @ targets
        if own is not None:
            squares[np.arange(len(own)), own] = np.inf
        chosen = _smallest(squares, max(wanted, count))
        found = np.empty(chosen.shape, np.float32)
        step = max(1, 2**17 // (chosen.shape[1] * cells.shape[1]))
        for at in range(0, len(rows), step):
            gaps = cells[chosen[at : at + step]]
            gaps -= rows[at : at + step, None]
            found[at : at + step] = np.vecdot(gaps, gaps)
        return _in_order(chosen, found, count)

    return search


def _smallest(values: np.ndarray, count: int) -> np.ndarray:
    """Like `argpartition`, but several times as quick on long rows.

    The least values all lie in the groups of columns that have the least minima.
    """
    n_rows, width = values.shape
    size = int((width / count) ** 0.5)
    if size < 4:
        return np.argpartition(values, count - 1, axis=1)[:, :count]
    groups = width // size
    minima = values[:, : groups * size].reshape(n_rows, size, groups).min(axis=1)
    best = np.argpartition(minima, count - 1, axis=1)[:, :count]
    columns = (best[:, None, :] + groups * np.arange(size)[:, None]).reshape(n_rows, -1)
    columns = np.hstack([columns, np.tile(np.arange(groups * size, width), (n_rows, 1))])
    inner = np.argpartition(
        values.take(columns + width * np.arange(n_rows)[:, None]), count - 1, axis=1
    )
    return np.take_along_axis(columns, inner[:, :count], 1)


def _in_order(chosen: np.ndarray, squares: np.ndarray, count: int) -> Found:
    order = np.argsort(squares, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(chosen, order, 1).astype(np.int32), np.take_along_axis(
        squares, order, 1
    )
