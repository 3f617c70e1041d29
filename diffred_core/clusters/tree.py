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
        from scipy.spatial.distance import cdist

        links, members = between(graph, leaves).toarray().astype(np.float64), rows_by_group(leaves)
        volumes = links.sum(axis=1)
        affinities = links * volumes.sum() / np.outer(volumes, volumes)
        # Among groups that no link joins, the nearest come first.
        centres = np.array([scores[nodes].mean(axis=0) for nodes in members])
        affinities += 1e-9 / (1 + cdist(centres, centres))
        np.fill_diagonal(affinities, -np.inf)
        owners = groups[[nodes[0] for nodes in members]]
        barred = np.where(owners[:, None] == owners, 0, -np.inf)
        joins, resolutions = list[tuple[int, int]](), []
        while len(joins) < len(members) - 1:
            a, b = divmod(int((affinities + barred).argmax()), len(members))
            if (resolution := affinities[a, b] + barred[a, b]) == -np.inf:
                barred[:] = 0
                continue
            mean = (volumes[[a, b], None] * affinities[[a, b]]).sum(axis=0) / volumes[[a, b]].sum()
            affinities[a] = affinities[:, a] = mean
            affinities[b] = affinities[:, b] = -np.inf
            volumes[a] += volumes[b]
            joins.append((a, b))
            resolutions.append(resolution)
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
