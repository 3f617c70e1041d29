"""The data's clusters as people read them: each with a name, its figures and a verdict."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from diffred_core.clusters.grouping import Grouping, Groups
from diffred_core.clusters.naming import Namer
from diffred_core.clusters.seams import rows_by_group
from diffred_core.measures.ranks import neighbour_count
from diffred_core.neighbours.points import Points
from diffred_core.support.text import counted, quoted_list

# The share of a cluster's true neighbours from which another cluster is the nearest by them.
_TOUCHING = 0.01
_EXAMPLES = 3


@dataclass(frozen=True)
class Cluster:
    """`inside` is the share of its rows' true neighbours that lie in it; `chance` is the share
    of all rows. `nearest` names the cluster that is closest in the data, and `blends_with` those
    from which no gap parts it. `about` explains the name, and `typical` is its most central row.
    `examples` are the few most central, from that one on. It is `uncertain` if the test cannot tell
    whether the data has a gap all around it.
    """

    name: str
    about: str
    size: int
    inside: float
    chance: float
    nearest: str
    blends_with: list[str]
    typical: int
    uncertain: bool = False
    examples: list[int] = field(default_factory=list)

    @property
    def kind(self) -> str:
        """The verdict in a word or two."""
        return "Real cluster" if self.distinct else "Uncertain" if self.uncertain else "Region"

    @property
    def distinct(self) -> bool:
        return not self.blends_with

    @property
    def verdict(self) -> str:
        kind = (
            f"A region: in the data it blends with {quoted_list(self.blends_with)}, and is apart "
            "from all others."
        )
        if self.distinct:
            kind = "A real cluster: the data has a gap all around it."
            kind += f" The nearest is “{self.nearest}”."
        return (
            f"{kind} {self.inside:.0%} of its rows' true neighbours lie inside it "
            f"({self.chance:.0%} would by chance). {self.about}"
        ).rstrip()


@dataclass(frozen=True, eq=False)
class Level:
    """`members` has, for each row of the data, its place in `clusters`, or −1."""

    clusters: list[Cluster]
    members: np.ndarray
    strengths: np.ndarray

    @property
    def sentences(self) -> list[str]:
        return [f"“{c.name}”, {counted(c.size, 'row')}. {c.verdict}" for c in self.clusters]

    @property
    def column(self) -> pd.Categorical:
        return pd.Categorical.from_codes(self.members, [cluster.name for cluster in self.clusters])


def cluster_table(clusters: list[Cluster]) -> pd.DataFrame:
    columns = ["name", "size", "distinct", "inside", "chance", "nearest", "blends_with"]
    return pd.DataFrame([[getattr(c, name) for name in columns] for c in clusters], columns=columns)


class Clustering:
    """The tree of the data's clusters, which can be cut into any number from 2 to `most`.

    `default` is the number that the data suggests. It is 0 if the test finds no clusters, and
    the tree can then still be cut.
    """

    def __init__(
        self,
        grouping: Grouping,
        namer: Callable[[], Namer],
        points: Points,
        near: np.ndarray,
        standing: Callable[[], np.ndarray],
    ) -> None:
        self._grouping, self._namer, self._standing = grouping, cache(namer), cache(standing)
        self._points, self._near = points, near
        self._levels: dict[int, Level | None] = {}

    @property
    def default(self) -> int:
        return self._grouping.default

    @property
    def most(self) -> int:
        """It is 0 if there are too few different rows for a tree."""
        return self._grouping.most

    @property
    def caution(self) -> str:
        """What the test of structure cannot see, and that it found nothing, if so."""
        return "No clusters were found in the data." * (not self.default)

    def level(self, count: int | None = None) -> Level | None:
        """So many clusters, or the `most` that there can be. Without a count, the default."""
        count = self.default if count is None else min(count, self.most)
        if count not in self._levels:
            groups = self._grouping.cut(count) if count > 1 else None
            self._levels[count] = groups and name_groups(
                groups, self._namer(), self._points, self._near, self._standing()
            )
        return self._levels[count]

    def levels(self, count: int | None = None, *, finer: bool = False) -> list[Level]:
        """That level, if there is one, and perhaps the `finer` ones that zooming in reveals."""
        if (first := self.level(count)) is None:
            return []
        counts = {min(len(first.clusters) * times, self.most) for times in (3, 9) if finer}
        found = (self.level(each) for each in sorted(counts) if each > len(first.clusters))
        return [first, *filter(None, found)]


def name_groups(
    groups: Groups, namer: Namer, points: Points, near: np.ndarray, standing: np.ndarray
) -> Level:
    """`groups` are of the `points`, which are the namer's rows and have these `near` neighbours.

    `standing` says which point stands for each row of the data, or −1 if none does.
    """
    own, count = groups.members, len(groups.blends)
    members = np.append(own, -1)[standing].astype(np.int32)
    described = namer.names(rows_by_group(own[points.copies]))
    names = _numbered([name for name, _ in described], "Cluster")
    around = own[near[:, : neighbour_count(len(points))]]
    links = np.zeros((count + 1, count + 1))
    np.add.at(links, (own[:, None], around), 1)
    links = links[:-1, :-1] / links[:-1].sum(axis=1, keepdims=True)
    rows = rows_by_group(own)
    centres = np.array([points.sketch[each].mean(axis=0) for each in rows])
    firsts = namer.rows[np.unique(points.copies, return_index=True)[1]]
    sizes, clusters = np.bincount(members + 1)[1:], []
    for at, each in enumerate(rows):
        others = np.arange(count) != at
        apart = np.where(others, np.square(centres - centres[at]).sum(axis=1), np.inf)
        nearest = (
            (links[at] * others).argmax() if links[at, others].max() > _TOUCHING else apart.argmin()
        )
        central = each[np.square(points.sketch[each] - centres[at]).sum(axis=1).argsort()]
        clusters.append(
            Cluster(
                name=names[at],
                about=described[at][1],
                size=int(sizes[at]),
                inside=float(links[at, at]) if len(each) > 1 else 1.0,
                chance=len(each) / len(points),
                nearest=names[nearest],
                blends_with=[names[other] for other in groups.blends[at]],
                typical=int(firsts[central[0]]),
                examples=firsts[central[:_EXAMPLES]].tolist(),
            )
        )
    return Level(clusters, members, groups.thickness)


def _numbered(names: list[str], noun: str) -> list[str]:
    """Each name once: a repeat gets a number, and a cluster without a name gets only that."""
    result: dict[str, None] = {}
    for place, name in enumerate(names, 1):
        stem = unique = name or f"{noun} {place}"
        repeat = 1
        while unique in result:
            unique = f"{stem} ({(repeat := repeat + 1)})"
        result[unique] = None
    return list(result)
