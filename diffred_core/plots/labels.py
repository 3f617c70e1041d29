"""What is written on a map: its title and measures, the clusters' names, and the user's own."""

from typing import Any

import numpy as np
import pandas as pd

from diffred_core.clusters.communities import rows_by_group
from diffred_core.clusters.levels import Level
from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.islands import Faults
from diffred_core.map_layout.mapper import Map
from diffred_core.map_layout.trust import Trust
from diffred_core.plots.cluster_list import excerpts
from diffred_core.plots.pictures import picture_addresses
from diffred_core.support.text import for_file_name
from diffred_core.viewer.viewing import Plane

_MOST_SPOTS, _CANDIDATES, _PICTURE_SIDE = 2000, 60, 48
_MOST_LABELS = 400


def captions(
    dataset: Dataset, title: str, drawn: Map, plane: Plane, trust: Trust | None
) -> dict[str, Any]:
    return {
        "title": title,
        "count": len(drawn.rows),
        "measures": trust and f"Recall {trust.written[0][1]} · Stress {trust.written[1][1]}",
        "file": f"{for_file_name(dataset.name)}-map",
        "frame": {
            "centre": plane.centre.tolist(),
            "unit": plane.unit,
            "extent": plane.extent.tolist(),
        },
    }


def cluster_labels(
    dataset: Dataset,
    drawn: Map,
    plane: Plane,
    levels: list[Level],
    faults: Faults,
    *,
    pictures: bool = True,
) -> list[dict[str, Any]]:
    """A label's `verdict` is what a pointer on it is told, which starts with a typical text."""
    labels: list[dict[str, Any]] = []
    for depth, level in enumerate(levels):
        texts = excerpts(dataset, [cluster.typical for cluster in level.clusters])
        for at, rows in enumerate(rows_by_group(level.members[drawn.rows])[:_MOST_LABELS]):
            if len(rows):
                cluster, typical = level.clusters[at], f"“{texts[at]}”\n" * bool(texts[at])
                label = {"text": cluster.name, "level": depth, "at": at, "real": cluster.distinct}
                label |= {"uncertain": cluster.uncertain} | _spot(drawn, rows, plane)
                labels.append(label | {"verdict": typical + faults.verdict(levels, depth, at)})
    if pictures and dataset.has_pictures:
        shown = [levels[each["level"]].clusters[each["at"]].typical for each in labels]
        addresses = picture_addresses(dataset, shown, _PICTURE_SIDE)
        labels = [each | {"picture": at} for each, at in zip(labels, addresses, strict=True)]
    return labels


def own_labels(names: pd.Categorical | None, drawn: Map, plane: Plane) -> list[dict[str, Any]]:
    if names is None:
        return []
    groups = rows_by_group(names.codes[drawn.rows].astype(int))[:_MOST_LABELS]
    return [
        {"text": names.categories[at], "level": -1, "at": at} | _spot(drawn, rows, plane)
        for at, rows in enumerate(groups)
        if len(rows)
    ]


def _spot(drawn: Map, rows: np.ndarray, plane: Plane) -> dict[str, Any]:
    """Where the rows crowd most, which for a torn cluster is in a piece; and how far they reach."""
    spots = plane.scaled(drawn.positions[rows[:: len(rows) // _MOST_SPOTS + 1]])
    tried = spots[:: len(spots) // _CANDIDATES + 1]
    apart = np.linalg.norm(tried[:, None] - spots, axis=2)
    best = np.median(apart, axis=1).argmin()
    return {"place": tried[best].tolist(), "reach": float(np.quantile(apart[best], 0.85))}
