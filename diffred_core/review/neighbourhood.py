"""The map's own search for neighbours, as the lists read it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.neighbours.points import Points
from diffred_core.neighbours.search import Found

# With fewer, a row's neighbours are most of the data, and say nothing about that row.
FEWEST_ROWS = 20
_WIDEST = 30


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The `rows` that were searched, the point that each of them `copies`, and each point's
    first row and nearest others, with their distances.
    """

    rows: np.ndarray
    copies: np.ndarray
    firsts: np.ndarray
    indices: np.ndarray
    distances: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray, points: Points, found: Found) -> "Neighbourhood":
        indices, squares = found
        if len(hubs := points.hubs):
            # A point that is near to all, as an empty text is, says nothing about any.
            kept = np.argsort(np.isin(indices, hubs), axis=1, kind="stable")
            kept = kept[:, : max(indices.shape[1] - len(hubs), NEIGHBOURS + 1)]
            indices, squares = (np.take_along_axis(part, np.sort(kept), 1) for part in found)
        distances = np.sqrt(squares[:, :_WIDEST], dtype=np.float32)
        return cls(rows, points.copies, rows[points.firsts], indices[:, :_WIDEST], distances)

    def __len__(self) -> int:
        return len(self.indices)

    def of_rows(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's nearest, with distances: its copies, a row of each other point, then −1."""
        order = np.argsort(self.copies, kind="stable")
        sizes = np.bincount(self.copies)
        own, start = sizes[self.copies, None], (sizes.cumsum() - sizes)[self.copies, None]
        steps = np.arange(1, max(self.indices.shape[1], NEIGHBOURS) + 1)
        equal = self.rows[order[start + (np.argsort(order)[:, None] - start + steps) % own]]
        others = np.pad(self.firsts[self.indices], ((0, 0), (0, 1)), constant_values=-1)
        distances = np.pad(self.distances, ((0, 0), (0, 1)), constant_values=np.inf)
        at = self.copies[:, None], (steps - own).clip(0, others.shape[1] - 1)
        return np.where(steps < own, equal, others[at]), np.where(steps < own, 0, distances[at])


def first_of_groups(groups: np.ndarray, count: int = 1) -> np.ndarray:
    """Marks the first so many entries of each group."""
    return pd.Series(groups).groupby(groups).cumcount().to_numpy() < count
