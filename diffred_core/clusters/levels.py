"""The data's clusters as people read them: each with a name, its figures and a verdict."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from diffred_core.clusters.communities import rows_by_group
from diffred_core.clusters.copies import FEWEST_ROWS
from diffred_core.clusters.grouping import Grouping
from diffred_core.clusters.judging import Groups
from diffred_core.clusters.naming import Namer
from diffred_core.measures.ranks import neighbour_count
from diffred_core.neighbours.points import Points
from diffred_core.support.text import counted, quoted_list

# The share of a cluster's true neighbours from which another cluster is the nearest by them.
_TOUCHING = 0.01
_EXAMPLES = 3
# A group with fewer rows than a neighbourhood has is hard to see, and to tell from variants of one.
_SMALL = 15
_BLIND = (
    f"the test for clusters cannot see groups of fewer than {FEWEST_ROWS} rows, and can miss "
    f"groups of fewer than {_SMALL} rows and groups that overlap"
)
_ABOUT_SMALL = (
    "Most of these clusters are small. If each is one row in several edited versions, choose "
    "fewer clusters to see the topics. "
)


@dataclass(frozen=True)
class Cluster:
    """`inside` is the share of its rows' true neighbours that lie in it, and `chance` its share of
    all rows. `nearest` names the cluster that is closest in the data, and `blends_with` those from
    which no sure gap parts it. It is `uncertain` if its boundary is close to the limit of a gap.

    `about` explains the name. `examples` are its most central rows, and `typical` is the first.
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
        others = quoted_list(self.blends_with)
        if self.distinct:
            kind = "A real cluster: the data has a gap all around it."
            kind += f" The nearest is “{self.nearest}”."
        elif self.uncertain:
            kind = f"Uncertain: there may or may not be a gap between it and {others}."
        else:
            kind = f"A region: in the data it blends with {others}."
        return (
            f"{kind} {self.inside:.0%} of its rows' true neighbours lie inside it "
            f"({self.chance:.0%} would by chance). {self.about}"
        ).rstrip()


@dataclass(frozen=True, eq=False)
class Level:
    """`members` has, for each row of the data, its place in `clusters`, or −1.

    `strengths` are those of the boundaries between each two clusters. `parts` counts the
    default's clusters that each one has rows of.
    """

    clusters: list[Cluster]
    members: np.ndarray
    strengths: np.ndarray
    parts: list[int]

    @property
    def sentences(self) -> list[str]:
        return [f"“{c.name}”, {counted(c.size, 'row')}. {c.verdict}" for c in self.clusters]

    @property
    def column(self) -> pd.Categorical:
        return pd.Categorical.from_codes(self.members, [cluster.name for cluster in self.clusters])


def cluster_table(clusters: list[Cluster]) -> pd.DataFrame:
    columns = ["name", "size", "distinct", "inside", "chance", "nearest", "blends_with"]
    columns += ["uncertain", "typical"]
    return pd.DataFrame([[getattr(c, name) for name in columns] for c in clusters], columns=columns)


