"""The data's clusters, found in its neighbour graph with no map or label to help."""

import numpy as np
from scipy import sparse

from diffred_core.clusters import structure
from diffred_core.clusters.boundaries import gap_limit, measure_boundaries, valley
from diffred_core.clusters.communities import (
    communities,
    improved,
    linked_sets,
    rows_by_group,
    within,
    without_small,
)
from diffred_core.clusters.copies import FEWEST_ROWS, Nodes
from diffred_core.clusters.judging import THIN, Groups, judge
from diffred_core.clusters.linking import leading_scores, neighbour_graph
from diffred_core.clusters.tree import Tree
from diffred_core.neighbours.points import Points
from diffred_core.neighbours.search import Found
from diffred_core.support.locks import cached_property
from diffred_core.support.progress import report

# Modularity's resolution for the tree's leaves, which gives one or two hundred of them, and for
# the cut that the default starts from, which suits data with a handful of classes.
_FINE, _COARSE = 16, 0.5
# More leaves than this are no topics, but small sets of replicates.
_MOST_LEAVES = 600
# A split that is weaker than this is evidence for a finer default. Between intents in customer
# messages most are, and within a kind of image most are several times as strong.
_WEAK = 0.22
# The search ends when the evidence has fallen this far below the best. No split counts as weaker
# than the second figure, or one of them would outweigh all that follow.
_PATIENCE, _CLEAN = 5, 0.01


