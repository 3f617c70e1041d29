"""The data's clusters as people read them: each with a name, its figures and a verdict."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diffred_core.clusters.grouping import Groups
from diffred_core.clusters.naming import Namer
from diffred_core.clusters.seams import rows_by_group
from diffred_core.measures.ranks import neighbour_count
from diffred_core.neighbours.points import Points
from diffred_core.support.text import counted, quoted_list

# The share of a cluster's true neighbours from which another cluster is the nearest by them.
_TOUCHING = 0.01


@dataclass(frozen=True)
class Cluster:
    """`inside` is the share of its rows' true neighbours that lie in it; `chance` is the share
    of all rows. `nearest` names the cluster that is closest in the data, and `blends_with` those
    from which no gap parts it. `about` explains the name, and `typical` is its most central row.
    """

    name: str
    about: str
    size: int
    inside: float
    chance: float
    nearest: str
    blends_with: list[str]
    typical: int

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

    @property
    def sentences(self) -> list[str]:
        return [f"“{c.name}”, {counted(c.size, 'row')}. {c.verdict}" for c in self.clusters]

    @property
    def column(self) -> pd.Categorical:
        return pd.Categorical.from_codes(self.members, [cluster.name for cluster in self.clusters])


def cluster_table(clusters: list[Cluster]) -> pd.DataFrame:
    columns = ["name", "size", "distinct", "inside", "chance", "nearest", "blends_with"]
    return pd.DataFrame([[getattr(c, name) for name in columns] for c in clusters], columns=columns)


def name_groups(
    groups: Groups, depth: int, namer: Namer, points: Points, near: np.ndarray, standing: np.ndarray
) -> Level:
    """`groups` are of the `points`, which are the namer's rows and have these `near` neighbours.

    `standing` says which point stands for each row of the data, or −1 if none does.
    """
    own, count = groups.members, len(groups.blends)
    members = np.append(own, -1)[standing].astype(np.int32)
    described = namer.names(own[points.copies], count, fine=depth > 0)
    names = _numbered([name for name, _ in described], "Part" if depth else "Cluster")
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
        central = each[np.square(points.sketch[each] - centres[at]).sum(axis=1).argmin()]
        clusters.append(
            Cluster(
                name=names[at],
                about=described[at][1],
                size=int(sizes[at]),
                inside=float(links[at, at]) if len(each) > 1 else 1.0,
                chance=len(each) / len(points),
                nearest=names[nearest],
                blends_with=[names[other] for other in groups.blends[at]],
                typical=int(firsts[central]),
            )
        )
    return Level(clusters, members)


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
