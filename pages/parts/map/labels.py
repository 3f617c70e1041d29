"""The names that are written over a map: the clusters', and the visitor's own."""

from typing import Any

import numpy as np

from diffred_core.maps.drawing import Map
from diffred_core.maps.exploring import pictures
from diffred_core.maps.seams import rows_by_group
from diffred_core.maps.selecting import Names
from diffred_core.maps.viewing import Plane
from diffred_core.plots.paint import data_address
from pages.parts.map.view import MapView

_MOST_SPOTS, _CANDIDATES, _PICTURE_SIDE = 2000, 60, 28
_MOST_LABELS = 400


def cluster_labels(view: MapView, plane: Plane) -> list[dict[str, Any]]:
    dataset, drawn, labels = view.workspace.dataset, view.drawn, []
    for depth, level in enumerate(view.levels or []):
        for at, rows in enumerate(rows_by_group(level.members[drawn.rows])[:_MOST_LABELS]):
            if len(rows):
                cluster = level.clusters[at]
                label = {"text": cluster.name, "level": depth, "at": at, "real": cluster.distinct}
                label |= {"verdict": view.verdict(depth, at)} | _spot(drawn, rows, plane)
                if dataset.image_shape is not None:
                    (typical,) = pictures(dataset, np.array([cluster.typical]), _PICTURE_SIDE)
                    label["picture"] = data_address(typical)
                labels.append(label)
    return labels


def own_labels(names: Names, drawn: Map, plane: Plane) -> list[dict[str, Any]]:
    column = names.column()[drawn.rows]
    return [
        {"text": column.categories[at], "level": -1, "at": at} | _spot(drawn, rows, plane)
        for at, rows in enumerate(rows_by_group(column.codes.astype(int)))
        if len(rows)
    ]


def _spot(drawn: Map, rows: np.ndarray, plane: Plane) -> dict[str, Any]:
    """Where the rows crowd most, which for a torn cluster is in a piece; and how far they reach."""
    spots = plane.scaled(drawn.positions[rows[:: len(rows) // _MOST_SPOTS + 1]])
    tried = spots[:: len(spots) // _CANDIDATES + 1]
    apart = np.linalg.norm(tried[:, None] - spots, axis=2)
    best = np.median(apart, axis=1).argmin()
    return {"place": tried[best].tolist(), "reach": float(np.quantile(apart[best], 0.85))}
