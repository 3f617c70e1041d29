"""Colours for many classes, given out so that neighbouring classes look unlike each other."""

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

# Oklab (Ottosson, 2020): from linear light to the cones' responses, and from their cube roots.
_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
_LAB = np.array([[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])
# Normal sight, then protanopia, deuteranopia and tritanopia (Machado and others, 2009).
SIGHTS = np.array(
    [
        np.eye(3),
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
)
# As in the ten usual colours: darker dots are lost on a dark page, and lighter ones on a white one.
_LIGHTNESS = 0.49, 0.82
# A duller colour would pass for the grey of a missing value, and a more vivid one glares.
_CHROMA = 0.07, 0.2
# Two small dots that are this far apart in Oklab are easily taken for each other.
_ALIKE = 0.04
# A region of a plane borders about so many others.
_BORDERS = 6
# So many rows of a class give its centre, if they have no more than so many entries in all.
_CENTRE_ROWS, _MOST_ENTRIES = 30, 2**23


def oklab(colours: np.ndarray, sight: np.ndarray = SIGHTS[0]) -> np.ndarray:
    """For rows of red, green and blue, from 0 to 255. Distance in Oklab is seen difference."""
    shares = colours / 255
    light = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    return np.cbrt((light @ sight.T).clip(0, 1) @ _CONES.T) @ _LAB.T


def colours_for(classes: np.ndarray, matrix: Any) -> np.ndarray:
    """A different colour for each class, and very different ones for classes with near centres.

    `classes` count from 0, with one for each row of `matrix`; −1 is none.
    """
    ranks = _centre_distances(classes, matrix).argsort(axis=1, kind="stable").argsort(axis=1)
    closeness = np.exp(-ranks / _BORDERS)
    colours = spread_colours(len(closeness))
    seen = [oklab(colours, sight) for sight in SIGHTS]
    # Normal sight counts as much as the three others together.
    confusions = [np.exp(-cdist(each, each) / _ALIKE) for each in seen]
    confusion = confusions[0] + np.mean(confusions[1:], axis=0)
    return colours[_least_confusing(closeness + closeness.T, confusion)]


def spread_colours(count: int) -> np.ndarray:
    """Each is the legible colour that is furthest from all those before it."""
    colours, places = _legible()
    chosen, apart = [0], np.full(len(places), np.inf)
    while len(chosen) < count:
        apart = np.minimum(apart, np.square(places - places[chosen[-1]]).sum(axis=1))
        chosen.append(int(apart.argmax()))
    return colours[chosen]


@cache
def _legible() -> tuple[np.ndarray, np.ndarray]:
    colours = np.mgrid[0:256:15, 0:256:15, 0:256:15].reshape(3, -1).T
    places = oklab(colours)
    lightness, chroma = places[:, 0], np.hypot(places[:, 1], places[:, 2])
    kept = (lightness == lightness.clip(*_LIGHTNESS)) & (chroma == chroma.clip(*_CHROMA))
    return colours[kept], places[kept]


def _centre_distances(classes: np.ndarray, matrix: Any) -> np.ndarray:
    """Their squares, in no particular unit. The matrix may be on disk, so few rows are read."""
    sizes = np.bincount(classes + 1)[1:]
    count, is_sparse = _CENTRE_ROWS, sparse.issparse(matrix)
    if not is_sparse:
        count = min(count, max(1, _MOST_ENTRIES // (len(sizes) * matrix.shape[1])))
    by_class = np.argsort(classes, kind="stable")[np.count_nonzero(classes < 0) :]
    evenly = (np.cumsum(sizes) - sizes)[:, None] + sizes[:, None] * np.arange(count) // count
    rows = np.unique(by_class[evenly])
    owners = classes[rows]
    means = sparse.csr_array((1 / np.bincount(owners)[owners], (owners, np.arange(len(rows)))))
    if not is_sparse:
        centres = means @ np.asarray(matrix[rows], np.float64)
        return cdist(centres, centres, "sqeuclidean")
    centres = means @ matrix[rows]
    products = (centres @ centres.T).toarray()
    return products.diagonal()[:, None] + products.diagonal() - 2 * products


def _least_confusing(closeness: np.ndarray, confusion: np.ndarray) -> np.ndarray:
    """Each class's colour, such that no swap lowers the sum of closeness times confusion."""
    # In whole numbers the sums are exact, so that rounding cannot keep the swaps going.
    closeness, confusion = (
        np.round(1000 * (each - np.diag(np.diag(each))) / (each.max() or 1))
        for each in (closeness, confusion)
    )
    classes = np.arange(len(closeness))
    given, is_changed = classes.copy(), True
    # What each class would cost in each colour, if all the others kept theirs.
    costs = closeness @ confusion
    while is_changed:
        is_changed = False
        for one in classes:
            now = costs[classes, given]
            changes = costs[one, given] + costs[:, given[one]] - now[one] - now
            changes += 2 * closeness[one] * confusion[given[one], given]
            if changes[other := changes.argmin()] < 0:
                gained = confusion[given[other]] - confusion[given[one]]
                costs += np.outer(closeness[one] - closeness[other], gained)
                given[[one, other]], is_changed = given[[other, one]], True
    return given
