"""The lists as data frames, beside their rows' metadata."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset
from diffred_core.review.entries import review_section
from diffred_core.review.lists import Review
from diffred_core.settings import USUAL_TOLERANCE, check_tolerance
from diffred_core.support.console import warn
from diffred_core.viewer.exploring import free_name


def row_table(dataset: Dataset, rows: np.ndarray, **columns: Any) -> pd.DataFrame:
    """`row`, the metadata and the `columns`. The metadata gives way if it has their names."""
    table = dataset.metadata.reindex(rows).reset_index(drop=True)
    if dataset.label == "label" and "label" in columns:
        table = table.drop(columns="label")
    table = table.rename(columns={name: free_name(name, table) for name in ("row", *columns)})
    table.insert(0, "row", rows)
    return table.assign(**columns)


class RowLists(ABC):
    """The part of a drawn map that lists rows. Each `row` is counted as in `positions`."""

    @property
    @abstractmethod
    def _review(self) -> Review: ...

    @property
    def doubtful_labels(self) -> pd.DataFrame:
        """The rows whose neighbours in the data have another label, the most doubtful first.

        Each has its `label`, the `suggested` one, the ratio of their votes as `doubt`, and some
        `neighbors` that suggest it. If labels cannot be checked, a warning says why.
        """
        doubts, labels = self._review.doubts, self._review.dataset.labels
        return self._table(
            doubts.rows,
            doubts.obstacle,
            label=doubts.suggested.array if labels is None else labels.iloc[doubts.rows].array,
            suggested=doubts.suggested.array,
            doubt=doubts.odds,
            neighbors=pd.Series(doubts.neighbours, dtype=object),
        )

    @property
    def duplicates(self) -> pd.DataFrame:
        """What `find_duplicates` gives at the default tolerance."""
        return self.find_duplicates()

    def find_duplicates(self, tolerance: float = USUAL_TOLERANCE) -> pd.DataFrame:
        """The rows that are equal or nearly equal to another, each with its `group`.

        Groups whose labels `conflict` come first, and `keep` marks the first row of each. A
        `tolerance` of 0 finds equal rows only, and one of up to 3 finds more than the default. A
        row's `difference` is the tolerance from which it is found.
        """
        found = self._review.duplicates(check_tolerance(tolerance))
        conflict = found.groups <= found.conflicts
        return self._table(
            found.rows,
            group=found.groups,
            keep=found.is_kept,
            conflict=conflict,
            difference=found.differences,
        )

    @property
    def unusual(self) -> pd.DataFrame:
        """The twentieth of the rows that is least like any other, the most unusual first."""
        rows, scores = self._review.unusual, self._review.unusualness
        obstacle = None if len(rows) else self.findings[2]
        return self._table(rows, obstacle, unusualness=scores[rows].to_numpy())

    @property
    def findings(self) -> list[str]:
        """What the three lists hold, in plain sentences."""
        return review_section(self._review, USUAL_TOLERANCE).sentences

    def _table(self, rows: np.ndarray, obstacle: str | None = None, **columns: Any) -> pd.DataFrame:
        warn(*filter(None, [obstacle or self._review.sample_note]))
        return row_table(self._review.dataset, rows, **columns)