class Grouping:
    """`neighbours` are the points' nearest in all columns. Outliers are in no cluster."""

    def __init__(
        self, points: Points, neighbours: Found, is_remote: np.ndarray, is_outlier: np.ndarray
    ) -> None:
        self._true, self._nodes = neighbours[0], Nodes.of(points, neighbours, is_remote, is_outlier)
        self.is_possible = len(self._nodes) >= 2 * FEWEST_ROWS
        if not self.is_possible:
            return
        # Equal rows count each: the different ones among counts are no sample of anything.
        rows = np.repeat(points.order, self._nodes.rows[points.order])
        self.is_noise = structure.is_discrete_noise(points.held.take(structure.some_of(rows)))
        while True:
            scores = leading_scores(points, self._nodes.points)
            # The result depends on the nodes' order, so that is one which the scores alone give.
            order = np.argsort(np.square(scores - scores.mean(axis=0)).sum(axis=1), kind="stable")
            self._nodes, self._scores = self._nodes.taken(order), (scores := scores[order])
            self._graph = graph = neighbour_graph(scores)
            # In few rows, that resolution would leave nothing but specks.
            fine = np.clip(len(scores) / (5 * FEWEST_ROWS), 1, _FINE)
            self._leaves = leaves = self._tidied(communities(graph, fine), graph)
            if leaves.max() < _MOST_LEAVES:
                break
            self._nodes = self._nodes.merged(leaves)
        tree = Tree.of(graph, scores, leaves, np.zeros_like(leaves))
        coarse = tree.cut(1 + int((tree.resolutions < _COARSE).sum()))
        self._communities = self._tidied(improved(graph, coarse, leaves, _COARSE), graph)
        self._boundaries = found = measure_boundaries(scores, graph, self._communities)
        self._dimensions = found.dimensions[self._communities]
        limits = gap_limit(np.minimum.outer(found.dimensions, found.dimensions))
        self._is_linked = (found.strengths >= limits) | self.is_noise
        self._connected = linked_sets(sparse.csr_array(self._is_linked))[self._communities]

    @property
    def connected(self) -> np.ndarray:
        """For each point, the group that it can reach without crossing a gap, or −1."""
        alone = np.zeros(len(self._nodes), int)
        return self._nodes.for_points(self._connected if self.is_possible else alone)

    @property
    def is_thin(self) -> bool:
        """Whether most rows lie on curves or sheets."""
        return self.is_possible and bool(np.median(self._dimensions) <= THIN)

    @property
    def default(self) -> int:
        """The number of clusters that the data suggests, or 0."""
        return int(self._default.max() + 1) if self.is_possible and self._default.any() else 0

    @property
    def most(self) -> int:
        """The number of the tree's leaves, or 0 if it cannot be cut."""
        return self._tree.most if self.is_possible and self._tree.most > 1 else 0

    @property
    def finest(self) -> int:
        """The most clusters that there can be before one without structure is split."""
        if not self.default or not self._has_structure.any():
            return self.default
        leaves = np.where(self._has_structure, self._tree.leaves, -1 - self._coarse)
        return len(np.unique(leaves))

    def cut(self, count: int) -> Groups:
        """So many clusters, from 2 to the `most`."""
        if count == self.default:
            return self._default_groups
        return self._judged(self._tree.cut(count))

    def parted_at(self, strength: float) -> np.ndarray | None:
        """The default clusters, joined across every stronger boundary, if that leaves several."""
        if not self.default:
            return None
        sets = linked_sets(sparse.csr_array(self._default_groups.strengths > strength))
        return np.append(sets, -1)[self._default_groups.members] if sets.any() else None

    def strength_between(self, first: np.ndarray, second: np.ndarray) -> float:
        """That of the boundary between two sets of points."""
        sides = np.full(len(self._nodes), -1)
        sides[self._nodes.of_point[second]], sides[self._nodes.of_point[first]] = 1, 0
        nodes = np.flatnonzero(sides >= 0)
        return self._strength(nodes, sides[nodes]) if sides.max() else np.inf

    def _strength(self, nodes: np.ndarray, sides: np.ndarray) -> float:
        part = self._scores[nodes], self._graph[nodes][:, nodes], sides.astype(int)
        return float(measure_boundaries(*part).strengths[0, 1])

    @cached_property
    def _default_groups(self) -> Groups:
        return self._judged(self._default)

    def _judged(self, groups: np.ndarray) -> Groups:
        known = self._nodes, self._scores, self._graph, self._true, self._dimensions
        return judge(groups, *known, is_noise=self.is_noise)

    @cached_property
    def _tree(self) -> Tree:
        """Built again, so that the coarse clusters are a cut of it. Noise is split last."""
        pieces = self._leaves + (self._leaves.max() + 1) * self._coarse
        leaves = self._tidied(pieces, within(self._graph, self._coarse))
        tree = Tree.of(self._graph, self._scores, leaves, self._coarse)
        return tree.through(np.where(self._has_structure, leaves, -1 - self._coarse))

    @cached_property
    def _has_structure(self) -> np.ndarray:
        """For each node, whether its connected group is more than noise, a curve or a sheet."""
        found = [
            not self.is_noise
            and np.median(self._dimensions[nodes]) > THIN
            and structure.has_structure(self._scores[structure.some_of(nodes)])
            for nodes in rows_by_group(self._connected)
        ]
        return np.array(found)[self._connected]

    @cached_property
    def _coarse(self) -> np.ndarray:
        """The communities. Those without structure are joined, except across a sure valley."""
        if self.is_noise:
            return self._connected
        owners = np.arange(len(self._is_linked))
        is_plain = np.bincount(self._communities, self._has_structure) == 0
        pairs = np.argwhere(np.triu(self._is_linked, 1) & is_plain)
        for a, b in pairs[np.argsort(-self._boundaries.strengths[*pairs.T], kind="stable")]:
            if owners[a] != owners[b] and not self._is_valley((a, b), owners):
                owners[owners == owners[a]] = owners[b]
        return self._nodes.with_piles_apart(owners[self._communities], self._scores)

    def _is_valley(self, ends: tuple[int, int], owners: np.ndarray) -> bool:
        """Between the groups of two communities, but only nearby: further off a curve may bend."""
        contact, sides = self._scores[np.isin(self._communities, ends)], []
        for end in ends:
            rows = self._scores[owners[self._communities] == owners[end]]
            order = np.argsort(np.square(rows - contact.mean(axis=0)).sum(axis=1), kind="stable")
            sides.append(rows[order[: len(contact)]])
        first, second = (side.mean(axis=0) for side in sides)
        low, high = valley(sides[0] - first, sides[1] - second, second - first)
        # The variance of a count that a Gaussian has smoothed is its mean over the root of two.
        return 2 * low < high and high - low > structure.SURE * ((high + low) / 2**0.5) ** 0.5

    @cached_property
    def _default(self) -> np.ndarray:
        """The coarse clusters, split further for as long as the splits are mostly near to gaps.

        Modularity alone joins small topics once there are many of them.
        """
        best = groups = self._coarse
        if not self._has_structure.any():
            return best
        evidence = most = 0.0
        for nodes, is_off in self._tree.splits(groups.max() + 1):
            if not self._has_structure[nodes[0]]:
                break
            report("Finding the clusters", 0.0)
            evidence += np.log(_WEAK / max(self._strength(nodes, is_off), _CLEAN))
            groups = groups.copy()
            groups[nodes[is_off]] = groups.max() + 1
            if evidence > most:
                most, best = evidence, groups
            if evidence < most - _PATIENCE:
                break
        return best

    def _tidied(self, groups: np.ndarray, graph: sparse.csr_array) -> np.ndarray:
        return without_small(graph, self._nodes.whole(groups), FEWEST_ROWS)
