"""New rows on a finished map."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.neighbours.graph import affinities
from diffred_core.neighbours.points import Points
from diffred_core.neighbours.search import Found, nearest
from diffred_core.support.locks import cached_property
from diffred_core.support.progress import report, reporting

_PERPLEXITY = 4
# A row equals a point if its squared distance is this share of that to the furthest found.
_EQUAL = 1e-9
_BATCH_ROWS, _BATCH_CELLS = 2**17, 2**23


@dataclass(frozen=True, eq=False)
class Matches:
    """The `nearest` points of some new rows. `strangers` marks the rows that resemble none.

    Each row's squared distances are its `squares` in the points' columns, plus what lies `beyond`.
    They mean nothing for the `unread` texts, of which too few words are known.
    """

    nearest: np.ndarray
    squares: np.ndarray
    beyond: np.ndarray
    strangers: np.ndarray
    unread: np.ndarray

    @cached_property
    def distances(self) -> np.ndarray:
        return np.sqrt(self.squares + self.beyond[:, None])

    @property
    def is_equal(self) -> np.ndarray:
        """Which rows equal their nearest point."""
        return self.distances[:, 0] ** 2 <= _EQUAL * self.distances[:, -1] ** 2


@dataclass(frozen=True, eq=False)
class Placer:
    """`points` are the data's `rows`. A squared distance past `limit` from all makes a stranger.

    The map was laid out from `anchors`, which lie at `spots`. They are `points` on a map of the
    data, and None on a picture of the embedding's coordinates. A map from a file lacks the
    points' own `neighbours`. Points that are texts have `spellings`.
    """

    rows: np.ndarray
    points: Points
    limit: float
    anchors: Points | None
    spots: np.ndarray
    neighbours: Found | None = None
    spellings: np.ndarray | None = None

    @property
    def firsts(self) -> np.ndarray:
        """The first row of each point."""
        return self.rows[self.points.firsts]

    def match(self, prepared: Matrix) -> Matches:
        shape = prepared.shape[0], min(NEIGHBOURS, len(self.points))
        indices, squares = np.empty(shape, np.int32), np.empty(shape)
        least, beyond = np.empty((2, shape[0]))
        with one_blas_thread():
            spans = nearest_among(self.points, shape[1], prepared, np.arange(shape[0]))
            for span, found, nearest_square, rest in spans:
                indices[span], squares[span] = found
                least[span], beyond[span] = nearest_square + rest, rest
        return Matches(indices, squares, beyond, least > self.limit, np.zeros(shape[0], bool))

    def place(self, matches: Matches, mapped: Matrix) -> np.ndarray:
        """`mapped` is the same rows as the map takes them: prepared, embedded or in its axes."""
        if self.anchors is None:
            return mapped.to_array()
        if self.anchors is not self.points:
            with one_blas_thread():
                return place(self.anchors, self.spots, mapped, np.arange(mapped.shape[0]))
        spans = (slice(at, at + _BATCH_ROWS) for at in range(0, mapped.shape[0], _BATCH_ROWS))
        found = ((matches.nearest[span], matches.squares[span]) for span in spans)
        return np.vstack([_place_by(each, self.spots) for each in found])


def place(points: Points, positions: np.ndarray, A: Matrix, rows: np.ndarray) -> np.ndarray:
    """Put these `rows` of `A` among their nearest `points`, which stay at `positions`."""
    placed = np.empty((len(rows), positions.shape[1]))
    for span, found, *_ in nearest_among(points, min(NEIGHBOURS, len(points)), A, rows):
        placed[span] = _place_by(found, positions)
    return placed


def _place_by(found: Found, positions: np.ndarray) -> np.ndarray:
    indices, squares = found
    placed = _among(positions[indices].astype(np.float32), squares).astype(np.float64)
    equal = squares[:, 0] <= _EQUAL * squares[:, -1]
    placed[equal] = positions[indices[equal, 0]]
    return placed


def nearest_among(
    points: Points, count: int, A: Matrix, rows: np.ndarray
) -> Iterator[tuple[slice, Found, np.ndarray, np.ndarray]]:
    """The nearest `points` of these `rows` of `A`, a span of them at a time.

    A hub says nothing of where a row belongs, and is passed over unless the row equals it. With
    the points come each row's squared distance to the very nearest, and what its squared distances
    gain in the columns that the points lack.
    """
    step = _BATCH_ROWS if A.is_sparse else int(np.clip(_BATCH_CELLS // A.shape[1], 1, _BATCH_ROWS))
    for start in range(0, len(rows), step):
        report("Placing the rows", start / len(rows))
        span = slice(start, start + step)
        with reporting(None):
            converted, beyond = points.convert(A.take(rows[span]))
            wanted = count + len(points.hubs)
            indices, squares = nearest(points.held, wanted, converted, axes=points.leading_axes)
        is_passed = np.isin(indices, points.hubs) & (squares > _EQUAL * squares[:, -1:])
        kept = np.argsort(is_passed, axis=1, kind="stable")[:, :count]
        found = np.take_along_axis(indices, kept, 1), np.take_along_axis(squares, kept, 1)
        yield span, found, squares[:, 0], beyond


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
