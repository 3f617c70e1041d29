"""Names from the features that set a group apart, where the features' own names mean something."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.clusters.enrichment import (
    Description,
    Terms,
    even_sample,
    has_room,
    stands_out,
    within,
)
from diffred_core.data.column_kinds import MOST_CLASSES
from diffred_core.data.dataset import Dataset, NumberedNames
from diffred_core.matrix.checks import as_source
from diffred_core.support.text import figure

# Beyond these, a sample of the rows is held.
_MOST_ENTRIES, _MOST_SPARSE_ROWS = 2**24, 20_000
# "High" is at least this many standard deviations above the mean of the other rows.
_MARGIN = 0.5
# A second statement is added only if both together hold for this share of the rows.
_SHARE_OF_BOTH = 2 / 3
# So many of the features that differ most are tried for a name.
_SHORTLIST = 8
_NUMBER = re.compile(r"\d+")
# Names that are positions even alone: "v[3]", "PC3", "dim_7", a bare number, a hash or an ID.
_POSITION = re.compile(
    r".*\[\d+\]|[\W\d_]*|.*(?=[a-f]{0,7}\d)[0-9a-f]{8}.*"
    r"|(.*[\W_])?(pca?|dim(ension)?|emb(ed(ding)?)?|vec(tor)?|meaning|comp(onent)?|feat(ure)?"
    r"|col(umn)?|latent|hash|umap|t-?sne|unnamed|[vx])[\W_]*\d+",
    re.IGNORECASE,
)
# A family of genes, such as HOXA1 to HOXA13, is a smaller share of its table than this.
_COUNTED_SHARE = 0.05
# So many names of one pattern, with few others beside them, are codes even if they skip numbers.
_CODES = 20


def meaningful_columns(dataset: Dataset) -> np.ndarray:
    """For each feature, whether its name says more than where it stands among the columns."""
    names = dataset.feature_names
    if isinstance(names, NumberedNames) or dataset.has_pictures:
        return np.zeros(len(names), bool)
    found = np.ones(len(names), bool)
    families = defaultdict(list)
    for at, name in enumerate(names):
        if dataset.title_of(name) != name or "=" in name:
            continue
        if (pattern := _NUMBER.sub("#", name)) != name or not name.strip():
            found[at] = not _POSITION.fullmatch(name)
            families[pattern].append(at)
    for members in families.values():
        if len(members) > max(1, _COUNTED_SHARE * len(names)):
            numbers = {n.lstrip("0") for at in members for n in _NUMBER.findall(names[at])}
            is_counted = {"1", "2"} <= numbers or numbers == {"", "1"}
            if is_counted or len(members) >= max(_CODES, 0.8 * len(names)):
                found[members] = False
    return found


class FeatureNames:
    """Such as "high income, low age" or "job: student", for a dense matrix."""

    def __init__(self, dataset: Dataset, rows: np.ndarray, columns: np.ndarray) -> None:
        self._count = len(rows)
        self._sample, values = _sampled_columns(dataset, rows, columns)
        titles = [dataset.title_of(dataset.feature_names[at]) for at in columns.tolist()]
        self._titles, self._values = _decoded(titles, values, dataset.metadata, rows[self._sample])
        self._sums = self._values.sum(axis=0, dtype=np.float64)
        self._spreads = self._values.std(axis=0, dtype=np.float64)

    def describe(self, places: np.ndarray, beside: str = "") -> Description | None:
        """One or two statements that together hold for most of the rows."""
        rows, total = within(self._sample, places, self._count), len(self._sample)
        if not 0 < len(rows) < total:
            return None
        sums = self._values[rows].sum(axis=0, dtype=np.float64)
        others = (self._sums - sums) / (total - len(rows))
        shifts = (sums / len(rows) - others) / np.where(self._spreads > 0, self._spreads, np.inf)
        parts: dict[str, tuple[str, str]] = {}
        fits = np.ones(len(rows), bool)
        # In a tie, what the rows have comes before what they lack.
        for at in np.lexsort((shifts < 0, -np.abs(shifts).round(6)))[:_SHORTLIST].tolist():
            if abs(shifts[at]) <= _MARGIN or len(parts) == 2:
                break
            subject, *wording, holds = self._statement(at, others[at], shifts[at] > 0)
            wider = [*(short for short, _ in parts.values()), wording[0]]
            if (
                subject not in parts
                and (has_room(wider, beside) or not parts)
                and stands_out(holds[rows].sum(), len(rows), holds.sum(), total, len(shifts))
                and (fits & holds[rows]).mean() > (_SHARE_OF_BOTH if parts else 0.5)
            ):
                parts[subject] = wording[0], wording[1]
                fits &= holds[rows]
        if not parts:
            return None
        shorts, longs = zip(*parts.values(), strict=True)
        share = f"{'About ' * (total < self._count)}{fits.mean():.0%}"
        about = f"{share} of its rows have {' and '.join(longs)}."
        return Description(", ".join(shorts), about, fits.mean())

    def _statement(self, at: int, others: float, is_high: bool) -> tuple[str, str, str, np.ndarray]:
        """The column that it is about, its short and long wording, and the rows that it fits."""
        title, values = self._titles[at], self._values[:, at]
        if ((values == 0) | (values == 1)).all():
            column, is_category, level = title.partition("=")
            if is_category:
                level = level or "empty"
                short = f"{column}: {'' if is_high else 'not '}{level}"
                long = f"{'' if is_high else 'something other than '}“{level}” in “{column}”"
                return column, short, long, values == is_high
            short = f"{title}: {'yes' if is_high else 'no'}"
            return title, short, f"{is_high:d} in “{title}”", values == is_high
        limit = others + (_MARGIN if is_high else -_MARGIN) * self._spreads[at]
        if is_high:
            return title, f"high {title}", f"“{title}” above {figure(limit)}", values > limit
        return title, f"low {title}", f"“{title}” below {figure(limit)}", values < limit


class ItemNames:
    """Such as "CD79A, MS4A1", for a sparse matrix of genes, tags or other items."""

    def __init__(self, dataset: Dataset, rows: np.ndarray, columns: np.ndarray) -> None:
        self._dataset, self._columns, self._count = dataset, columns, len(rows)
        matrix = as_source(dataset.cells)
        self._sample = even_sample((matrix @ _mixture(matrix.shape[1]))[rows], _MOST_SPARSE_ROWS)
        self._terms = Terms(sparse.csr_array(matrix[rows[self._sample]] != 0)[:, columns])

    def describe(self, places: np.ndarray, beside: str = "") -> Description | None:
        rows = within(self._sample, places, self._count)
        items, scores = self._terms.enriched(rows)
        items = items[np.argsort(-scores, kind="stable")[:3]]
        names = self._dataset.feature_names
        titles = [self._dataset.title_of(names[at]) for at in self._columns[items].tolist()]
        while len(titles) > 1 and not has_room(titles, beside):
            titles.pop()
        if not titles:
            return None
        share = self._terms.marks(items[: len(titles)], rows).any(axis=0).mean()
        about = (
            f"{'About ' * (len(self._sample) < self._count)}{share:.0%} of its rows have "
            f"{' or '.join(f'“{title}”' for title in titles)}."
        )
        return Description(", ".join(titles), about, share)


def read_columns(dataset: Dataset, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Part of a dense matrix, read in strips and in the order in which it is stored."""
    order = np.argsort(rows)
    found = np.empty((len(rows), len(columns)), np.result_type(dataset.cells.dtype, np.float32))
    for strip in _strips(order, dataset.X.shape[1]):
        found[strip] = np.asarray(dataset.cells[rows[strip]]).take(columns, axis=1)
    return found


