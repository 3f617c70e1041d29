"""Names for groups of rows: their dominant label, or their distinctive words or features."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import Dataset, NumberedNames
from diffred_core.matrix.checks import as_source, is_lazy

_MOST_LABELS, _MOST_CELLS, _MOST_TEXTS = 1000, 2**24, 20_000
_WORD = re.compile(r"[^\W\d_]{3,}")


@dataclass(frozen=True)
class Theme:
    """What marks a group out. It `needs` that much more of its neighbours inside than chance."""

    mark: str
    needs: float = field(compare=False)


class Namer:
    """For groups among `rows`. A group is given as each row's number, from 0, or −1 for none."""

    def __init__(self, dataset: Dataset, rows: np.ndarray) -> None:
        self._dataset, self._rows = dataset, rows
        self._labels: tuple[np.ndarray, pd.Index] | None = None
        if dataset.labels is not None:
            codes, values = pd.factorize(dataset.labels.iloc[rows].astype("string"))
            if 1 < len(values) <= min(_MOST_LABELS, len(rows) // 5):
                self._labels = codes, values
        self._words = _words(dataset, rows)
        self.has_themes = self._labels is not None or self._words is not None

    def themes(self, groups: np.ndarray, count: int, fine: bool) -> list[Theme | None]:
        labels = [Theme(x[0], 0.1) if x else None for x in self._by_label(groups, count)]
        words = [
            Theme(top[0], 0.4) if top and self._go_together(columns) else None
            for top, columns in self._by_words(groups, count)
        ]
        first, second = (words, labels) if fine else (labels, words)
        return [a or b for a, b in zip(first, second, strict=True)]

    def names(self, groups: np.ndarray, count: int, fine: bool) -> list[str]:
        """Empty where nothing describes a group. Finer groups prefer words to the label."""
        labels = [f"{x[0]} · {x[1]:.0%}" if x else "" for x in self._by_label(groups, count)]
        words = [", ".join(top) for top, _ in self._by_words(groups, count)]
        first, second = (words, labels) if fine else (labels, words)
        names = [a or b for a, b in zip(first, second, strict=True)]
        if all(names):
            return names
        return [a or b for a, b in zip(names, self._by_features(groups, count), strict=True)]

    def _by_label(self, groups: np.ndarray, count: int) -> list[tuple[str, float] | None]:
        if self._labels is None:
            return [None] * count
        codes, values = self._labels
        table = np.zeros((count + 1, len(values) + 1))
        np.add.at(table, (groups, codes), 1)
        sizes, usual = table.sum(axis=1)[:-1], table.sum(axis=0) / len(codes)
        best = table[:-1, :-1].argmax(axis=1)
        shares, usual = table[np.arange(count), best] / sizes, usual[best]
        luck = 5 * np.sqrt(usual * (1 - usual) / sizes)
        marked = (shares >= 0.3) & (shares - usual > np.maximum(luck, 0.2 * (1 - usual)))
        return [(values[b], s) if m else None for b, s, m in zip(best, shares, marked, strict=True)]

    def _by_words(self, groups: np.ndarray, count: int) -> list[tuple[list[str], list[int]]]:
        """For each group, the words that name it, and the columns of a few more."""
        if self._words is None:
            return [([], [])] * count
        places, present, words = self._words
        means, usual = _averager(groups[places], count) @ present, present.mean(axis=0)
        found = []
        for group in range(count):
            row = means[[group]]
            shares, expected = row.data, usual[row.indices]
            scores = np.where(shares > 2 * expected, shares * np.log(shares / expected), 0)
            best = np.argsort(-scores, kind="stable")[:8]
            naming = [words[row.indices[at]] for at in best[:3] if scores[at] > 0.15]
            found.append((naming, row.indices[best].tolist()))
        return found

    def _go_together(self, columns: list[int]) -> bool:
        """Whether two of these words meet, in all the rows, more often than any two would by luck.

        A layout gathers the rows that share one word even in noise; a topic takes two.
        """
        from scipy.special import pdtrc

        assert self._words is not None
        present = self._words[1]
        meetings = (present[:, columns].T @ present[:, columns]).toarray()
        lengths, uses = np.diff(present.indptr).astype(float), np.diag(meetings)
        expected = np.outer(uses, uses) * (lengths @ lengths) / lengths.sum() ** 2
        chances = pdtrc(np.maximum(meetings - 1, 0), expected)[np.triu(meetings, 1) > 1]
        return bool(chances.min(initial=1) < 0.02 / min(present.shape[1], present.nnz) ** 2)

    def _by_features(self, groups: np.ndarray, count: int) -> list[str]:
        dataset = self._dataset
        if dataset.image_shape or is_lazy(dataset.X) or sparse.issparse(dataset.X):
            return [""] * count
        some = slice(None, None, max(1, len(groups) * dataset.X.shape[1] // _MOST_CELLS))
        X = np.asarray(dataset.X[self._rows[some]], np.float64)
        X = X - X.mean(axis=0)
        spread = X.std(axis=0)
        names = []
        for shifts in _averager(groups[some], count) @ X / np.where(spread > 0, spread, 1):
            top = [at for at in np.argsort(-np.abs(shifts))[:2].tolist() if abs(shifts[at]) > 0.5]
            words = (
                f"{'high' if shifts[at] > 0 else 'low'} {dataset.feature_names[at]}" for at in top
            )
            names.append(", ".join(words))
        return names


def _averager(groups: np.ndarray, count: int) -> sparse.csr_array:
    rows = np.flatnonzero(groups >= 0)
    weights = 1 / np.bincount(groups[rows])[groups[rows]]
    return sparse.csr_array((weights, (groups[rows], rows)), (count, len(groups)))


def _words(
    dataset: Dataset, rows: np.ndarray
) -> tuple[np.ndarray, sparse.csr_array, list[str]] | None:
    """Some places in `rows`, which words (or genes, or items) each has, and the words."""
    places = np.arange(len(rows))[:: -(-len(rows) // _MOST_TEXTS)]
    names = dataset.feature_names
    if sparse.issparse(dataset.X) and not (
        isinstance(names, NumberedNames) and dataset.text_column
    ):
        present = as_source(dataset.X)[rows[places]] != 0
        return places, present.astype(np.float64), names  # type: ignore[return-value]
    if dataset.text_column is None:
        return None
    texts = dataset.metadata[dataset.text_column].iloc[rows[places]].astype("string").fillna("")
    known: dict[str, int] = {}
    used = [
        sorted({known.setdefault(word, len(known)) for word in _WORD.findall(text[:2000].lower())})
        for text in texts
    ]
    columns, starts = [at for row in used for at in row], np.cumsum([0, *map(len, used)])
    if not known:
        return None
    return places, sparse.csr_array((np.ones(len(columns)), columns, starts)), list(known)