class Clustering:
    """The tree of the data's clusters, which can be cut into any number from 2 to `most`.

    `default` is the number that the data suggests. It is 0 if the test finds no clusters, and
    the tree can then still be cut.
    """

    def __init__(
        self,
        grouping: Grouping,
        namer: Namer,
        points: Points,
        near: np.ndarray,
        standing: Callable[[], np.ndarray],
    ) -> None:
        self._grouping, self._namer, self._standing = grouping, namer, standing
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
    def finest(self) -> int:
        """Up to so many clusters, only those that have structure are split."""
        return self._grouping.finest

    @property
    def caution(self) -> str:
        """What the test of structure cannot see, and that it found nothing, if so."""
        if not self._grouping.is_possible:
            return (
                f"The data has too few different rows to test for clusters, which takes "
                f"{2 * FEWEST_ROWS}. It may have some all the same."
            )
        if self.default:
            level = self.level()
            sizes = [cluster.size for cluster in level.clusters] if level else []
            are_small = len(sizes) > _SMALL and np.median(sizes) < _SMALL
            return _ABOUT_SMALL * bool(are_small) + f"There may be more clusters, since {_BLIND}."
        if self._grouping.is_noise:
            return (
                "No clusters were found, because the columns seem to be independent. Rows that "
                f"share a value can still form clumps on the map. Also, {_BLIND}."
            )
        return f"No clusters were found. That does not show that there are none, since {_BLIND}."

    def level(self, count: int | None = None) -> Level | None:
        """So many clusters, or the `most` that there can be. Without a count, the default."""
        count = self.default if count is None else min(count, self.most)
        if count not in self._levels:
            self._levels[count] = self._named(self._grouping.cut(count)) if count > 1 else None
        return self._levels[count]

    def levels(self, count: int | None = None, *, finer: bool = False) -> list[Level]:
        """That level, if there is one, and perhaps the `finer` ones that zooming in reveals."""
        if (first := self.level(count)) is None:
            return []
        counts = {min(len(first.clusters) * times, self.finest) for times in (3, 9) if finer}
        found = (self.level(each) for each in sorted(counts) if each > len(first.clusters))
        return [first, *filter(None, found)]

    def _named(self, groups: Groups) -> Level:
        own, count, points, namer = groups.members, len(groups.blends), self._points, self._namer
        members = np.append(own, -1)[standing := self._standing()].astype(np.int32)
        described = namer.names(rows_by_group(own[points.copies]))
        usual = self._grouping.cut(self.default).members if self.default else own
        parents = [np.unique(usual[each]).tolist() for each in rows_by_group(own)]
        names = unique_names(
            [a or b for (a, _), b in zip(described, self._fallbacks(parents), strict=True)]
        )
        links = np.zeros((count + 1, count + 1))
        np.add.at(links, (own[:, None], own[self._near[:, : neighbour_count(len(points))]]), 1)
        links = links[:-1, :-1] / links[:-1].sum(axis=1, keepdims=True)
        rows = rows_by_group(own)
        centres = np.array([points.sketch[each].mean(axis=0) for each in rows])
        firsts = namer.rows[points.firsts]
        sizes, total, clusters = np.bincount(members + 1)[1:], np.count_nonzero(standing >= 0), []
        for at, each in enumerate(rows):
            others = np.arange(count) != at
            apart = np.where(others, np.square(centres - centres[at]).sum(axis=1), np.inf)
            touching = links[at] * others
            central = each[np.square(points.sketch[each] - centres[at]).sum(axis=1).argsort()]
            clusters.append(
                Cluster(
                    name=names[at],
                    about=f"{described[at][1]} {_about_parts(len(parents[at]))}".strip(),
                    size=int(sizes[at]),
                    inside=float(links[at, at]) if len(each) > 1 else 1.0,
                    chance=float(sizes[at] / total),
                    nearest=names[
                        touching.argmax() if touching.max() > _TOUCHING else apart.argmin()
                    ],
                    blends_with=[names[other] for other in groups.blends[at]],
                    typical=int(firsts[central[0]]),
                    uncertain=bool(groups.is_uncertain[at]),
                    examples=firsts[central[:_EXAMPLES]].tolist(),
                )
            )
        return Level(clusters, members, groups.strengths, list(map(len, parents)))

    def _fallbacks(self, parents: list[list[int]]) -> list[str]:
        """For clusters that nothing describes, names that tell their place in the default.

        Its Cluster 3 splits into 3.1, 3.2 and so on. A join is named after its largest parts.
        """
        parts, seen, names = Counter(each[0] for each in parents), Counter[int](), []
        for first, *others in parents:
            seen[first] += 1
            if others and (level := self.level()):
                stems = (level.clusters[at].name.split(" · ")[0] for at in (first, *others))
                largest, *rest = dict.fromkeys(stems)
                names.append(" + ".join([largest, *rest[:1], *["others"] * bool(rest[1:])]))
            else:
                names.append(f"Cluster {first + 1}" + f".{seen[first]}" * (parts[first] > 1))
        return names


def _about_parts(count: int) -> str:
    return f"It joins {count} smaller clusters, which may have gaps between them." * (count > 1)


def unique_names(names: list[str]) -> list[str]:
    """A name that repeats gets a number."""
    result: dict[str, None] = {}
    for name in names:
        unique, repeat = name, 1
        while unique in result:
            unique = f"{name} ({(repeat := repeat + 1)})"
        result[unique] = None
    return list(result)
