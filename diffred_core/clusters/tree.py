"""The tree of clusters: small communities, joined two at a time until one is left."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from diffred_core.clusters.communities import between, rows_by_group


@dataclass(frozen=True, eq=False)
class Tree:
    """`leaves` has each node's leaf. Each of the `joins` is a pair of leaves, and joins the groups
    that these stand for. Modularity gains by it up to its place in `resolutions`.
    """

    leaves: np.ndarray
    joins: np.ndarray
    resolutions: np.ndarray

    @classmethod
    def of(
        cls, graph: sparse.csr_array, scores: np.ndarray, leaves: np.ndarray, groups: np.ndarray
    ) -> "Tree":
        """Join the two with the most links for the product of their volumes, again and again.

        That is average linkage, in the order in which modularity would join them as its resolution
        falls (Bonald and others, 2018). No join crosses `groups` until each of those is whole.
        """
        links, members = between(graph, leaves).toarray().astype(np.float64), rows_by_group(leaves)
        volumes, owners = links.sum(axis=1), groups[[nodes[0] for nodes in members]]
        affinities = links * volumes.sum() / np.outer(volumes, volumes)
        affinities[owners[:, None] != owners] = -np.inf
        np.fill_diagonal(affinities, -np.inf)
        joins, resolutions = list[tuple[int, int]](), []
        for _ in range(len(members) - groups.max() - 1):
            a, b = divmod(int(affinities.argmax()), len(members))
            joins.append((a, b))
            resolutions.append(affinities[a, b])
            mean = (volumes[[a, b], None] * affinities[[a, b]]).sum(axis=0) / volumes[[a, b]].sum()
            affinities[a] = affinities[:, a] = mean
            affinities[b] = affinities[:, b] = -np.inf
            volumes[a] += volumes[b]
        roots = np.setdiff1d(np.arange(len(members)), [b for _, b in joins])
        roots = roots[owners[roots].argsort()]
        joins += [(roots[a], roots[b]) for a, b in _ward(scores, groups)]
        resolutions += [0.0] * (len(roots) - 1)
        return cls(leaves, np.array(joins, int).reshape(-1, 2), np.array(resolutions))

    @property
    def most(self) -> int:
        return len(self.joins) + 1

    def cut(self, count: int) -> np.ndarray:
        """Each node's cluster when there are so many, numbered from 0."""
        return np.unique(self._owners(count), return_inverse=True)[1][self.leaves]

    def splits(self, count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """From so many clusters on: the nodes of the next to split, and which of them split off."""
        for more in range(count + 1, self.most + 1):
            (a, b), owners = self.joins[self.most - more], self._owners(more)[self.leaves]
            nodes = np.flatnonzero((owners == a) | (owners == b))
            yield nodes, owners[nodes] == b

    def through(self, groups: np.ndarray) -> "Tree":
        """With its joins in an order that makes `groups`, which are branches of it, a cut."""
        owners = np.empty(self.most, int)
        owners[self.leaves] = groups
        order = np.argsort(owners[self.joins[:, 0]] != owners[self.joins[:, 1]], kind="stable")
        return Tree(self.leaves, self.joins[order], self.resolutions[order])

    def _owners(self, count: int) -> np.ndarray:
        owners = np.arange(self.most)
        for a, b in self.joins[: self.most - count][::-1].tolist():
            owners[b] = owners[a]
        return owners


def _ward(scores: np.ndarray, groups: np.ndarray) -> Iterator[tuple[int, int]]:
    """The joins of whole groups that add least variance (Ward, 1963).

    By their links, the isolated groups would come last, and a few clusters would be one huge one.
    """
    from scipy.spatial.distance import cdist

    sizes = np.bincount(groups).astype(float)
    centres = np.array([scores[nodes].mean(axis=0) for nodes in rows_by_group(groups)])
    costs = cdist(centres, centres, "sqeuclidean") / np.add.outer(1 / sizes, 1 / sizes)
    np.fill_diagonal(costs, np.inf)
    for _ in range(len(sizes) - 1):
        a, b = divmod(int(costs.argmin()), len(sizes))
        yield a, b
        both = (sizes[a] + sizes) * costs[a] + (sizes[b] + sizes) * costs[b] - sizes * costs[a, b]
        costs[a] = costs[:, a] = both / (sizes[a] + sizes[b] + sizes)
        costs[b] = costs[:, b] = np.inf
        sizes[a] += sizes[b]
