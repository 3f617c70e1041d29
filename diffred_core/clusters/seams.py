"""The test of a seam between two groups of rows: is it a gap, or could the cut be anywhere?

A seam's thickness is its *waist* times its *valley*. Either alone is fooled: the first by noise in
many dimensions, the second by a curve that bends.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from diffred_core.clusters.communities import between, linked_sets
from diffred_core.support.progress import report

# Luck leaves far thinner places in a curve than in a cloud, so the limit grows with the dimension.
_LIMIT_AT_ONE, _LIMIT_POWER, _HIGHEST_LIMIT = 0.001, 2.5, 0.12
# Under this the rows do thin out, even if there is no gap, and a map may show that.
THICK = 0.5
_MOST_ROWS = 600
_WINDOWS, _HALF_WIDTH = np.linspace(0, 1, 11), 0.12


@dataclass(frozen=True)
class Seam:
    """Between two groups that `links` join. It is a gap if its `thickness` is under its `limit`."""

    ends: tuple[int, int]
    links: float
    thickness: float
    limit: float

    @property
    def is_gap(self) -> bool:
        return self.thickness < self.limit


def rows_by_group(groups: np.ndarray) -> list[np.ndarray]:
    """`groups` are numbered from 0. Rows with −1 are in none."""
    return np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups + 1)))[1:-1]


def find_seams(
    points: np.ndarray, links: sparse.csr_array, groups: np.ndarray
) -> tuple[list[Seam], np.ndarray]:
    """Every seam, and about how many dimensions each group spreads in."""
    members = [points[rows] for rows in rows_by_group(groups)]
    halves, dimensions = 2 * groups, np.empty(len(members))
    for group, rows in enumerate(rows_by_group(groups)):
        centred = members[group] - members[group].mean(axis=0)
        variances, axes = np.linalg.eigh(centred.T @ centred)
        dimensions[group] = variances.sum() ** 2 / (variances @ variances or 1)
        halves[rows[np.argsort(centred @ axes[:, -1], kind="stable")[len(rows) // 2 :]]] += 1
    middles = between(links, halves).diagonal(1)[::2]
    across, seams = sparse.triu(between(links, groups), 1).tocoo(), list[Seam]()
    for a, b, weight in zip(across.row.tolist(), across.col.tolist(), across.data, strict=True):
        report("Testing the seams", len(seams) / across.nnz)
        limit = min(_LIMIT_AT_ONE * dimensions[[a, b]].min() ** _LIMIT_POWER, _HIGHEST_LIMIT)
        thickness = weight / max(middles[[a, b]].min(), 1e-9)
        if thickness >= limit:
            low, top = valley(members[a], members[b])
            thickness *= min((low + 2 + low**0.5) / (top + 1), 1)
        seams.append(Seam((a, b), float(weight), float(thickness), float(limit)))
    return seams, dimensions


def joined(seams: list[Seam], count: int) -> np.ndarray:
    """For each of so many groups, the set of them that these seams make it part of."""
    ends = np.array([seam.ends for seam in seams], np.int32).reshape(-1, 2).T
    return linked_sets(sparse.coo_array((np.ones(len(seams)), tuple(ends)), (count, count)))


def valley(first: np.ndarray, second: np.ndarray) -> tuple[int, int]:
    """Along the line between two groups: the rows in the emptiest window, and at an end."""
    if min(len(first), len(second)) < 2:
        return 0, 0
    # The same share of both, so that their densities still compare.
    skip = 1 + min(len(first), len(second)) // _MOST_ROWS
    first, second, along = first[::skip], second[::skip], []
    # Each half is seen along the other half's line: along its own, any two groups would part.
    for seen, other in ((0, 1), (1, 0)):
        start, end = first[other::2].mean(axis=0), second[other::2].mean(axis=0)
        line = (end - start) / (np.linalg.norm(end - start) or 1)
        along.append([rows[seen::2] @ line - (start + end) @ line / 2 for rows in (first, second)])
    left, right = (np.concatenate(halves) for halves in zip(*along, strict=True))
    low, high = (np.partition(side, len(side) // 2)[len(side) // 2] for side in (left, right))
    if high <= low:
        return 0, 0
    places = np.sort(np.concatenate([left, right]) - low) / (high - low)
    counts = places.searchsorted(_WINDOWS + _HALF_WIDTH) - places.searchsorted(
        _WINDOWS - _HALF_WIDTH
    )
    return int(counts[2:-2].min()), int(min(counts[0], counts[-1]))
