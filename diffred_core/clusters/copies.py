"""The rows among which the clusters are found. Copies and near-copies of a row count once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.clusters.communities import linked_sets, rows_by_group
from diffred_core.matrix.held import HeldMatrix
from diffred_core.neighbours.points import Points
from diffred_core.neighbours.search import Found, nearest

# With fewer rows, a group cannot hold its rows' links in the neighbour graph.
FEWEST_ROWS = 5
# Near-copies lie within this share of the data's typical distance, which is above what rounding
# or 1% of noise does to a copy, and below the spread of an experiment's replicates. And any other
# row is so many times as far, or else all of a dense cloud would be near-copies.
_NEAR, _FARTHER = 0.03, 5
# Copies that are this share of all rows are a feature of the data, and no accident.
_LARGE = 0.05


@dataclass(frozen=True, eq=False)
class Nodes:
    """The `points` that the graph's nodes are, and `of_point` the node that stands for each.

    Copies that are a large part of the data, or that are many and far from all else, may be a
    cluster by themselves. Their point is therefore several nodes. An outlier has −1.
    `rows` counts the rows that each point stands for.
    """

    points: np.ndarray
    of_point: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(
        cls, points: Points, neighbours: Found, is_remote: np.ndarray, is_outlier: np.ndarray
    ) -> "Nodes":
        rows, order = np.bincount(points.copies), points.order
        large = max(_LARGE * rows.sum(), FEWEST_ROWS)
        groups, apart = _near_copies(points, neighbours)
        # A large group of near-copies may be a tight cluster, with parts of its own.
        is_tight = np.bincount(groups, rows)[groups] >= large
        groups[is_tight] = groups.max() + 1 + np.flatnonzero(is_tight)
        apart[is_tight] = neighbours[1][is_tight, 0]
        _, firsts, groups[order] = np.unique(groups[order], return_index=True, return_inverse=True)
        leaders, rows = order[firsts], np.bincount(groups, rows)
        is_far = apart[leaders] > np.quantile(apart[leaders], 0.99)
        usual = np.median(rows[groups[points.copies]])
        is_pile = (rows >= large) | (is_far & (rows >= FEWEST_ROWS * usual))
        repeats = np.where(is_pile | is_remote[leaders], FEWEST_ROWS, 1) * ~is_outlier[leaders]
        nodes = np.repeat(leaders[firsts.argsort()], repeats[firsts.argsort()])
        places = np.full(len(points), -1)
        places[nodes] = np.arange(len(nodes))
        return cls(nodes, places[leaders[groups]], np.bincount(points.copies) * ~is_outlier)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def is_in_pile(self) -> np.ndarray:
        """Which nodes are among several of one point."""
        return np.bincount(self.points)[self.points] > 1

    def with_piles_apart(self, groups: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """A pile of copies, such as of an empty text, is no part of a group that it lies beside."""
        groups = groups.copy()
        for point in pd.unique(self.points[self.is_in_pile]):
            node = self.of_point[point]
            others = scores[(groups == groups[node]) & (self.points != point)]
            if len(others) >= FEWEST_ROWS:
                centre = others.mean(axis=0)
                radius = np.median(np.linalg.norm(others - centre, axis=1))
                if np.linalg.norm(scores[node] - centre) > radius:
                    groups[self.points == point] = groups.max() + 1
        return np.unique(groups, return_inverse=True)[1]

    def taken(self, order: np.ndarray) -> "Nodes":
        return Nodes(self.points[order], self.for_points(order.argsort()), self.rows)

    def merged(self, groups: np.ndarray) -> "Nodes":
        """With one node for each group of these."""
        firsts = np.unique(groups, return_index=True)[1]
        return Nodes(self.points[firsts], self.for_points(groups), self.rows)

    def whole(self, groups: np.ndarray) -> np.ndarray:
        """These groups of nodes, with all nodes of a point in the same one."""
        return np.unique(groups[self.of_point[self.points]], return_inverse=True)[1]

    def for_points(self, values: np.ndarray) -> np.ndarray:
        return np.append(values, -1)[self.of_point]


def _near_copies(points: Points, neighbours: Found) -> tuple[np.ndarray, np.ndarray]:
    """Each point's group of near-copies, and its squared distance from the nearest other point."""
    from scipy.spatial.distance import pdist

    (indices, squares), sketch = neighbours, points.sketch
    some = sketch[points.order[:: len(points) // 200 + 1]]
    most = _NEAR**2 * np.median(pdist(some, "sqeuclidean"))
    is_copy = np.zeros(indices.shape, bool)
    is_copy[:, :-1] = squares[:, :-1] < np.minimum(squares[:, 1:] / _FARTHER**2, most)
    is_copy = np.logical_or.accumulate(is_copy[:, ::-1], axis=1)[:, ::-1]
    apart = squares[np.arange(len(squares)), is_copy.sum(axis=1)]
    # More copies than a list of neighbours holds are a connected component of their own.
    if (squares[:, -1] < most).any():
        members = rows_by_group(_linked(indices, np.ones(indices.shape, bool)))
        centres = np.array([sketch[each].mean(axis=0, dtype=np.float64) for each in members])
        rooms = nearest(HeldMatrix(centres), 1, exact=True)[1][:, 0] if members[1:] else [0]
        for each, centre, room in zip(members, centres, rooms, strict=True):
            width = 2 * np.square(sketch[each] - centre).sum(axis=1).max()
            if width < min(room / _FARTHER**2, most):
                is_copy[each], apart[each] = True, room
    return _linked(indices, is_copy), apart


def _linked(indices: np.ndarray, is_link: np.ndarray) -> np.ndarray:
    starts = np.append(0, np.cumsum(is_link.sum(axis=1))).astype(np.int32)
    shape = len(indices), len(indices)
    return linked_sets(sparse.csr_array((np.ones(starts[-1]), indices[is_link], starts), shape))
