"""The one search for nearest rows: exact, or for much data a quick one that is checked first."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from diffred_core.matrix.held import HeldMatrix
from diffred_core.neighbours.points import precise, projected
from diffred_core.support.parallel import in_parallel
from diffred_core.support.progress import report

Found = tuple[np.ndarray, np.ndarray]
# Takes the rows that ask, and which of the searched rows each of them is, if any.
Search = Callable[[HeldMatrix, np.ndarray | None], Found]
_BLOCK_CELLS = 2**22
_PROBES = 64
# A quick search must find this share of the probes' nearest, which have most of the weight.
_ENOUGH, _WEIGHTY = 0.93, 15
_QUICK_FROM_WORK = 1e9
_CELLS_FROM_ROWS, _ROWS_OF_A_CELL = 12_000, 150


def nearest(
    A: HeldMatrix,
    count: int,
    others: HeldMatrix | None = None,
    *,
    axes: Callable[[], np.ndarray] | None = None,
    exact: bool = False,
) -> Found:
    """For each of `others`, its nearest rows of `A` and their squared distances, in order.

    Without `others`, for each row of `A`, which then is not its own neighbour. `axes` gives
    leading components, along which candidates may be sought.
    """
    asking, own = (A, np.arange(A.shape[0])) if others is None else (others, None)
    n_rows, width = A.shape
    # A tree pays only in few dimensions, or for many rows.
    if not A.is_sparse and (width <= 4 or (width <= 12 and n_rows > 50_000 and exact)):
        return _by_tree(A.cells, asking.cells, own, count)
    step, search = int(np.clip(_BLOCK_CELLS // n_rows, 128, 256)), _exact_search(A, count)
    batches = np.array_split(np.arange(asking.shape[0]), -(-asking.shape[0] // step))
    if not (exact or A.is_sparse) and asking.shape[0] * A.stored_cells > _QUICK_FROM_WORK:
        probes = np.arange(asking.shape[0])[:: -(-asking.shape[0] // _PROBES)]
        trial, judged = (asking.take(probes), None if own is None else probes), min(count, _WEIGHTY)
        limits = search(*trial)[1][:, judged - 1, None] * (1 + 1e-4)
        # They depend on a falling spectrum, on the rows forming clumps, and on float32's digits.
        for quick in _quick_searches(A.cells, axes, count):
            if np.mean(quick.one_by_one(*trial)[:, :judged] <= limits) >= _ENOUGH:
                search, batches = quick, quick.batches(asking) or batches
                break

    def block(at: int) -> Found:
        return search(asking.take(batches[at]), None if own is None else batches[at])

    indices = np.empty((asking.shape[0], count), np.int32)
    squares = np.empty(indices.shape)
    for first in range(0, len(batches), 16):
        report("Finding neighbours", first / len(batches))
        span = range(first, min(first + 16, len(batches)))
        for at, found in zip(span, in_parallel(block, span), strict=True):
            indices[batches[at]], squares[batches[at]] = found
    return indices, squares


def _by_tree(cells: np.ndarray, asking: np.ndarray, own: np.ndarray | None, count: int) -> Found:
    from scipy.spatial import KDTree

    report("Finding neighbours", 0.0)
    ranks = np.arange(1, count + 1 + (own is not None))
    distances, indices = KDTree(cells).query(asking, ranks, workers=2)
    if own is not None:
        distances[indices == own[:, None]] = np.inf
    return _in_order(indices, distances**2, count)


def _exact_search(A: HeldMatrix, count: int) -> Search:
    step = A.shape[0] if A.is_sparse else max(1, _BLOCK_CELLS // A.shape[1])
    whole = precise(A) if step >= A.shape[0] else None

    def parts() -> Iterator[HeldMatrix]:
        for start in range(0, A.shape[0], step):
            yield whole or precise(A.take(slice(start, start + step)))

    energies = np.concatenate([part.row_energies() for part in parts()])

    def search(asking: HeldMatrix, own: np.ndarray | None) -> Found:
        asking = precise(asking)
        squares = np.hstack(
            [part.inner(asking).T if A.is_sparse else asking.inner(part) for part in parts()]
        )
        squares *= -2
        squares += energies
        if own is not None:
            squares[np.arange(len(own)), own] = np.inf
        chosen = _smallest(squares, count)
        found = np.take_along_axis(squares, chosen, 1) + asking.row_energies()[:, None]
        found[found < 1e-13 * energies[chosen]] = 0
        return _in_order(chosen, found, count)

    return search


def _quick_searches(
    cells: np.ndarray, axes: Callable[[], np.ndarray] | None, count: int
) -> Iterator["_Quick"]:
    """From the cheapest on."""
    for along in ([axes()] if axes else []) + [None]:
        short = (
            cells.astype(np.float32, copy=False)
            if along is None
            else projected(HeldMatrix(cells), along)
        )
        cut = cache(lambda short=short: _k_means(short))
        reach = 12 * int(len(cells) ** 0.5)
        while len(cells) >= _CELLS_FROM_ROWS and reach < len(cells) / 3:
            yield _Quick(cells, short, along, count, cut(), reach)
            reach = reach * 3 // 2
        yield _Quick(cells, short, along, count, None, len(cells))


class _Quick:
    """Candidates by their distances in `short`, in float32; then their true distances.

    With a `cut` into cells, a cell's rows look only among `reach` rows of the nearest cells.
    """

    def __init__(
        self,
        cells: np.ndarray,
        short: np.ndarray,
        axes: np.ndarray | None,
        count: int,
        cut: tuple[np.ndarray, list[np.ndarray]] | None,
        reach: int,
    ) -> None:
        self._cells, self._short, self._axes, self._count = cells, short, axes, count
        self._cut, self._reach = cut, max(reach, 4 * count)
        self._wanted = min(len(cells) - 1, count + (4 if axes is None else 25))
        self._targets = np.column_stack([-2 * short, np.einsum("ij,ij->i", short, short)])

    def batches(self, asking: HeldMatrix) -> list[np.ndarray]:
        if self._cut is None:
            return []
        homes = _homes(self._shortened(asking), self._cut[0])
        order = np.argsort(homes, kind="stable")
        alike = np.split(order, np.flatnonzero(np.diff(homes[order])) + 1)
        return [part for rows in alike for part in np.array_split(rows, -(-len(rows) // 400))]

    def one_by_one(self, asking: HeldMatrix, own: np.ndarray | None) -> np.ndarray:
        """The squared distances that rows of different cells would get."""
        if self._cut is None:
            return self(asking, own)[1]
        spans = (slice(at, at + 1) for at in range(asking.shape[0]))
        return np.vstack(
            [self(asking.take(at), own if own is None else own[at])[1] for at in spans]
        )

    def __call__(self, asking: HeldMatrix, own: np.ndarray | None) -> Found:
        rows, short = asking.cells, self._shortened(asking)
        among = np.arange(len(self._cells)) if self._cut is None else self._near(short[:1])
        targets = self._targets if self._cut is None else self._targets[among]
        squares = np.hstack([short, np.ones((len(rows), 1), np.float32)]) @ targets.T
        if own is not None:
            places = among.searchsorted(own).clip(max=len(among) - 1)
            mine = np.flatnonzero(among[places] == own)
            squares[mine, places[mine]] = np.inf
        chosen = among[_smallest(squares, max(self._wanted, self._count))]
        if self._cut is None or self._axes is None:
            return _in_order(chosen, self._by_differences(rows, chosen), self._count)
        chosen, found = _in_order(chosen, self._by_products(rows, chosen), self._count)
        # Products lose the digits of the very nearest, which may be equal to the row.
        found[:, :1] = self._by_differences(rows, chosen[:, :1])
        return _in_order(chosen, found, self._count)

    def _by_differences(self, rows: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        found = np.empty(chosen.shape, self._cells.dtype)
        step = max(1, 2**17 // (chosen.shape[1] * rows.shape[1]))
        for at in range(0, len(rows), step):
            gaps = self._cells[chosen[at : at + step]]
            gaps -= rows[at : at + step, None]
            found[at : at + step] = np.vecdot(gaps, gaps)
        return found

    def _by_products(self, rows: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """The rows of one cell share most candidates, which are then read once."""
        shared, places = np.unique(chosen, return_inverse=True)
        places, centre = places.reshape(chosen.shape), np.median(rows[:9], axis=0)
        rows, others = rows - centre, self._cells[shared]
        others -= centre
        found = np.vecdot(others, others)[places] - 2 * np.take_along_axis(
            rows @ others.T, places, 1
        )
        return np.maximum(found + np.vecdot(rows, rows)[:, None], 0)

    def _shortened(self, asking: HeldMatrix) -> np.ndarray:
        if asking.cells is self._cells:
            return self._short
        return (
            asking.cells.astype(np.float32) if self._axes is None else projected(asking, self._axes)
        )

    def _near(self, row: np.ndarray) -> np.ndarray:
        """The rows of the cells around this row's, in rising order."""
        assert self._cut is not None
        centres, members = self._cut
        home = centres[_homes(row, centres)[0]]
        order = np.argsort(np.square(centres - home).sum(axis=1), kind="stable")
        enough = np.cumsum([len(members[at]) for at in order]).searchsorted(self._reach)
        return np.sort(np.concatenate([members[at] for at in order[: enough + 1]]))


def _k_means(rows: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Rough centres, and the rows of each."""
    count = min(len(rows) // _ROWS_OF_A_CELL, 2 * int(len(rows) ** 0.5))
    some = rows[np.random.default_rng(0).permutation(len(rows))[: 30 * count]]
    centres, columns = some[:count].astype(np.float64), np.ascontiguousarray(some.T)
    for _ in range(4):
        homes = _homes(some, centres)
        totals = np.column_stack([np.bincount(homes, axis, count) for axis in columns])
        sizes = np.bincount(homes, minlength=count)[:, None]
        centres = np.where(sizes > 0, totals / np.maximum(sizes, 1), centres)
    homes = _homes(rows, centres)
    ends = np.cumsum(np.bincount(homes, minlength=count))[:-1]
    return centres, np.split(np.argsort(homes, kind="stable"), ends)


def _homes(rows: np.ndarray, centres: np.ndarray) -> np.ndarray:
    centres = centres.astype(np.float32)
    halves = np.square(centres).sum(axis=1) / 2
    blocks = (rows[at : at + 4096] @ centres.T for at in range(0, len(rows), 4096))
    return np.concatenate([(block - halves).argmax(axis=1) for block in blocks])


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
