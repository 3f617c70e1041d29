"""How often neighbours share a label: the one measure of a map that looks beyond its features."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diffred_core.data.column_kinds import is_quantity, with_dates
from diffred_core.support.text import percent

# The features say little of a label if they go under this share of the way from chance to the best.
_WEAK = 0.25
# Where some labels are missing, fewer pairs of labelled neighbours would give mostly luck.
_FEWEST_PAIRS = 50


@dataclass(frozen=True)
class Agreement:
    """The share of a row's nearest neighbours that have its value of the column `label`.

    `chance` is that share among all other rows, and `best` the most that classes of these sizes
    allow. The `unlabelled` rows count on neither side.
    """

    label: str
    on_map: float
    in_features: float
    chance: float
    unlabelled: int = 0
    best: float = 1.0

    @property
    def sentence(self) -> str:
        return (
            f"A row's nearest neighbours share its “{self.label}” {percent(self.on_map)} of the "
            f"time on the map and {percent(self.in_features)} in the features, against "
            f"{percent(self.chance)} by chance."
        )

    @property
    def caution(self) -> str | None:
        """A warning, if even a perfect map of these features would mix the classes."""
        if self.in_features - self.chance >= _WEAK * (self.best - self.chance):
            return None
        return (
            f"These features say little about “{self.label}”, so even a faithful map mixes its "
            "classes. If you expected them to come apart, try other features."
        )


class Tally:
    """Counts the neighbours that share a label, a block of rows at a time."""

    def __init__(self, label: str, codes: np.ndarray) -> None:
        self._label, self._codes = label, codes
        # On the map and in the features: the pairs that agree, and those that have both labels.
        self._agreeing, self._judged = np.zeros((2, 2), int)

    @classmethod
    def of(cls, labels: pd.Series | None, rows: np.ndarray) -> "Tally | None":
        """None unless these `rows` fall into classes: not amounts, dates, names or one value."""
        if labels is None or is_quantity(labels) or with_dates(labels).dtype.kind in "mM":
            return None
        codes, classes = pd.factorize(labels.iloc[rows])
        if not 1 < len(classes) <= np.count_nonzero(codes >= 0) / 2:
            return None
        return cls("label" if labels.name is None else str(labels.name), codes)

    def add(self, chosen: np.ndarray, on_map: np.ndarray, in_features: np.ndarray) -> None:
        """Both have the nearest of each of the `chosen`; all are places among the map's rows."""
        own, theirs = self._codes[chosen, None], self._codes[np.stack([on_map, in_features])]
        judged = (own >= 0) & (theirs >= 0)
        self._agreeing += (judged & (own == theirs)).sum(axis=(1, 2))
        self._judged += judged.sum(axis=(1, 2))

    def result(self, neighbours: int) -> Agreement | None:
        sizes = np.bincount(self._codes[self._codes >= 0])
        labelled = int(sizes.sum())
        unlabelled = len(self._codes) - labelled
        if unlabelled and self._judged.min() < _FEWEST_PAIRS:
            return None
        on_map, in_features = (self._agreeing / self._judged).tolist()
        chance = float(sizes @ (sizes - 1)) / (labelled * (labelled - 1))
        best = float(sizes @ np.minimum((sizes - 1) / neighbours, 1)) / labelled
        return Agreement(self._label, on_map, in_features, chance, unlabelled, best)
