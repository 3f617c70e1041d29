"""The metadata as people read it in a table: its cells as text, and sorted."""

import numpy as np
import pandas as pd

from diffred_core.data.column_kinds import natural, with_dates
from diffred_core.data.dataset import Dataset

MOST_COLUMNS, LONGEST_CELL = 40, 20_000
# Of a value in a legend or a chart.
LONGEST_LABEL = 200
_LONGEST_NUMBER = 12
# More different texts are sorted letter by letter, which is far quicker.
_MOST_NATURAL = 20_000


def listed_columns(dataset: Dataset, added: list[str]) -> list[str]:
    """The first columns in their order, and always those with a role and those that we `added`."""
    needed = {dataset.id_column, dataset.label, dataset.text_column, *added}
    return [n for at, n in enumerate(dataset.metadata) if at < MOST_COLUMNS or n in needed]


def is_numeric(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def cell_texts(values: pd.Series) -> list[str]:
    """A missing value is empty, and a number with many digits is rounded to six."""
    texts = values.astype("string").fillna("").tolist()
    if values.dtype.kind != "f":
        return texts
    texts = [text.removesuffix(".0") for text in texts]
    return [t if len(t) <= _LONGEST_NUMBER or t.isdigit() else f"{float(t):.6g}" for t in texts]


def cut(text: str, longest: int = LONGEST_CELL) -> str:
    return text if len(text) <= longest else f"{text[:longest]}…"


def ranked(values: pd.Series) -> tuple[np.ndarray, pd.Series]:
    """Each value's place among the different ones, or −1; and those, in rising order."""
    codes, found = pd.factorize(values)
    keys = kinds = pd.Series(found)
    if isinstance(kinds.dtype, pd.CategoricalDtype):
        kinds = kinds.astype(kinds.dtype.categories.dtype)
        keys = keys.cat.codes if keys.cat.ordered else kinds
    if (keys := with_dates(keys)).dtype.kind not in "biufmM":
        keys = keys.astype("string").str.lower()
        if len(keys) <= _MOST_NATURAL:
            keys = pd.Series([natural(key) for key in keys], dtype=object)
    order = keys.argsort(kind="stable").to_numpy()
    return np.append(np.argsort(order), -1)[codes].astype(np.int32), kinds.iloc[order]


def in_order(rows: np.ndarray, ranks: np.ndarray, *, falling: bool) -> np.ndarray:
    """Missing values come last either way."""
    keys = ranks[rows]
    keys = np.where(keys < 0, len(ranks), -keys if falling else keys)
    return rows[np.argsort(keys, kind="stable")]
