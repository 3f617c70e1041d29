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
        rows = [step.suggested.index.to_numpy(int) for step in self.steps]
        is_accepted = np.repeat([step.is_accepted for step in self.steps], list(map(len, rows)))
        words = np.where(is_accepted, "accepted", "rejected")
        return _last(pd.Series(words, np.concatenate([np.empty(0, int), *rows]), "string"))

    def corrected(self, labels: pd.Series) -> pd.Series:
        """`labels`, with the accepted suggestions in place."""
        column, verdicts = nullable(labels).copy(), self.verdicts()
        if len(rows := verdicts.index[verdicts == "accepted"]):
            suggested = _last(pd.concat([step.suggested for step in self.steps]))
            column.loc[rows] = suggested[rows].astype(column.dtype)
        return column


def _last(values: pd.Series) -> pd.Series:
    return values[~values.index.duplicated(keep="last")]
