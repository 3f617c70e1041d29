"""Rows that are equal, or far nearer to each other than chance would bring them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.clusters.communities import linked_sets
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.review.neighbourhood import FEWEST_ROWS, Neighbourhood, first_of_groups
from diffred_core.review.spelling import COMPARED, spelling_tolerances, spellings_of
from diffred_core.settings import MOST_TOLERANCE

# The share of rows in data without duplicates that may have a neighbour as near by chance.
_CHANCE = 0.002
# In very many dimensions any small excess is beyond chance, but is no duplicate.
_MOST_RATIO = 0.5
# More near-copies than a neighbourhood holds would otherwise be their own yardstick.
_LEAST_RADIUS = 0.25
# Distances that grow faster than this power of the rank are leaving a group of near-copies.
_JUMP = 1.5


class Yardstick:
    """Turns the distance between two rows into the least tolerance that makes them duplicates.

    The distance is taken as a share of the radius of a neighbourhood there. Among evenly spread
    points in m dimensions, a row has another within the share t with a chance of about 10 · tᵐ.
    """

    def __init__(self, around: Neighbourhood) -> None:
        self.is_possible = len(around) >= FEWEST_ROWS
        self.radii, self._limit = np.zeros(len(around)), _MOST_RATIO
        if self.is_possible:
            radii = around.distances[:, NEIGHBOURS - 1]
            self.radii = np.maximum(radii, _LEAST_RADIUS * np.median(radii))
            inner = _exponent(around, NEIGHBOURS // 2, NEIGHBOURS)
            outer = _exponent(around, NEIGHBOURS, around.distances.shape[1])
            # Data may have fewer dimensions from close by, but never fewer than about one.
            exponent = min(max(outer, inner * (inner < _JUMP)), 1)
            self._limit = min((_CHANCE / NEIGHBOURS) ** exponent, _MOST_RATIO)

    def tolerances(self, distances: np.ndarray, radii: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = distances / radii
            return np.where(shares < 1, np.log(self._limit) / np.log(shares), np.inf)


def _exponent(around: Neighbourhood, near: int, far: int) -> float:
    """1/m, by how the distance grows from one rank to another."""
    with np.errstate(divide="ignore", invalid="ignore"):
        growth = np.log(around.distances[:, far - 1] / around.distances[:, near - 1])
    return float(np.median(np.nan_to_num(growth)) / np.log(far / near))


@dataclass(frozen=True, eq=False)
class Duplicates:
    """`rows` by their `groups`, which count from 1. The `conflicts`, with several labels, come
    first, and then the closer ones. A row's `difference` is the tolerance that it needs.
    """

    rows: np.ndarray
    groups: np.ndarray
    differences: np.ndarray
    conflicts: int

    @property
    def count(self) -> int:
        return int(self.groups.max(initial=0))

    @property
    def is_kept(self) -> np.ndarray:
        return first_of_groups(self.groups)


class DuplicateFinder:
    """Knows the pairs that any tolerance would join. `texts` are given if they are the data."""

    def __init__(
        self,
        around: Neighbourhood,
        labels: pd.Series | None,
        texts: pd.Series | None,
        blank: np.ndarray,
    ) -> None:
        self._around, self._labels, self._blank = around, labels, blank
        stick, near = Yardstick(around), around.indices[:, :NEIGHBOURS]
        radii = np.minimum(stick.radii[:, None], stick.radii[near])
        needed = stick.tolerances(around.distances[:, :NEIGHBOURS], radii)
        if texts is not None:
            spellings = spellings_of(texts.iloc[around.firsts])
            edits = spelling_tolerances(spellings, spellings[near[:, :COMPARED]])
            needed[:, :COMPARED] = np.minimum(needed[:, :COMPARED], edits)
        is_blank = blank[around.firsts]
        is_pair = (needed <= MOST_TOLERANCE) & ~is_blank[:, None] & ~is_blank[near]
        self._pairs = np.nonzero(is_pair)[0].astype(np.int32), near[is_pair]
        self._needed = needed[is_pair]

    def at(self, tolerance: float) -> Duplicates:
        around, joins = self._around, self._needed < tolerance
        ends = tuple(end[joins] for end in self._pairs)
        sets = linked_sets(sparse.coo_array((np.ones(joins.sum()), ends), (len(around),) * 2))
        is_judged = ~self._blank[around.rows]
        rows, sets = around.rows[is_judged], sets[around.copies[is_judged]]
        rows, sets = (part[np.bincount(sets)[sets] > 1] for part in (rows, sets))
        labels = 0 if self._labels is None else pd.factorize(self._labels.iloc[rows])[0]
        needed = np.where(np.bincount(around.copies) > 1, 0, np.inf)
        for end in ends:
            np.minimum.at(needed, end, self._needed[joins])
        differences = needed[around.copies[around.rows.searchsorted(rows)]]
        table = pd.DataFrame({"row": rows, "label": labels, "difference": differences})
        groups = table.assign(label=table.label.mask(table.label < 0)).groupby(sets)
        is_conflict = groups.label.transform("nunique").to_numpy() > 1
        firsts, closest = groups[["row", "difference"]].transform("min").to_numpy().T
        order = np.lexsort((rows, firsts, closest, ~is_conflict))
        numbers = pd.factorize(sets[order])[0] + 1
        return Duplicates(
            rows[order], numbers, differences[order].round(3), len(np.unique(sets[is_conflict]))
        )
