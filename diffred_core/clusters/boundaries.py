"""The boundaries between groups of rows: is one a gap, or could the cut be anywhere?

A boundary's *strength* is 1 or more for a cut through a cloud, and 0 for a clean gap. It is the
product of two ratios, of links and of density. Either alone is fooled: the first by noise in
many dimensions, and the second by a curve that bends.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from diffred_core.clusters.communities import rows_by_group
from diffred_core.support.locks import cached_property

# Chance leaves far weaker places in a curve than in a cloud. So the strength under which a
# boundary is a gap grows with the square of the dimension, from the first of these to the second.
_GAP_IN_A_LINE, _GAP_IN_A_CLOUD = 0.0015, 0.3
# Above this strength the rows hardly thin out, and a map must not draw a gap there.
SOLID = 0.5
# The density is smoothed over this share of the way from one group to the other.
_BANDWIDTH = 0.08
# It is taken at the groups' medians, which are 0 and 1, and between them.
_PLACES = np.array([0, *np.linspace(0.2, 0.8, 7), 1])[:, None]


@dataclass(frozen=True, eq=False)
class Boundaries:
    """For each two groups: the weight of the `links` between them, and the `densities`, that of the
    emptiest place between them over that of the emptier group's middle.

    For each group: the weight of the links that a cut through it `severs`, and about how many
    `dimensions` it spreads in.
    """

    links: np.ndarray
    densities: np.ndarray
    severs: np.ndarray
    dimensions: np.ndarray

    @cached_property
    def strengths(self) -> np.ndarray:
        return self.links * self.densities / np.minimum.outer(self.severs, self.severs)

    @property
    def leaks(self) -> np.ndarray:
        """The strength of each group's whole boundary, however the other rows are grouped."""
        return (self.links * self.densities).sum(axis=1) / self.severs


def gap_limit(dimensions: np.ndarray) -> np.ndarray:
    return np.minimum(_GAP_IN_A_LINE * dimensions**2, _GAP_IN_A_CLOUD)


def measure_boundaries(
    scores: np.ndarray, graph: sparse.csr_array, groups: np.ndarray
) -> Boundaries:
    members = rows_by_group(groups)
    count, parts = len(members), [scores[rows] for rows in members]
    means = [part.mean(axis=0) for part in parts]
    ranks, dimensions = np.empty(len(scores)), np.empty(count)
    for at, (rows, part) in enumerate(zip(members, parts, strict=True)):
        part -= means[at]
        # A small group has the same spectrum on its shorter side, which is quicker.
        is_wide = len(part) < part.shape[1]
        variances, axes = np.linalg.eigh(part @ part.T if is_wide else part.T @ part)
        along = axes[:, -1] if is_wide else part @ axes[:, -1]
        dimensions[at] = max(variances.sum() ** 2 / (variances @ variances or 1), 1)
        ranks[rows[np.argsort(along, kind="stable")]] = np.linspace(0, 1, len(rows))
    # One cut across a group's longest axis is noisy, so all in the middle half are averaged.
    ranks = 2 * np.clip(ranks, 0.25, 0.75)
    starts, ends = np.repeat(np.arange(len(groups)), np.diff(graph.indptr)), graph.indices
    pairs = groups[starts] * count + groups[ends]
    links, spanned = (
        np.bincount(pairs, weights, count**2).reshape(count, count)
        for weights in (graph.data, graph.data * np.abs(ranks[starts] - ranks[ends]))
    )
    np.fill_diagonal(links, 0)
    densities = np.zeros((count, count))
    for a, b in np.argwhere(np.triu(links)):
        low, high = valley(parts[a], parts[b], means[b] - means[a])
        densities[a, b] = densities[b, a] = min((low + 1) / (high + 1), 1)
    return Boundaries(links, densities, np.maximum(spanned.diagonal() / 2, 1e-9), dimensions)


def valley(first: np.ndarray, second: np.ndarray, line: np.ndarray) -> tuple[float, float]:
    """The number of rows near the emptiest place between two groups, and near the emptier's middle.

    Each group is given about its own mean, and `line` leads from the first mean to the second.
    """
    sides = []
    for rows, toward in ((first, 1), (second, -1)):
        # Each row is left out of its own group's mean, or else any two groups would part.
        left_out = (len(rows) / max(len(rows) - 1, 1)) ** 2 - 1
        sides.append(2 * rows @ line + toward * (left_out * np.vecdot(rows, rows) - line @ line))
    start, end = (np.partition(side, len(side) // 2)[len(side) // 2] for side in sides)
    if end <= start:
        return 0.0, 0.0
    places = (np.concatenate(sides) - start) / (end - start)
    counts = np.exp(-np.square((places - _PLACES) / _BANDWIDTH) / 2).sum(axis=1)
    return counts[1:-1].min(), min(counts[0], counts[-1])
