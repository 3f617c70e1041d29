"""The names given to selections of rows."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from diffred_core.errors import InputError
from diffred_core.viewer.conditions import bits_of
from diffred_core.viewer.corrections import Corrections

MOST_NAMINGS, LONGEST_NAME = 200, 80
Step = tuple[str, np.ndarray, str]


@dataclass
class Names:
    """The names given to rows, in order. A later one replaces an earlier until it is undone.

    Rows past `n_rows` are those of a second `batch`, and have their names only beside that one.
    The user's `corrections` of each column of labels are kept for as long as the names are.
    """

    n_rows: int
    steps: list[Step] = field(default_factory=list)
    version: int = 0
    corrections: dict[str | None, Corrections] = field(default_factory=dict)

    def give(self, name: str, rows: np.ndarray, batch: str = "") -> None:
        if len(self.steps) >= MOST_NAMINGS:
            raise InputError(f"At most {MOST_NAMINGS} namings are kept. Export these, or undo one.")
        self.steps.append((name, bits_of(rows, max(self.n_rows, rows.max(initial=0) + 1)), batch))
        self.version += 1

    def undo(self, step: Step) -> None:
        """Take back this one of `steps`; another tab may have added more."""
        self.steps = [each for each in self.steps if each is not step]
        self.version += 1

    def column(self, batch: str = "", batch_rows: int = 0) -> pd.Categorical:
        steps, codes = list(self.steps), np.full(self.n_rows + batch_rows, -1)
        names = list(dict.fromkeys(name for name, *_ in steps))
        for name, bits, own in steps:
            count = self.n_rows + batch_rows * (own == batch)
            codes[:count][np.unpackbits(bits, count=count).view(bool)] = names.index(name)
        return pd.Categorical.from_codes(codes, names).remove_unused_categories()
