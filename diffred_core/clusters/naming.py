"""Names for groups of rows, from a chosen column, from their texts or from their features."""

from collections.abc import Iterator
from hashlib import blake2b

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.clusters.enrichment import Description, has_room, stands_out
from diffred_core.clusters.feature_names import (
    FeatureNames,
    ItemNames,
    meaningful_columns,
    read_columns,
)
from diffred_core.clusters.phrase_names import PhraseNames
from diffred_core.data.column_kinds import is_quantity
from diffred_core.data.dataset import Dataset
from diffred_core.data.tables.words import words_of
from diffred_core.matrix.checks import is_lazy
from diffred_core.support.locks import cached_property
from diffred_core.support.text import figure, quoted

# A column with fewer rows to a value identifies rows, and does not class them.
_ROWS_A_VALUE = 5
# Phrases that fit fewer of a group's rows mislead, even beside their share.
_LEAST_SHARE = 0.1
# Fewer nameless columns are not an encoder's vector, and more add little to its cosines.
_NARROWEST, _WIDEST = 8, 512
_LONGEST_VALUE = 80
# A name, and a sentence on how to read it. Both are empty where nothing describes a group.
Name = tuple[str, str]


class Namer:
    """Names groups among `rows`. A name depends only on the group's own rows against all rows."""

    def __init__(self, dataset: Dataset, rows: np.ndarray) -> None:
        self._dataset, self.rows = dataset, rows
        self._known: dict[bytes, Name] = {}
        self._classes: _Classes | None = None
        self._amounts: _Amounts | None = None
        if dataset.labels is not None:
            column = dataset.labels.iloc[rows]
            if is_quantity(column):
                self._amounts = _Amounts(column)
            elif 1 < column.nunique() <= len(rows) // _ROWS_A_VALUE:
                self._classes = _Classes(column)

    def names(self, places: list[np.ndarray]) -> list[Name]:
        """Each group is given by its places in `rows`."""
        found = []
        for each in places:
            group = np.sort(each).astype(np.int64)
            key = blake2b(group.tobytes()).digest()
            if key not in self._known:
                best = next(filter(None, self._descriptions(group)), None) if len(group) else None
                self._known[key] = (best.name, best.about) if best else ("", "")
            found.append(self._known[key])
        return found

    def _descriptions(self, group: np.ndarray) -> Iterator[Description | None]:
        """From the most wanted to the least. Only the last may fit fewer than half of the rows."""
        classes = self._classes
        if classes and (single := classes.describe(group, 1)):
            yield single if classes.has_most_of_its_class(group) else self._detailed(single, group)
        shared = self._phrases and self._phrases.describe(group)
        if shared and shared.share > 0.5:
            yield shared
        if classes:
            yield classes.describe(group, 2)
        if self._amounts and not (shared and shared.share >= _LEAST_SHARE):
            yield self._amounts.describe(group)
        features = self._features and self._features.describe(group)
        if features and features.share > 0.5:
            yield features
        for weak in (shared, features):
            if weak and weak.share >= _LEAST_SHARE:
                yield weak._replace(name=f"{weak.name} · {weak.share:.0%}")

    def _detailed(self, label: Description, group: np.ndarray) -> Description:
        """Other groups may have the same label, so it gets what sets this one apart."""
        for source in filter(None, (self._phrases, self._features)):
            detail = source.describe(group, label.name)
            if detail and detail.share >= _LEAST_SHARE:
                name = f"{label.name} ({detail.name}{'' if detail.share > 0.5 else ', …'})"
                return Description(name, f"{label.about} {detail.about}", label.share)
        return label

    @cached_property
    def _is_meaningful(self) -> np.ndarray:
        return meaningful_columns(self._dataset)

    @cached_property
    def _phrases(self) -> PhraseNames | None:
        dataset = self._dataset
        if dataset.text_column is None:
            return None
        return PhraseNames(dataset.metadata[dataset.text_column].iloc[self.rows], self._vectors)

    def _vectors(self, places: np.ndarray) -> np.ndarray | None:
        """The nameless columns beside a text are taken for its meaning, whoever encoded it."""
        dataset = self._dataset
        if sparse.issparse(dataset.X) or is_lazy(dataset.X) or dataset.image_shape:
            return None
        columns = np.flatnonzero(~self._is_meaningful)[:_WIDEST]
        is_vector = len(columns) >= _NARROWEST
        return read_columns(dataset, self.rows[places], columns) if is_vector else None

    @cached_property
    def _features(self) -> FeatureNames | ItemNames | None:
        dataset = self._dataset
        if is_lazy(dataset.X) or _counts_words(dataset) or not self._is_meaningful.any():
            return None
        kind = ItemNames if sparse.issparse(dataset.X) else FeatureNames
        return kind(dataset, self.rows, np.flatnonzero(self._is_meaningful))


