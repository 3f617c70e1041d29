"""The suggested labels that a user has accepted or rejected."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from diffred_core.review.lists import nullable


@dataclass(frozen=True, eq=False)
class Decision:
    """`suggested` is indexed by the rows that were decided together."""

    suggested: pd.Series
    is_accepted: bool


@dataclass
class Corrections:
    """For one column of labels. A later decision replaces an earlier until it is undone."""

    steps: list[Decision] = field(default_factory=list)

    def decide(self, suggested: pd.Series, is_accepted: bool) -> None:
        self.steps = [*self.steps, Decision(suggested, is_accepted)]

    def undo(self, step: Decision) -> None:
        """Take back this one of `steps`; another tab may have added more."""
        self.steps = [each for each in self.steps if each is not step]

    def verdicts(self) -> pd.Series:
        """The last word on each row that has been decided: "accepted" or "rejected"."""
        words = [
            pd.Series("accepted" if step.is_accepted else "rejected", step.suggested.index)
            for step in self.steps
        ]
        return _last(words) if words else pd.Series([], np.empty(0, int), "string")

    def corrected(self, labels: pd.Series) -> pd.Series:
        """`labels`, with the accepted suggestions in place."""
        column, verdicts = nullable(labels).copy(), self.verdicts()
        if len(rows := verdicts.index[verdicts == "accepted"]):
            column.loc[rows] = _last([s.suggested for s in self.steps])[rows].astype(column.dtype)
        return column


def _last(parts: list[pd.Series]) -> pd.Series:
    joined = pd.concat(parts)
    return joined[~joined.index.duplicated(keep="last")]
