"""The verdict on each cluster of a cut: real, uncertain, or a region that blends with others."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from diffred_core.clusters.boundaries import SOLID, gap_limit, measure_boundaries
from diffred_core.clusters.communities import rows_by_group
from diffred_core.clusters.copies import FEWEST_ROWS, Nodes

# Communities that spread in fewer dimensions are stretches of a curve or a sheet.
THIN = 2.7
# Within this factor of the limit of a gap, a little noise could put a boundary on either side.
_UNCERTAIN = 1.5


@dataclass(frozen=True, eq=False)
class Groups:
    """Each point's cluster, from the largest down, or −1.

    For each cluster, `blends` lists those from which no sure gap parts it, the most linked first.
    `strengths` are those of the boundaries between each two.
    """

    members: np.ndarray
    blends: list[list[int]]
    is_uncertain: np.ndarray
    strengths: np.ndarray


def judge(
    groups: np.ndarray,
    nodes: Nodes,
    scores: np.ndarray,
    graph: sparse.csr_array,
    true: np.ndarray,
    dimensions: np.ndarray,
    *,
    is_noise: bool,
) -> Groups:
    """`true` has the points' nearest in all columns, and `dimensions` each node's community's.

    A cluster is judged by its whole boundary, which stays the same when the others are cut anew.
    """
    sizes = np.bincount(nodes.for_points(groups) + 1, nodes.rows)[1:]
    groups = np.argsort(np.argsort(-sizes, kind="stable"))[groups]
    found, members = measure_boundaries(scores, graph, groups), nodes.for_points(groups)
    # A long stretch of a curve bends through more dimensions than it has.
    local = np.array([np.median(dimensions[each]) for each in rows_by_group(groups)])
    limits = gap_limit(np.where(local <= THIN, local, found.dimensions))
    ratios = found.leaks / limits
    # The components can show a gap that the data has not, as around rows that share a word.
    inside = (members[true[nodes.points, : FEWEST_ROWS - 1]] == groups[:, None]).mean(axis=1)
    inside[nodes.is_in_pile] = 1
    ratios[np.bincount(groups, inside - 0.5) < 0] += 1
    # A large cluster loses few links to a small one, even where nothing parts them.
    strongest = found.strengths[:, np.bincount(groups) >= FEWEST_ROWS].max(axis=1)
    ratios[(strongest > SOLID) | is_noise] = np.inf
    blends = _blends(ratios < 1 / _UNCERTAIN, found.links, found.strengths >= limits[:, None])
    is_uncertain = (ratios < _UNCERTAIN) & np.array(list(map(bool, blends)))
    return Groups(members, blends, is_uncertain, found.strengths)


def _blends(is_real: np.ndarray, links: np.ndarray, is_strong: np.ndarray) -> list[list[int]]:
    """Both sides of a boundary tell the same. Each cluster that is not real has a partner."""
    is_open = np.outer(~is_real, ~is_real) & (links > 0)
    is_blend = is_strong & is_open
    for at in np.flatnonzero(~is_real):
        choices = links[at] * is_open[at] if is_open[at].any() else links[at] + 1
        is_blend[at, np.where(np.arange(len(links)) == at, -1, choices).argmax()] = True
    is_blend |= is_blend.T
    ranked = np.argsort(np.where(is_blend, -links, np.inf), axis=1, kind="stable")
    return [row[:count].tolist() for row, count in zip(ranked, is_blend.sum(axis=1), strict=True)]
