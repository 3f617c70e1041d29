"""What their neighbours on a map say of placed rows: a cluster and a label."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.clusters.levels import Level
from diffred_core.map_layout.placing import Matches
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.neighbours.points import Points


@dataclass(frozen=True, eq=False)
class Tags:
    """A column's value for each of a placer's rows: its place in `values`, or −1."""

    codes: np.ndarray
    values: list[Any]

    @classmethod
    def of_rows(
        cls, rows: np.ndarray, levels: list[Level], labels: pd.Series | None
    ) -> tuple["Tags | None", "Tags | None"]:
        """Their clusters and their labels."""
        return cls._of(pd.Series(levels[0].column) if levels else None, rows), cls._of(labels, rows)

    @classmethod
    def _of(cls, column: pd.Series | None, rows: np.ndarray) -> "Tags | None":
        if column is None:
            return None
        codes, kinds = pd.factorize(column.iloc[rows])
        plain = [
            kind if isinstance(kind, int | float | str) else str(kind) for kind in kinds.tolist()
        ]
        return cls(codes.astype(np.int32), plain)

    def at(self, codes: np.ndarray) -> np.ndarray:
        return pd.Series(self.values).reindex(codes).to_numpy()


def verdicts(
    placed: Matches, points: Points, clusters: Tags | None, labels: Tags | None
) -> dict[str, np.ndarray]:
    """Columns for a table of the placed rows."""
    columns = {"cluster": np.full(len(placed.nearest), None)}
    if clusters is not None:
        firsts = points.firsts
        columns["cluster"] = clusters.at(clusters.codes[firsts[placed.nearest[:, 0]]])
    if labels is not None and labels.values:
        columns |= _neighbours_label(placed.nearest, points.copies, labels)
    return columns | {"resembles_none": placed.strangers}


def _neighbours_label(nearest: np.ndarray, copies: np.ndarray, labels: Tags) -> dict[str, Any]:
    """The commonest label of the ten nearest rows and its share, or the mean of fractions."""
    # A point counts for all its copies, until there are ten.
    sizes = np.bincount(copies)[nearest]
    weights = np.clip(NEIGHBOURS - sizes.cumsum(axis=1) + sizes, 0, sizes) / sizes
    values = pd.Series(labels.values)
    # Whole numbers may be classes however many they are, and a mean of classes is none of them.
    is_averaged = values.dtype.kind == "f" and bool((values % 1).any())
    if not is_averaged:
        weights *= 1 + 1e-9 / 2 ** np.arange(nearest.shape[1])  # A tie goes to the nearer.
    starts, n_points = np.arange(0, nearest.size + 1, nearest.shape[1]), copies.max() + 1
    around = sparse.csr_array((weights.ravel(), nearest.ravel(), starts), (len(nearest), n_points))
    known = labels.codes >= 0
    held = np.ones(known.sum()), (copies[known], labels.codes[known])
    votes = around @ sparse.csr_array(held, (n_points, len(labels.values)))
    totals = np.where((totals := votes.sum(axis=1)) > 0, totals, np.nan)
    if is_averaged:
        return {"neighbors_label": votes @ values.to_numpy(float) / totals}
    return {
        "neighbors_label": labels.at(np.where(totals > 0, votes.argmax(axis=1), -1)),
        "neighbors_share": (votes.max(axis=1).toarray().ravel() / totals).round(6),
    }
