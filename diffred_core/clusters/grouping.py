"""The data's own groups of rows, found in its neighbour graph with no map or label to help."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from diffred_core.clusters import noise
from diffred_core.clusters.communities import between, communities, within
from diffred_core.clusters.seams import Seam, find_seams, joined, rows_by_group, valley
from diffred_core.clusters.tree import Tree
from diffred_core.matrix.held import HeldMatrix
from diffred_core.neighbours import graph
from diffred_core.neighbours.points import COMPONENTS, Points
from diffred_core.neighbours.search import nearest

FEWEST_ROWS = 8
_NEIGHBOURS, _TOTAL_WEIGHT, _FAINT = 15, 4.5, 0.04
_FEWEST_COMPONENTS, _MOST_COMPONENTS = 25, 50
_COARSE = 0.5
# Groups that spread in fewer dimensions are stretches of a curve or a sheet.
_THIN = 2.7
_SURE_VALLEY = 4.0
_TRUE, _MOST_OUTSIDE = 5, 0.4


@dataclass(frozen=True, eq=False)
class Groups:
    """Each point's group, from the largest down, or −1; and whom each blends with, most first.

    `thickness` is that of the thickest seam between each two.
    """

    members: np.ndarray
    blends: list[list[int]]
    thickness: np.ndarray


class Grouping:
    """Of all `points` but those that are `left_out`. `true` has each one's nearest in all columns.

    Communities of the graph are its *cells*. Cells that seams without a gap join are one *body*.
    """

    def __init__(self, points: Points, true: np.ndarray, left_out: np.ndarray) -> None:
        self._points, self._rows = points, np.flatnonzero(~left_out)
        # Many equal rows far from all others are one point, and a cluster by themselves.
        self._lone = np.flatnonzero(left_out & (np.bincount(points.copies) >= FEWEST_ROWS))
        self._is_possible = len(self._rows) >= 2 * FEWEST_ROWS and not noise.is_scattered(
            points.held.take(points.copies[noise.some_of(np.flatnonzero(~left_out[points.copies]))])
        )
        if self._is_possible:
            self._leading = _leading(points.sketch[self._rows], points.held.shape[1])
            self._links, self._strong = _graphs(self._leading)
            self._cells = communities(self._strong)
            self._true = true[self._rows, :_TRUE]
            self._seams, self._dimensions = self._seams_of(self._cells)
            self._body_of = self._joined([seam for seam in self._seams if not seam.is_gap])

    @property
    def bodies(self) -> np.ndarray:
        return self._for_all(self._body_of[self._cells] if self._is_possible else 0)

    @property
    def is_thin(self) -> bool:
        """Whether most rows lie on curves or sheets."""
        return self._is_possible and bool(np.median(self._dimensions[self._cells]) <= _THIN)

    def parted_at(self, thickness: float) -> np.ndarray | None:
        """The coarse groups, joined across every seam that is thicker, if that leaves several."""
        if self.coarse is None:
            return None
        groups = np.empty(self._cells.max() + 1, int)
        groups[self._cells] = self.coarse.members[self._rows]
        inner = [seam for seam in self._seams if groups[seam.ends[0]] == groups[seam.ends[1]]]
        sets = self._joined(inner + [s for s in self._seams if s.thickness > thickness])
        return self._for_all(sets[self._cells]) if sets.any() else None

    @cached_property
    def coarse(self) -> Groups | None:
        """Bodies with parts are cut where modularity says, and the others only at a sure valley."""
        if not self._is_possible:
            return None
        seams = [seam for seam in self._seams if not seam.is_gap]
        parted = self._has_parts[self._body_of]
        ties = between(self._strong, self._cells).tolil()
        for a, b in (seam.ends for seam in self._seams if seam.is_gap):
            ties[a, b] = ties[b, a] = 0
        wider = communities(sparse.csr_array(ties), _COARSE)

        def is_no_border(seam: Seam) -> bool:
            a, b = seam.ends
            # Only a seam that comes near to being a gap is worth a look for a valley.
            return wider[a] == wider[b] if parted[a] else seam.thickness**2 > 4 * seam.limit

        joins = list(filter(is_no_border, seams))
        owners = self._joined(joins)
        for seam in sorted(seams, key=lambda seam: -seam.thickness):
            a, b = seam.ends
            if owners[a] != owners[b] and not parted[a] and not self._is_valley(seam, owners):
                owners[owners == owners[a]] = owners[b]
        return self._groups(owners[self._cells], owners, self._seams)

    @property
    def default(self) -> int:
        return len(self.coarse.blends) if self.coarse else 0

    @property
    def most(self) -> int:
        return max(self._tree.most, self.default) if self._is_possible else 0

    def cut(self, count: int) -> Groups | None:
        if count == self.default or not self._is_possible:
            return self.coarse
        members = self._tree.cut(count)
        return self._groups(members, np.arange(members.max() + 1), self._seams_of(members)[0])

    @cached_property
    def _tree(self) -> Tree:
        top = self.coarse.members[self._rows] if self.coarse else np.zeros(len(self._rows), int)
        fine = communities(within(self._strong, top), 16)
        specks = np.bincount(fine)[fine] < FEWEST_ROWS
        for owner in np.unique(top):
            fine[specks & (top == owner)] = np.bincount(fine[top == owner]).argmax()
        return Tree.of(self._links, np.unique(fine, return_inverse=True)[1], top)

    @cached_property
    def _has_parts(self) -> np.ndarray:
        """For each body, whether its cells are more than arbitrary cuts."""
        found = np.zeros(self._body_of.max() + 1, bool)
        copies = self._points.copies
        # Equal rows count each: the different ones among counts are no sample of anything.
        all_rows = rows_by_group(self.bodies[copies])
        for body, rows in enumerate(rows_by_group(self._body_of[self._cells])):
            cells = np.flatnonzero(self._body_of == body)
            found[body] = (
                len(cells) > 1
                and np.median(self._dimensions[cells]) > _THIN
                and noise.columns_go_together(
                    self._points.held.take(copies[noise.some_of(all_rows[body])])
                )
                and noise.is_lumpy(self._leading[noise.some_of(rows)])
            )
        return found

    def _seams_of(self, groups: np.ndarray) -> tuple[list[Seam], np.ndarray]:
        """The components can show a gap that the data has not, as around rows that share a word.

        So a body with too few of its true neighbours inside gets a seam to where the most are.
        """
        seams, dimensions = find_seams(self._leading, self._links, groups)
        bodies = joined([seam for seam in seams if not seam.is_gap], groups.max() + 1)
        around = self._for_all(groups)[self._true]
        for body, rows in enumerate(rows_by_group(bodies[groups])):
            outside = (around[rows] >= 0) & (bodies[around[rows]] != body)
            if outside.mean() > _MOST_OUTSIDE:
                own, other = groups[rows[outside.any(axis=1)]], around[rows][outside]
                ends = int(np.bincount(own).argmax()), int(np.bincount(other).argmax())
                seams.append(Seam(ends, float(outside.sum()), float(outside.mean()), 0.0))
        return seams, dimensions

    def _is_valley(self, seam: Seam, owners: np.ndarray) -> bool:
        """Between the sets of cells at its ends, but only nearby: further off a curve may bend."""
        contact, sides = self._leading[np.isin(self._cells, seam.ends)], []
        for end in seam.ends:
            rows = self._leading[owners[self._cells] == owners[end]]
            order = np.argsort(np.square(rows - contact.mean(axis=0)).sum(axis=1), kind="stable")
            sides.append(rows[np.sort(order[: 2 * len(contact)])])
        low, top = valley(*sides)
        return 2 * low < top and top - low > _SURE_VALLEY * (top + low) ** 0.5

    def _joined(self, seams: list[Seam]) -> np.ndarray:
        return joined(seams, self._cells.max() + 1)

    def _groups(self, members: np.ndarray, owners: np.ndarray, seams: list[Seam]) -> Groups | None:
        """`owners` gives the group at each end of a seam."""
        sizes = np.bincount(members)
        order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes >= FEWEST_ROWS)]
        count = len(order) + len(self._lone)
        if count < 2:
            return None
        places = np.full(len(sizes), -1)
        places[order] = np.arange(len(order))
        ties, thickness = np.zeros((2, count + 1, count + 1))
        for seam in (seam for seam in seams if not seam.is_gap):
            a, b = places[owners[list(seam.ends)]]
            ties[[a, b], [b, a]] += seam.links * (a != b)
            thickness[[a, b], [b, a]] = max(thickness[a, b], seam.thickness)
        blends = [
            np.argsort(-row, kind="stable")[: np.count_nonzero(row)] for row in ties[:-1, :-1]
        ]
        members = self._for_all(places[members])
        members[self._lone] = np.arange(len(order), count)
        return Groups(members, [each.tolist() for each in blends], thickness)

    def _for_all(self, values: np.ndarray | int) -> np.ndarray:
        filled = np.full(len(self._points), -1)
        filled[self._rows] = values
        return filled


def _leading(sketch: np.ndarray, n_columns: int) -> np.ndarray:
    """The components that stand above the noise, among which neighbours are far truer."""
    scores = sketch[:, : COMPONENTS if sketch.shape[1] < n_columns else None].astype(np.float64)
    scores -= scores.mean(axis=0)
    variances, axes = np.linalg.eigh(scores.T @ scores)
    above = np.count_nonzero(variances > 2 * np.quantile(variances, 0.25))
    leading = scores @ axes[:, ::-1][:, : np.clip(above, _FEWEST_COMPONENTS, _MOST_COMPONENTS)]
    # Rounded, so that the number of threads leaves no trace; but not about a mean that may be far.
    leading -= np.median(leading[:5000], axis=0)
    return (leading / (np.abs(leading).max() or 1)).astype(np.float32).astype(np.float64)


def _graphs(points: np.ndarray) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Weights that fall with the distance beyond the nearest, as UMAP's do; and the strong ones.

    Modularity would join a small group to a large one over the faintest link.
    """
    indices, squares = nearest(HeldMatrix(points.astype(np.float32)), _NEIGHBOURS)
    gaps = np.sqrt(squares) - np.sqrt(squares[:, :1])
    gaps /= np.where(gaps[:, -1:] > 0, gaps[:, -1:], 1)
    log_sharpness = np.full((len(gaps), 1), 3.0)
    for halving in range(12):
        weights = np.exp(-np.exp(log_sharpness) * gaps)
        log_sharpness += (
            np.sign(weights.sum(axis=1, keepdims=True) - _TOTAL_WEIGHT) * 4 / 2**halving
        )
    return graph.symmetric(indices, weights), graph.symmetric(indices, weights * (weights > _FAINT))
