"""A map's clusters, each judged against the data itself.

A layout makes clumps even of noise. So a hill on the map is announced only if the data has a gap
around it, or if something that the layout did not invent, a label or a word, marks it out.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset
from diffred_core.maps.density import Terrain
from diffred_core.maps.drawing import Map, Mapper
from diffred_core.maps.groups import Groups
from diffred_core.maps.naming import Namer
from diffred_core.method.ranks import neighbour_count
from diffred_core.support.progress import report
from diffred_core.support.text import counted

# The blur that gives each level's hills, as a share of the map's extent.
_WIDTHS = (0.02, 0.011, 0.006)
_FEWEST_ROWS = 12


@dataclass(frozen=True)
class Cluster:
    """`inside` is the share of its rows' true neighbours that lie in it; `chance` is the share
    of all rows. It is `distinct` if the data has a gap all around it. `nearest` names the group
    that is closest in the data.
    """

    name: str
    size: int
    centre: tuple[float, float]
    inside: float
    chance: float
    distinct: bool
    nearest: str | None

    @property
    def verdict(self) -> str:
        kind = "A real cluster: the data has a gap around it."
        if not self.distinct:
            kind = "A region, not a separate cluster: in the data it blends into other rows."
        near = f" In the data it is nearest to “{self.nearest}”." if self.nearest else ""
        return (
            f"{kind} {self.inside:.0%} of its rows' true neighbours lie inside it "
            f"({self.chance:.0%} would by chance).{near}"
        )


@dataclass(frozen=True, eq=False)
class Level:
    """`members` has, for each row of the map, its place in `clusters`, or −1."""

    clusters: list[Cluster]
    members: np.ndarray

    @property
    def sentences(self) -> list[str]:
        return [f"“{c.name}”, {counted(c.size, 'row')}. {c.verdict}" for c in self.clusters]

    def column(self, drawn: Map, n_rows: int) -> pd.Categorical:
        codes = np.full(n_rows, -1)
        codes[drawn.rows] = self.members
        return pd.Categorical.from_codes(codes, [cluster.name for cluster in self.clusters])


def find_clusters(drawn: Map, mapper: Mapper, dataset: Dataset) -> list[Level]:
    """From coarse to fine, if the data bears any out. `mapper` is of the data at the map's rows."""
    if drawn.positions.shape[1] != 2 or len(mapper.layout.points) < 2 * _FEWEST_ROWS:
        return []
    judge, terrain = _Judge(drawn, mapper, dataset), Terrain(drawn.positions)
    levels: list[Level] = []
    for depth, width in enumerate(_WIDTHS):
        report("Finding the clusters", depth / len(_WIDTHS))
        # Few rows need a wider blur, or a cluster would crumble into specks.
        hills = terrain.hills(width * max(1, (2000 / len(drawn.rows)) ** 0.5))
        # A small group shares a word by chance, so that counts only inside some larger structure.
        level = judge.level(hills, fine=depth > 0, by_theme=depth == 0 or bool(levels))
        if depth == 0 and not (level.clusters and judge.has_themes):
            # A long, thin cluster falls into many hills, of which few or none have a gap.
            islands = judge.level(judge.islands(hills), fine=False, by_theme=False)
            real = sum(cluster.distinct for cluster in level.clusters)
            level = islands if len(islands.clusters) >= max(real, 1) else level
        if len(level.clusters) > (len(levels[-1].clusters) if levels else 0):
            levels.append(level)
    # A level says little if it leaves most rows out, or in one cluster, and the next does not.
    if len(levels) > 1 and np.mean(levels[1].members >= 0) > 0.6:
        covered, largest = np.mean(levels[0].members >= 0), levels[0].clusters[0].chance
        many = len(levels[1].clusters) > 2 * len(levels[0].clusters) + 2
        return levels[1:] if covered < 0.3 or (largest > 0.6 and many) else levels
    return levels


