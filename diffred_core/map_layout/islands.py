"""The islands of a picture, held against the data: which of its gaps the data does not have."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy import sparse

from diffred_core.clusters.boundaries import SOLID
from diffred_core.clusters.communities import linked_sets
from diffred_core.clusters.levels import Level
from diffred_core.map_layout.anchored import CROWD
from diffred_core.map_layout.mapper import Map, Mapper
from diffred_core.map_layout.sheets import recall_of
from diffred_core.map_layout.trust import Trust
from diffred_core.matrix.held import HeldMatrix
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.neighbours.search import Found, nearest
from diffred_core.support.text import quoted_list

_MOST_POINTS, _AROUND = 5000, 24
# A gap is wider than this share of the picture's side, and than so many steps between points.
_GAP, _STEPS = 0.03, 2.5
# A piece counts from this share of a cluster, and an island from this share of the picture.
_PIECE, _ISLAND = 0.15, 0.02
# With this recall the picture is the data, and its islands are the luck of the sample.
_FAITHFUL = 0.97
_CUT, _FEWEST_CUT = 4, 3
_MOST_PAIRS = 2


@dataclass(frozen=True)
class Faults:
    """`notes` are about the whole map, and `by_cluster` about each coarse cluster.

    Those are `torn`, or are `parted` from a neighbour by a gap that the data lacks.
    """

    notes: list[str]
    by_cluster: list[str]
    torn: tuple[int, ...] = ()
    parted: tuple[int, ...] = ()

    def verdict(self, levels: list[Level], depth: int, at: int) -> str:
        """What the data says of a cluster, and then what this map gets wrong about it."""
        fault = self.by_cluster[at] if self.by_cluster and depth == 0 else ""
        return f"{levels[depth].clusters[at].verdict} {fault}".rstrip()


def with_false_gaps(trust: Trust, drawn: Map, mapper: Mapper, levels: list[Level]) -> Trust:
    return replace(trust, false_gaps=tuple(find_faults(drawn, mapper, levels).notes))


def find_faults(drawn: Map, mapper: Mapper, levels: list[Level]) -> Faults:
    """`mapper` is of the data, at all the rows that `drawn` could show."""
    clusters = levels[0].clusters if levels else []
    if drawn.positions.shape[1] > 3:
        return Faults([], [""] * len(clusters))
    stand_ins = mapper.stand_ins[np.searchsorted(mapper.rows, drawn.rows)]
    # Each different row once, and no outlier, which would stretch the picture.
    shown = np.unique(stand_ins, return_index=True)[1]
    is_whole = len(shown) == len(mapper.layout.points) > 2 * _AROUND
    if is_whole and _is_faithful(drawn.positions[shown], mapper.layout.neighbours):
        return Faults([], [""] * len(clusters))
    shown = shown[mapper.grouping.connected[stand_ins[shown]] >= 0]
    shown = np.random.default_rng(0).permutation(shown)[:_MOST_POINTS]
    if len(shown) <= 2 * _AROUND:
        return Faults([], [""] * len(clusters))
    places = drawn.positions[shown]
    steps = np.sqrt(nearest(HeldMatrix(places), 4)[1][:, -1])
    gap = max(_GAP * np.ptp(places, axis=0).max(), _STEPS * np.median(steps))
    islands = _islands(places, gap)
    if not levels:
        count = int(np.sum(np.bincount(islands) >= max(_ISLAND * len(shown), CROWD)))
        note = f"This map has {count} islands, but no gap was found in the data."
        return Faults([note] * (count > 1), [])
    members, torn, reached = levels[0].members[drawn.rows[shown]], {}, {}
    for at, cluster in enumerate(clusters):
        if (own := members == at).sum() > 1:
            sizes = np.bincount(parts := _islands(places[own], gap))
            is_shredded = cluster.distinct and sizes.max() < _PIECE * own.sum()
            least = CROWD if is_shredded else max(_PIECE * own.sum(), CROWD)
            pieces = [stand_ins[shown[own]][parts == p] for p in np.flatnonzero(sizes >= least)]
            # A join of several clusters, or a region with a weak place, is in pieces in the data.
            is_whole = levels[0].parts[at] == 1 and (
                cluster.distinct or _hold_together(pieces, mapper)
            )
            torn[cluster.name] = len(pieces) * is_whole
            reached[cluster.name] = set(
                np.flatnonzero(np.bincount(islands[own]) >= _PIECE * own.sum())
            )
    by_cluster, pairs = [], dict[frozenset[str], str]()
    for cluster, strengths in zip(clusters, levels[0].strengths, strict=True):
        here, count = reached.get(cluster.name), torn.get(cluster.name, 0)
        joined = [clusters[other].name for other in np.flatnonzero(strengths > SOLID)]
        parted = [n for n in joined if here and reached.get(n) and not here & reached[n]]
        said = [f"This map tears it into {count} pieces."] * bool(count > 1)
        said += [f"This map draws a gap toward {quoted_list(parted)} that the data lacks."] * bool(
            parted
        )
        by_cluster.append(" ".join(said))
        pairs |= {frozenset((cluster.name, n)): f"“{cluster.name}” and “{n}”" for n in parted}
    in_pieces, apart = [name for name in torn if torn[name] > 1], set().union(*pairs)
    places_of = (
        tuple(at for at, cluster in enumerate(clusters) if cluster.name in names)
        for names in (in_pieces, apart)
    )
    return Faults(_notes(in_pieces, list(pairs.values())), by_cluster, *places_of)


def _hold_together(pieces: list[np.ndarray], mapper: Mapper) -> bool:
    """Whether the data has no weak boundary between some two of these sets of points."""
    grouping = mapper.grouping
    strengths = (grouping.strength_between(*pair) for pair in combinations(pieces, 2))
    return any(strength > SOLID or grouping.is_thin for strength in strengths)


def _is_faithful(places: np.ndarray, true: Found) -> bool:
    """A clean cut loses few neighbours, but stretches those that it parts."""
    indices, squares = (part[:, :NEIGHBOURS] for part in true)
    lengths = np.linalg.norm(places[indices] - places[:, None], axis=2)
    stretches = lengths[squares > 0] / np.sqrt(squares[squares > 0])
    is_uncut = np.count_nonzero(stretches > _CUT * np.median(stretches)) < _FEWEST_CUT
    return bool(is_uncut) and recall_of(places, true) > _FAITHFUL


def _notes(torn: list[str], pairs: list[str]) -> list[str]:
    notes = [f"This map tears {quoted_list(torn)} into pieces."] * bool(torn)
    more = f"; and {len(pairs) - _MOST_PAIRS} more" * (len(pairs) > _MOST_PAIRS)
    listed = "; ".join(pairs[:_MOST_PAIRS]) + more
    return notes + [f"This map draws a gap that the data lacks between {listed}."] * bool(pairs)


def _islands(places: np.ndarray, gap: float) -> np.ndarray:
    """Each point's island. Points are first put on a grid, so that a dense clump is few of them."""
    spots, owners = np.unique(np.round(places / (gap / 4 or 1)), axis=0, return_inverse=True)
    if len(spots) == 1:
        return np.zeros(len(places), int)
    indices, squares = nearest(HeldMatrix(spots), min(_AROUND, len(spots) - 1))
    ends = np.nonzero(squares <= 4**2)[0], indices[squares <= 4**2]
    links = sparse.coo_array((np.ones(len(ends[0])), ends), (len(spots),) * 2)
    return linked_sets(links)[owners.ravel()]
