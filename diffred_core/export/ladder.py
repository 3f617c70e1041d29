"""The numbers of clusters that a saved page offers, for `assets/scripts/viewer/ladder.js`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.clusters.levels import Clustering, Level
from diffred_core.data.dataset import Dataset
from diffred_core.export.holdings import column_of
from diffred_core.map_layout.islands import Faults
from diffred_core.map_layout.mapper import Map
from diffred_core.plots.cluster_list import cluster_entries, offered_counts
from diffred_core.plots.colouring import paint_of
from diffred_core.plots.labels import cluster_labels
from diffred_core.plots.pictures import picture_addresses
from diffred_core.support.progress import report
from diffred_core.viewer.facets import facet_of
from diffred_core.viewer.viewing import Plane

_STEPS, _PICTURE_SIDE = 11, 48


@dataclass(frozen=True, eq=False)
class Rung:
    """One number of clusters. `levels` has its level, or is empty if that number is 0."""

    levels: list[Level]
    faults: Faults

    @property
    def count(self) -> int:
        return len(self.levels[0].clusters) if self.levels else 0


@dataclass(frozen=True, eq=False)
class Ladder:
    """`rungs` go from few clusters to many, and the page shows `opening` at first."""

    clustering: Clustering
    rungs: list[Rung]
    opening: Rung

    @classmethod
    def of(
        cls, clustering: Clustering, chosen: int | None, rung_at: Callable[[int], Rung]
    ) -> "Ladder":
        chosen = clustering.default if chosen is None else min(chosen, clustering.most)
        counts, rungs = offered_counts(clustering, chosen, _STEPS), list[Rung]()
        for count in counts:
            report("Naming the clusters", len(rungs) / len(counts))
            rungs.append(rung_at(count))
        return cls(clustering, rungs, rungs[counts.index(chosen)])


def ladder_content(
    ladder: Ladder, dataset: Dataset, shown: Map, plane: Plane, heading: str
) -> dict[str, Any]:
    """`dataset` has only what the page may hold, and `heading` is that of the column of clusters.

    Rows that share a cluster on every rung form a leaf. The page gets each row's leaf once, and
    from each rung only a value for each leaf.
    """
    members = [level.members[shown.rows] for rung in ladder.rungs for level in rung.levels]
    table = np.column_stack([np.zeros(len(shown.rows), np.int32), *members])
    _, firsts, leaves = np.unique(table, axis=0, return_index=True, return_inverse=True)
    rungs = [_rung_content(rung, dataset, shown, plane, heading, firsts) for rung in ladder.rungs]
    # The page counts its own rows. Typical rows that its sample lacks are counted on from those.
    examples = [each for rung in rungs for entry in rung["entries"] for each in entry["examples"]]
    absent = np.setdiff1d([each["row"] for each in examples], shown.rows).astype(int).tolist()
    places = {row: at for at, row in enumerate([*shown.rows.tolist(), *absent])}
    for example in examples:
        example["row"] = places[example["row"]]
    pictures = picture_addresses(dataset, absent, _PICTURE_SIDE) if dataset.has_pictures else []
    return {
        "heading": heading,
        "usual": ladder.clustering.default,
        "finest": ladder.clustering.finest,
        "caution": ladder.clustering.caution,
        "opening": ladder.opening.count,
        "leaves": leaves.ravel().astype(np.int32),
        "rungs": rungs,
        "pictures": pictures,
    }


def _rung_content(
    rung: Rung, dataset: Dataset, shown: Map, plane: Plane, heading: str, firsts: np.ndarray
) -> dict[str, Any]:
    """`firsts` has the place in `shown` of one row of each leaf."""
    entries = cluster_entries(dataset, rung.levels, rung.faults)
    labels = cluster_labels(dataset, shown, plane, rung.levels, rung.faults, pictures=False)
    # Beside its entry, which has the same sentences, a label takes almost no room once packed.
    label_at = {label["at"]: label for label in labels}
    content = {
        "count": rung.count,
        "faults": " ".join(rung.faults.notes),
        "entries": [entry | {"label": label_at.get(entry["at"])} for entry in entries],
    }
    for level in rung.levels:
        values, rows = pd.Series(level.column), shown.rows[firsts]
        paint, facet = paint_of(values, shown.rows, "(in none)", dataset), facet_of(values)
        content |= {
            "members": level.members[rows],
            "column": column_of(heading, values.iloc[rows], searched=False),
            "colour": paint.key | {"coloured": heading, "codes": paint.codes[firsts]},
            "facet": facet.look(heading) | {"codes": facet.codes[rows]},
        }
    return content
