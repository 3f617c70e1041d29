"""The tree of clusters: small communities, joined two at a time until one is left."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from diffred_core.clusters.communities import between


@dataclass(frozen=True, eq=False)
class Tree:
    """`leaves` has each point's leaf. Each row of `joins` makes its second leaf part of its first."""

    leaves: np.ndarray
    joins: np.ndarray

    @classmethod
    def of(cls, links: sparse.csr_array, leaves: np.ndarray, *nested: np.ndarray) -> "Tree":
        """Join the two groups with the most links for the product of their volumes, again and again.

        That is the order in which modularity would join them as its resolution falls (Bonald and
        others, 2018). Each of `nested`, from fine to coarse, is a partition of the points that is
        to be a cut of the tree.
        """
        ties = between(links, leaves).toarray().astype(np.float64)
        volumes, is_left = ties.sum(axis=1) + 1e-30, np.ones(len(ties), bool)
        firsts, joins = np.unique(leaves, return_index=True)[1], []
        for owners in [*(partition[firsts] for partition in nested), np.zeros(len(ties))]:
            allowed = np.triu(owners[:, None] == owners, 1) & is_left & is_left[:, None]
            for _ in range(is_left.sum() - len(np.unique(owners))):
                affinities = np.where(allowed, ties / np.outer(volumes, volumes), -1)
                a, b = np.unravel_index(affinities.argmax(), ties.shape)
                ties[a] += ties[b]
                ties[:, a] += ties[:, b]
                volumes[a] += volumes[b]
                allowed[b] = allowed[:, b] = is_left[b] = False
                joins.append((a, b))
        return cls(leaves, np.array(joins, int).reshape(-1, 2))

    @property
    def most(self) -> int:
        return len(self.joins) + 1

    def cut(self, count: int) -> np.ndarray:
        """Each point's cluster when there are so many, numbered from 0."""
        owners = np.arange(self.most)
        for a, b in self.joins[: self.most - count]:
            owners[owners == b] = a
        return np.unique(owners, return_inverse=True)[1][self.leaves]
