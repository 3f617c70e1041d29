"""The last touches to a layout: gaps where the data has them, room for the rare, outliers apart."""

import numpy as np
from scipy import sparse

from diffred_core.clusters.communities import linked_sets, rows_by_group
from diffred_core.matrix.held import HeldMatrix
from diffred_core.neighbours import graph
from diffred_core.neighbours.search import nearest

_AROUND, _TRUE, _BRIDGING_STEPS = 24, 15, 10
# A small set shrinks by no more than so many times the cut's width, as a share of itself.
_MOST_SHRINKING = 4.0
# A connected group's radius goes with the root of its rows, between these shares of the map's.
_ROOMY_RADII, _MOST_SWELLING = (0.05, 0.12), 50.0


def parted(
    places: np.ndarray, true: np.ndarray, cuts: list[tuple[np.ndarray, float]]
) -> np.ndarray:
    """Shrink the sets of rows in each cut, by its width as a share of the map's radius.

    A row moves with the set that it lies among, which may not be its own, and true neighbours
    across a border hold on to each other. So a boundary with many links keeps a bridge.
    """
    around = nearest(HeldMatrix(places), min(_AROUND, len(places) - 1))[0]
    held = (around[:, :_TRUE, None] == true[:, None, :_TRUE]).any(axis=2)
    bridges = graph.symmetric(around[:, :_TRUE], held.astype(float)) + sparse.eye_array(len(places))
    bridges = sparse.csr_array(bridges / bridges.sum(axis=1)[:, None])
    radius = np.sqrt(places.var(axis=0).sum())
    for sets, width in cuts:
        for _ in range(2):
            sets = _commonest(sets[around])
        alike = graph.symmetric(around, (sets[around] == sets[:, None]).astype(float))
        patches = linked_sets(alike)
        sizes = np.bincount(patches)
        centres = np.column_stack([np.bincount(patches, axis) / sizes for axis in places.T])[
            patches
        ]
        radii = np.sqrt(np.bincount(patches, np.square(places - centres).sum(axis=1)) / sizes)
        shares = (
            width * np.minimum(_MOST_SHRINKING, radius / np.maximum(radii, 1e-30))[patches, None]
        )
        moves = np.hstack([shares * centres, shares])
        for _ in range(_BRIDGING_STEPS):
            moves = bridges @ moves
        places = places + moves[:, :2] - moves[:, 2:] * places
    return places


def _commonest(values: np.ndarray) -> np.ndarray:
    """Of each row."""
    commonest = values[:, 0].copy()
    mixed = np.flatnonzero((values != values[:, :1]).any(axis=1))
    votes = (values[mixed, :, None] == values[mixed, None]).sum(axis=2)
    commonest[mixed] = values[mixed, votes.argmax(axis=1)]
    return commonest


def with_room(places: np.ndarray, connected: np.ndarray) -> np.ndarray:
    """Widen each connected group that is a mere dot, as far as the space around it allows."""
    places, whole = places.copy(), np.sqrt(places.var(axis=0).sum())
    for rows in rows_by_group(connected):
        centre = np.median(places[rows], axis=0)
        own = np.linalg.norm(places[rows] - centre, axis=1)
        radius = np.quantile(own, 0.8)
        wanted = whole * np.clip(0.6 * np.sqrt(len(rows) / len(places)), *_ROOMY_RADII)
        if 0 < radius < wanted:
            free = np.linalg.norm(np.delete(places, rows, axis=0) - centre, axis=1).min(
                initial=np.inf
            )
            swelling = np.clip(min(wanted, free / 3) / radius, 1, _MOST_SWELLING)
            near = rows[own < 3 * radius]
            places[near] = centre + (places[near] - centre) * swelling
    return places


def drawn_apart(places: np.ndarray, remoteness: np.ndarray) -> np.ndarray:
    """Rows with a `remoteness` over 1 go outside all others, and the remoter the further."""
    far, points = remoteness > 1, places @ [1, 1j]
    if far.all() or not far.any():
        return places
    points -= points[~far].mean()
    reach = np.abs(points[~far]).max()
    # Each keeps its side of the map, unless it would hide another.
    angles = np.angle(points[far])
    order, least = np.argsort(angles, kind="stable"), min(0.05, 6 / len(angles))
    spaced = least * np.arange(len(angles))
    angles[order] = np.maximum.accumulate(angles[order] - spaced) + spaced
    points[far] = (
        reach * np.minimum(1.25 + 0.04 * np.log2(remoteness[far]), 1.45) * np.exp(1j * angles)
    )
    return np.column_stack([points.real, points.imag])