class _Judge:
    def __init__(self, drawn: Map, mapper: Mapper, dataset: Dataset) -> None:
        self._drawn, self._layout = drawn, mapper.layout
        points = self._layout.points
        self._judged = np.searchsorted(drawn.rows, mapper.sample)
        # Gaps and neighbours are judged on the different rows; each is one of `_judged`.
        self._firsts = np.unique(points.copies, return_index=True)[1]
        self._neighbours = self._layout.neighbours[0][:, : neighbour_count(len(points))]
        self._namer = Namer(dataset, mapper.sample)
        self.has_themes = self._namer.has_themes

    def islands(self, hills: np.ndarray) -> np.ndarray:
        """The hills, joined wherever any true neighbours link them."""
        groups = self._groups(hills)
        return np.append(groups.components(), -1)[groups.members] if groups.count else hills

    def level(self, hills: np.ndarray, *, fine: bool, by_theme: bool) -> Level:
        groups = self._groups(hills)
        themes = self._namer.themes(groups.members[self._judged], groups.count, fine)
        apart, groups = (
            groups,
            self._groups(np.append(groups.joined(themes, fine), -1)[groups.members]),
        )
        joined = np.empty(apart.count + 1, int)
        joined[apart.own] = groups.own
        ends = [(joined[a], joined[b]) for a, b in apart.gapless]
        members = groups.members[self._judged]
        themes = self._namer.themes(members, groups.count, fine)
        described = self._namer.names(members, groups.count, fine)
        blended = groups.blended([(a, b) for a, b in ends if a != b])
        inside, chance = groups.inside, groups.sizes / len(self._firsts)
        lift = (inside - chance) / np.maximum(1 - chance, 1e-9)
        distinct = [g not in blended and lift[g] > 0.6 for g in range(groups.count)]
        needs = [theme.needs if theme and by_theme else np.inf for theme in themes]
        if any(distinct):  # This is no noise, so a group that keeps to itself is worth a name.
            needs = [min(need, 0.8) for need in needs]
        backed = (np.array(distinct, bool) | (lift > needs)) & (groups.count > 1)
        shown = np.flatnonzero(backed).tolist()
        names = _numbered({g: described[g] for g in shown})
        places = np.full(groups.count + 1, -1, np.int16)
        clusters: list[Cluster] = []
        sizes = np.bincount(groups.members + 1, minlength=groups.count + 1)[1:]
        for g in shown:
            places[g] = len(clusters)
            spots = self._drawn.positions[self._judged[members == g]]
            x, y = spots[np.square(spots - np.median(spots, axis=0)).sum(axis=1).argmin()].tolist()
            near = names.get(groups.nearest(g, [other for other in shown if other != g]))
            figures = float(inside[g]), float(chance[g]), bool(distinct[g])
            clusters.append(Cluster(names[g], int(sizes[g]), (x, y), *figures, near))
        return Level(clusters, places[groups.members])

    def _groups(self, hills: np.ndarray) -> Groups:
        """Numbered from the largest down. One too small to judge joins its neighbours', if any."""
        own = hills[self._judged[self._firsts]]
        kinds, sizes = np.unique(own[own >= 0], return_counts=True)
        order = np.argsort(-sizes, kind="stable")[: (sizes >= _FEWEST_ROWS).sum()]
        numbers = np.full(hills.max() + 2, -1)
        numbers[kinds[order]] = np.arange(len(order))
        for speck in kinds[sizes < _FEWEST_ROWS]:
            votes = np.bincount(numbers[own[self._neighbours[own == speck]]].ravel() + 1)
            if votes.max() > 0.5 * votes.sum():
                numbers[speck] = votes.argmax() - 1
        sketch = self._layout.points.sketch
        return Groups(numbers[hills], numbers[own], len(order), self._neighbours, sketch)


def _numbered(names: dict[int, str]) -> dict[int, str]:
    """Each name once: a repeat gets a number, and a cluster without a name gets only that."""
    result: dict[int, str] = {}
    for place, (group, name) in enumerate(names.items(), 1):
        unique, repeat = name or f"Cluster {place}", 1
        while unique in result.values():
            unique = f"{name} ({(repeat := repeat + 1)})"
        result[group] = unique
    return result
