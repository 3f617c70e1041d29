"""The rows among which the clusters are found. Copies and near-copies of a row count once."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from diffred_core.clusters.communities import linked_sets, rows_by_group
from diffred_core.neighbours.points import Points
from diffred_core.neighbours.search import Found

# With fewer rows, a group cannot hold its rows' links in the neighbour graph.
FEWEST_ROWS = 5
# Near-copies lie within this share of the data's typical distance, which is above what rounding
# or 1% of noise does to a copy, and below the spread of an experiment's replicates. And any other
# row is so many times as far, or else all of a dense cloud would be near-copies.
_NEAR, _FARTHER = 0.03, 5
# Copies that are this share of all rows are a feature of the data, and no accident.
_LARGE = 0.05
# Copies are far from all else at this multiple of the distance that 99% of rows have to another.
_FAR = 1.1


@dataclass(frozen=True, eq=False)
class Nodes:
    """The `points` that the graph's nodes are, and `of_point` the node that stands for each.

    Many copies that are far from all else may be a cluster by themselves, so their point is
    several nodes. An outlier has −1. `rows` counts the rows that each point stands for.
    """

    points: np.ndarray
    of_point: np.ndarray
    rows: np.ndarray

    @classmethod
    def of(
        cls, points: Points, neighbours: Found, is_remote: np.ndarray, is_outlier: np.ndarray
    ) -> "Nodes":
        own, order, squares = np.bincount(points.copies), points.order, neighbours[1]
        groups, apart = _near_copies(points, neighbours)
        rows, members = np.bincount(groups, own)[groups], np.bincount(groups)[groups]
        is_large = rows >= _large(own)
        is_many = is_large | (rows >= FEWEST_ROWS * np.median(rows[points.copies]))
        is_far = apart > _FAR**2 * np.quantile(np.append(apart[~is_large], 0), 0.99)
        # A few variants of the copies may lie close by, as dissenters do by a party's line.
        jumps = squares[:, 1:] > _FARTHER**2 * np.maximum(squares[:, :-1], apart[:, None])
        is_far |= jumps.any(axis=1)
        is_pile = (is_many & is_far) | is_remote
        # Large and far, they may be a tight cluster with parts of its own.
        is_tight = is_pile & is_large & (members >= FEWEST_ROWS)
        groups[is_tight] = groups.max() + 1 + np.flatnonzero(is_tight)
        _, firsts, groups[order] = np.unique(groups[order], return_index=True, return_inverse=True)
        leaders = order[np.sort(firsts)]
        repeats = np.where(is_pile & ~is_tight, FEWEST_ROWS, 1) * ~is_outlier
        nodes, places = np.repeat(leaders, repeats[leaders]), np.full(len(points), -1)
        places[nodes] = np.arange(len(nodes))
        return cls(nodes, places[order[firsts][groups]], own * ~is_outlier)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def is_in_pile(self) -> np.ndarray:
        """Which nodes are among several of one point."""
        return np.bincount(self.points)[self.points] > 1

    def with_piles_apart(self, groups: np.ndarray, scores: np.ndarray) -> np.ndarray:
        """Copies that outnumber their group, as empty texts may, leave it unless at its centre."""
        groups, rows = groups.copy(), np.bincount(self.of_point + 1, self.rows)[1:]
        for node in np.flatnonzero(rows >= _large(self.rows)):
            is_own = self.points == self.points[node]
            is_other = (groups == groups[node]) & ~is_own
            if len(others := scores[is_other]) >= FEWEST_ROWS and rows[node] > rows[is_other].sum():
                centre = others.mean(axis=0)
                radius = np.median(np.linalg.norm(others - centre, axis=1))
                if np.linalg.norm(scores[node] - centre) > radius:
                    groups[is_own] = groups.max() + 1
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


def _large(rows: np.ndarray) -> float:
    return max(_LARGE * rows.sum(), FEWEST_ROWS)


def _near_copies(points: Points, neighbours: Found) -> tuple[np.ndarray, np.ndarray]:
    """Each point's group of near-copies, and its squared distance from the nearest other point."""
    from scipy.spatial.distance import cdist, pdist

    (indices, squares), sketch = neighbours, points.sketch
    some = sketch[points.order[:: len(points) // 200 + 1]]
    most = _NEAR**2 * np.median(pdist(some, "sqeuclidean"))
    is_copy = np.zeros(indices.shape, bool)
    is_copy[:, :-1] = squares[:, :-1] < np.minimum(squares[:, 1:] / _FARTHER**2, most)
    is_copy = np.logical_or.accumulate(is_copy[:, ::-1], axis=1)[:, ::-1]
    apart = squares[np.arange(len(squares)), is_copy.sum(axis=1)]
    # More copies than a list of neighbours holds fill each other's lists.
    is_full = squares[:, -1] < most
    sketch = sketch.astype(np.float64) if is_full.any() else sketch
    sets = _linked(indices, is_full[:, None] & is_full[indices])
    for each in rows_by_group(np.unique(np.where(is_full, sets, -1), return_inverse=True)[1]):
        if is_full[each[0]] and len(each) > indices.shape[1]:
            away = cdist(sketch[each].mean(axis=0)[None], sketch, "sqeuclidean")[0]
            room = np.delete(away, each).min(initial=np.inf)
            if 2 * away[each].max() < min(room / _FARTHER**2, most):
                is_copy[each], apart[each] = True, room
    return _linked(indices, is_copy), apart


def _linked(indices: np.ndarray, is_link: np.ndarray) -> np.ndarray:
    starts = np.append(0, np.cumsum(is_link.sum(axis=1))).astype(np.int32)
    shape = len(indices), len(indices)
    return linked_sets(sparse.csr_array((np.ones(starts[-1]), indices[is_link], starts), shape))