class _Classes:
    """Such as "7 · 96%" or "Shirt, Coat · 72%"."""

    def __init__(self, column: pd.Series) -> None:
        self._title = column.name
        codes, self._values = pd.factorize(column.astype("string"), sort=True)
        self._codes, self._overall = codes, np.bincount(codes[codes >= 0])

    def describe(self, group: np.ndarray, count: int) -> Description | None:
        """By so many of its commonest values, if each is commoner in it than among all rows."""
        counts, size, total = self._counts(group), len(group), len(self._codes)
        top = np.argsort(-counts, kind="stable")[:count]
        inside, overall = int(counts[top].sum()), int(self._overall[top].sum())
        if (counts[top] * total <= self._overall[top] * size).any():
            return None
        if not stands_out(inside, size, overall, total, len(counts) ** count):
            return None
        values, share = [quoted(v, _LONGEST_VALUE)[1:-1] for v in self._values[top]], inside / size
        if count > 1 and not has_room(values):
            return None
        either = " or ".join(f"“{value}”" for value in values)
        about = f"In {share:.0%} of its rows, “{self._title}” is {either}."
        return Description(f"{', '.join(values)} · {share:.0%}", about, share)

    def has_most_of_its_class(self, group: np.ndarray) -> bool:
        """At most one group of a cut can have this for any one value."""
        counts = self._counts(group)
        return bool(2 * counts.max() > self._overall[counts.argmax()])

    def _counts(self, group: np.ndarray) -> np.ndarray:
        return np.bincount(self._codes[group] + 1, minlength=len(self._overall) + 1)[1:]


class _Amounts:
    """Such as "age ≈ 34"."""

    def __init__(self, column: pd.Series) -> None:
        self._title, self._numbers = column.name, column.to_numpy(float, na_value=np.nan)

    def describe(self, group: np.ndarray) -> Description | None:
        """By its median, if the range that holds most of its rows holds few of the others."""
        numbers, own = self._numbers, self._numbers[group]
        if not len(own := own[np.isfinite(own)]):
            return None
        low, high = np.quantile(own, [0.125, 0.875], method="nearest")
        fits = (numbers >= low) & (numbers <= high)
        if not stands_out(fits[group].sum(), len(group), fits.sum(), len(numbers), len(own)):
            return None
        share, median = fits[group].mean(), figure(np.median(own))
        about = f"The number in its name is its rows' median “{self._title}”."
        if low < high:
            about += f" {share:.0%} of them lie between {figure(low)} and {figure(high)}."
        return Description(f"{self._title} ≈ {median}", about, share)


def _counts_words(dataset: Dataset) -> bool:
    """Whether the features are the words of the texts, which the phrases already cover."""
    if dataset.text_column is None or not sparse.issparse(dataset.X):
        return False
    texts = dataset.metadata[dataset.text_column].dropna()[:100].astype(str)
    words = {word for text in texts for word in words_of(text)}
    return 4 * len(words.intersection(dataset.feature_names)) > len(words)