def _decoded(
    titles: list[str], values: np.ndarray, metadata: pd.DataFrame, rows: np.ndarray
) -> tuple[list[str], np.ndarray]:
    """Categories that were coded 0, 1, 2… become one-hot, since "high job" would mean nothing."""
    is_coded = pd.Index(titles).isin(metadata.select_dtypes(exclude="number").columns)
    if not is_coded.any():
        return titles, values
    names, blocks = pd.Index(titles)[~is_coded].tolist(), [values[:, ~is_coded]]
    for title in pd.Index(titles)[is_coded]:
        levels = metadata[title].iloc[rows].astype("string").fillna("")
        for level in levels.value_counts().sort_index().nlargest(MOST_CLASSES).index:
            names.append(f"{title}={level}")
            blocks.append((levels == level).to_numpy(bool)[:, None])
    return names, np.hstack(blocks)


def _sampled_columns(
    dataset: Dataset, rows: np.ndarray, columns: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Some places in `rows`, chosen by what they hold and not by their order, and the values."""
    sample = np.arange(len(rows))
    if len(rows) * len(columns) > _MOST_ENTRIES:
        mixture = _mixture(len(columns))
        strips = _strips(rows, dataset.X.shape[1])
        keys = np.concatenate([read_columns(dataset, each, columns) @ mixture for each in strips])
        sample = even_sample(keys, _MOST_ENTRIES // len(columns))
    return sample, read_columns(dataset, rows[sample], columns)


def _strips(rows: np.ndarray, width: int) -> list[np.ndarray]:
    return np.array_split(rows, min(len(rows), 4 * len(rows) * width // _MOST_ENTRIES + 1))


def _mixture(width: int) -> np.ndarray:
    """Weights that give different rows different sums."""
    return np.random.default_rng(0).random(width)
