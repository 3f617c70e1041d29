"""The names given to selections of rows."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from diffred_core.errors import InputError
from diffred_core.viewer.conditions import bits_of

MOST_NAMINGS, LONGEST_NAME = 200, 80


@dataclass
class Names:
    """The names given to rows, in order. A later one replaces an earlier until it is undone."""

    n_rows: int
    steps: list[tuple[str, np.ndarray]] = field(default_factory=list)
    version: int = 0

    def give(self, name: str, rows: np.ndarray) -> None:
        if len(self.steps) >= MOST_NAMINGS:
            raise InputError(f"At most {MOST_NAMINGS} namings are kept. Export these, or undo one.")
        self.steps.append((name, bits_of(rows, self.n_rows)))
        self.version += 1

    def undo(self, step: tuple[str, np.ndarray]) -> None:
        """Take back this one of `steps`; another tab may have added more."""
        self.steps = [each for each in self.steps if each is not step]
        self.version += 1

    def column(self) -> pd.Categorical:
        steps = list(self.steps)
        names, codes = list(dict.fromkeys(name for name, _ in steps)), np.full(self.n_rows, -1)
        for name, bits in steps:
            codes[np.unpackbits(bits, count=self.n_rows).view(bool)] = names.index(name)
        return pd.Categorical.from_codes(codes, names).remove_unused_categories()
