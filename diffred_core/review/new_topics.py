"""Groups of new rows that have few old neighbours.

If both batches come from one source, a row's neighbours are new about as often as any row is.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import rel_entr

from diffred_core.clusters.communities import communities, linked_sets, rows_by_group, without_small
from diffred_core.map_layout.placing import Matches, nearest_among
from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.neighbours.points import Points, hold
from diffred_core.review.neighbourhood import Neighbourhood

FEWEST_IN_TOPIC = 4
# A neighbour's weight falls by a factor of e over so many ranks.
_RANKS = 3
# Shares are compared as arcsin √share, whose noise is the same at any share. A candidate's share
# of new neighbours exceeds the batch's share of all rows by the first, and is at least the second.
_EXCESS, _LEAST_SHARE = 0.34, 0.44
# What it adds to a candidate's angle to be further from the old rows than they are from each other.
_FAR_WEIGHT = 0.4
# A group's log likelihood ratio against one source, times the old rows' share. It is high since a
# batch has many groups, and the larger the batch, the more of its rows are neighbours by chance.
_EVIDENCE = 6
# A known topic that grew also has many new neighbours, but its rows lie among the old ones. So a
# new one is further off than this share of old rows, or it is large and has hardly any old ones.
_FAR, _PURE, _LARGE = 0.6, 0.8, 10
# Modularity's resolution is the first over a group's size, so that a large topic stays whole.
_PARTING, _LEAST_RESOLUTION = 8, 0.05
_HELD_CELLS = 2**27


@dataclass(frozen=True, eq=False)
class Mixture:
    """Each new row's nearest among the old points and `sample` of the new rows together.

    `nearest` has an old point as itself, and the new row r as −1 − r.
    """

    sample: np.ndarray
    points: Points
    nearest: np.ndarray

    @classmethod
    def of(cls, prepared: Matrix, old: Points, matches: Matches) -> "Mixture":
        """A larger batch than the map is sampled, or no row would have any old neighbour."""
        n_rows, most = prepared.shape[0], len(old.copies)
        if not prepared.is_sparse:
            most = min(most, max(_HELD_CELLS // prepared.shape[1], 1))
        sample = np.sort(np.random.default_rng(0).permutation(n_rows)[:most])
        points = hold(prepared, sample)
        firsts = sample[points.firsts]
        own = np.full(n_rows, -1)
        own[sample] = points.copies
        nearest = np.empty(matches.nearest.shape, np.int64)
        scale, count = (points.convert.unit / old.convert.unit) ** 2, matches.nearest.shape[1]
        found = nearest_among(points, min(count + 1, len(points)), prepared, np.arange(n_rows))
        for span, (indices, squares), *_ in found:
            squares = np.where(indices == own[span, None], np.inf, scale * squares)
            both = np.hstack([matches.distances[span] ** 2, squares])
            order = np.argsort(both, axis=1, kind="stable")[:, :count]
            joined = np.hstack([matches.nearest[span], -1 - firsts[indices]])
            nearest[span] = np.take_along_axis(joined, order, 1)
        return cls(sample, points, nearest)


def find_topics(
    mixture: Mixture, around: Neighbourhood, matches: Matches, barred: np.ndarray
) -> np.ndarray:
    """Each new row's topic, counted from 0, or −1. The `barred` rows are in none."""
    n_rows, is_new = len(mixture.nearest), mixture.nearest < 0
    weights = np.exp(-np.arange(is_new.shape[1]) / _RANKS)
    owners, ranks = np.nonzero(is_new)
    ends = owners.astype(np.int32), (-1 - mixture.nearest[is_new]).astype(np.int32)
    links = sparse.csr_array((weights[ranks] / weights.sum(), ends), (n_rows, n_rows))
    # The share of new rows among a row's neighbours, and among theirs in turn.
    shares = np.sqrt(links @ links.sum(axis=1)).clip(0, 1)
    farness = _farness(around, matches)
    nearby = (weights[0] / weights.sum() * farness + links @ farness) / (
        weights[0] / weights.sum() + links.sum(axis=1)
    )
    expected = len(mixture.points) / (len(mixture.points) + len(around))
    least = max(_angle(expected) + _EXCESS, _angle(_LEAST_SHARE))
    chosen = np.flatnonzero((_angle(shares) + _FAR_WEIGHT * (nearby - 0.5) > least) & ~barred)
    point_of, topics = np.full(n_rows, -1), np.full(n_rows, -1)
    point_of[mixture.sample] = mixture.points.copies
    for group in rows_by_group(linked_sets(links[chosen][:, chosen])) if len(chosen) else ():
        rows = chosen[group]
        # Copies, and rows outside the sample, add no evidence.
        size = len(np.setdiff1d(point_of[rows], [-1]))
        if _is_topic(size, shares[rows].mean(), farness[rows].mean(), expected):
            topics[rows] = topics.max() + 1 + _parts(links[rows][:, rows])
    return topics


def _angle(share: np.ndarray | float) -> np.ndarray:
    return np.arcsin(np.sqrt(share))


def _farness(around: Neighbourhood, matches: Matches) -> np.ndarray:
    """The share of old rows that lie nearer to their neighbours, for those neighbours' spacing."""
    spacing = np.maximum(around.distances[:, :NEIGHBOURS].mean(axis=1), 1e-30)
    usual = np.sort(spacing / spacing[around.indices[:, :NEIGHBOURS]].mean(axis=1))
    ratios = matches.distances.mean(axis=1) / spacing[matches.nearest].mean(axis=1)
    return usual.searchsorted(ratios) / len(usual)


def _is_topic(size: int, share: float, farness: float, expected: float) -> bool:
    by_share = (rel_entr(share, expected) + rel_entr(1 - share, 1 - expected)) * (share > expected)
    # From one source, a row's farness is uniform, with a variance of 1/12.
    by_farness = 6 * max(farness - 0.5, 0) ** 2
    is_apart = farness > _FAR or (share > _PURE and size >= _LARGE)
    evidence = size * (by_share + by_farness) * (1 - expected)
    return bool(size >= FEWEST_IN_TOPIC and evidence > _EVIDENCE and is_apart)


def _parts(links: sparse.csr_array) -> np.ndarray:
    """Topics that touch are parted where the links between them are few."""
    links = sparse.csr_array(links + links.T)
    resolution = float(np.clip(_PARTING / links.shape[0], _LEAST_RESOLUTION, 1))
    return without_small(links, communities(links, resolution), FEWEST_IN_TOPIC)
