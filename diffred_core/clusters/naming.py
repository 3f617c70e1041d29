"""Names for groups of rows: by a chosen column, or else by their distinctive words or features."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.column_kinds import is_quantity
from diffred_core.data.dataset import Dataset, NumberedNames
from diffred_core.data.tables.words import needs_care, words_of
from diffred_core.matrix.checks import as_source, is_lazy
from diffred_core.support.text import figure

_MOST_LABELS, _MOST_CELLS, _MOST_TEXTS = 1000, 2**24, 20_000
_WORD = re.compile(r"[^\W\d_]{3,}")
# Names that only count the columns, such as "x156", "V7", "pixel 3,4" or "emb_12".
_COUNTING = re.compile(r"(\D*)[\d,]+")
# A name, and a sentence on how to read it. Both are empty where nothing describes a group.
Name = tuple[str, str]


class Namer:
    """For groups among `rows`."""

    def __init__(self, dataset: Dataset, rows: np.ndarray) -> None:
        self._dataset, self.rows = dataset, rows
        self._column = None if dataset.labels is None else dataset.labels.iloc[rows]
        # A position in an encoder's vector means nothing to a reader, whatever it is called.
        is_named = bool(dataset.symbols) or _are_names(dataset.feature_names)
        self._has_names = is_named and dataset.encoder is None
        self._words = _words(dataset, rows, self._has_names)

    def names(self, places: list[np.ndarray]) -> list[Name]:
        """Each group is given by its places in `rows`. No two of them overlap."""
        count, groups = len(places), np.full(len(self.rows), -1)
        for at, each in enumerate(places):
            groups[each] = at
        names = [("", "")] * count
        for way in (self._by_column, self._by_words, self._by_features):
            if not all(name for name, _ in names):
                names = [a if a[0] else b for a, b in zip(names, way(groups, count), strict=True)]
        return names

    def _by_column(self, groups: np.ndarray, count: int) -> list[Name]:
        column = self._column
        if column is None:
            return [("", "")] * count
        if is_quantity(column):
            numbers = pd.Series(column.to_numpy(float, na_value=np.nan))
            medians = numbers.groupby(groups).median().reindex(range(count))
            about = f"The number in its name is its rows' median “{column.name}”."
            return [
                (f"{column.name} ≈ {figure(m)}", about) if m == m else ("", "") for m in medians
            ]
        codes, values = pd.factorize(column.astype("string"))
        if not 1 < len(values) <= min(_MOST_LABELS, len(codes) // 5):
            return [("", "")] * count
        table = np.zeros((count + 1, len(values) + 1))
        np.add.at(table, (groups, codes), 1)
        sizes, usual = table.sum(axis=1)[:-1], table.sum(axis=0) / len(codes)
        best = table[:-1, :-1].argmax(axis=1)
        shares, usual = table[np.arange(count), best] / sizes, usual[best]
        luck = 3 * np.sqrt(usual * (1 - usual) / sizes)
        marked = (shares >= 0.3) & (shares - usual > np.maximum(luck, 0.2 * (1 - usual)))
        return [
            (f"{values[b]} · {s:.0%}", f"{s:.0%} of its rows have the {column.name} “{values[b]}”.")
            if is_marked
            else ("", "")
            for b, s, is_marked in zip(best, shares, marked, strict=True)
        ]

    def _by_words(self, groups: np.ndarray, count: int) -> list[Name]:
        if self._words is None:
            return [("", "")] * count
        places, present, words = self._words
        means, usual = _averager(groups[places], count) @ present, present.mean(axis=0)
        found = []
        for group in range(count):
            row = means[[group]]
            used = [words[at] for at in row.indices]
            top = telling_words(row.data, usual[row.indices], used, 0.15)[:3]
            name = ", ".join(self._dataset.title_of(used[at]) for at in top)
            found.append(
                (name, "Its name is what its rows have far more often than others." * bool(name))
            )
        return found

    def _by_features(self, groups: np.ndarray, count: int) -> list[Name]:
        dataset = self._dataset
        is_plain = not (dataset.has_pictures or is_lazy(dataset.X) or sparse.issparse(dataset.X))
        if not (is_plain and self._has_names):
            return [("", "")] * count
        some = slice(None, None, max(1, len(groups) * dataset.X.shape[1] // _MOST_CELLS))
        X = np.asarray(dataset.cells[self.rows[some]], np.float64)
        X = X - X.mean(axis=0)
        spread = X.std(axis=0)
        names = []
        for shifts in _averager(groups[some], count) @ X / np.where(spread > 0, spread, 1):
            top = [at for at in np.argsort(-np.abs(shifts))[:2].tolist() if abs(shifts[at]) > 0.5]
            titles = [dataset.title_of(dataset.feature_names[at]) for at in top]
            words = [
                f"{'high' if shifts[at] > 0 else 'low'} {title}"
                for at, title in zip(top, titles, strict=True)
            ]
            about = "Its name is where it differs most from the mean." * bool(top)
            names.append((", ".join(words), about))
        return names


def telling_words(
    shares: np.ndarray, usual: np.ndarray, words: Sequence[str], least: float
) -> list[int]:
    """Which words a group has far more often than is `usual`, the most telling first."""
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    scores = np.where(shares > 2 * usual, shares * np.log(shares / usual), 0)
    best = [at for at in np.argsort(-scores, kind="stable")[:30].tolist() if scores[at] > least]
    # In lower case only, since genes such as FIRST or TOP are no stop words.
    return [at for at in best if words[at] not in ENGLISH_STOP_WORDS]


def _are_names(names: Sequence[str]) -> bool:
    """Not if they only count the columns, which tells a reader nothing."""
    if isinstance(names, NumberedNames):
        return False
    matches = [_COUNTING.fullmatch(name) for name in names[:200]]
    return not all(matches) or len({match[1] for match in matches if match}) > 1


def _averager(groups: np.ndarray, count: int) -> sparse.csr_array:
    rows = np.flatnonzero(groups >= 0)
    weights = 1 / np.bincount(groups[rows])[groups[rows]]
    return sparse.csr_array((weights, (groups[rows], rows)), (count, len(groups)))


def _words(
    dataset: Dataset, rows: np.ndarray, has_names: bool
) -> tuple[np.ndarray, sparse.csr_array, list[str]] | None:
    """Some places in `rows`, which words (or genes, or items) each has, and the words."""
    places = np.arange(len(rows))[:: -(-len(rows) // _MOST_TEXTS)]
    names = dataset.feature_names
    if sparse.issparse(dataset.X) and has_names:
        present = as_source(dataset.cells)[rows[places]] != 0
        return places, present.astype(np.float64), names  # type: ignore[return-value]
    if dataset.text_column is None:
        return None
    present, words = words_in(dataset.metadata[dataset.text_column].iloc[rows[places]])
    return (places, present, words) if words else None


def _nameable(text: str) -> list[str]:
    """Words of three letters or more. Where a script has no spaces, pairs of letters."""
    if not needs_care([text]):
        return _WORD.findall(text.lower())
    return [w for w in words_of(text) if (_WORD.fullmatch(w) if w.isascii() else len(w) > 1)]


def words_in(texts: pd.Series) -> tuple[sparse.csr_array, list[str]]:
    """Which words each text has, and the words."""
    known: dict[str, int] = {}
    used = [
        sorted({known.setdefault(word, len(known)) for word in _nameable(text[:2000])})
        for text in texts.astype("string").fillna("")
    ]
    columns, starts = [at for row in used for at in row], np.cumsum([0, *map(len, used)])
    shape = len(used), max(len(known), 1)
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape), list(known)
