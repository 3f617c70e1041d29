"""Whether a group of rows has something more often than the other rows do."""

from collections.abc import Iterable
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import numpy as np
from scipy import sparse
from scipy.special import xlogy

# A name of more letters than this hides its neighbours on a map.
_LONGEST_NAME = 36
# Chance alone gives a name to at most one group in this many, and in practice to far fewer.
_FALSE_NAMES = 10
# Otherwise a value that 88% of all rows have would name a large group in which 91% have it.
_LEAST_LEAD = 0.15


class Description(NamedTuple):
    """A name, a sentence on how to read it, and the share of the group's rows that it fits."""

    name: str
    about: str
    share: float


def has_room(parts: Iterable[str], beside: str = "") -> bool:
    """Whether a name of these parts is short enough. A long label `beside` it still leaves half."""
    width = sum(1 + (east_asian_width(sign) == "W") for sign in ", ".join(parts))
    return width <= max(_LONGEST_NAME - len(beside), _LONGEST_NAME // 2)


def evidence(inside: Any, size: int, overall: Any, total: int) -> Any:
    """The G-test's log-likelihood ratio, for `inside` of `size` rows and `overall` of `total`."""

    def likelihood(count: Any, of: int) -> Any:
        return xlogy(count, count) + xlogy(of - count, of - count) - xlogy(of, of)

    apart = likelihood(inside, size) + likelihood(overall - inside, total - size)
    return apart - likelihood(overall, total)


def _needed(tried: int) -> float:
    """The evidence that chance seldom gives, with Bonferroni's correction for so many tries."""
    return float(np.log(max(tried, 1) * _FALSE_NAMES))


def stands_out(inside: int, size: int, overall: int, total: int, tried: int) -> bool:
    """Whether a statement fits most of a group's rows, and clearly fewer of the others."""
    others = (overall - inside) / max(total - size, 1)
    is_marked = 2 * inside > size and inside / size - others >= _LEAST_LEAD
    return is_marked and evidence(inside, size, overall, total) > _needed(tried)


def distinctiveness(shares: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """High for what is both common in a group and much commoner there than is `usual`."""
    return xlogy(shares, shares / usual)


class Terms:
    """Which rows have which terms: phrases, genes or other items."""

    def __init__(self, present: sparse.csr_array) -> None:
        self._by_row, self._by_term = present, present.tocsc()
        self._overall = np.diff(self._by_term.indptr).astype(np.int64)
        self._recurring = int(np.count_nonzero(self._overall > 1))

    def rows_with(self, term: int) -> np.ndarray:
        start, end = self._by_term.indptr[term : term + 2]
        return self._by_term.indices[start:end]

    def enriched(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The terms that `rows` have twice as often as the other rows, and their scores.

        There are none unless one of them is surely no accident among all the terms. The rest are
        held only against the terms that recur in these rows.
        """
        total, size = self._by_row.shape[0], len(rows)
        counts = np.bincount(self._by_row[rows].indices)
        terms = np.flatnonzero(counts > 1)
        counts, overall = counts[terms], self._overall[terms]
        found = evidence(counts, size, overall, total)
        found[counts * (total - size) <= 2 * (overall - counts) * size] = 0
        kept = (found > _needed(len(terms))) & (found.max(initial=0) > _needed(self._recurring))
        return terms[kept], distinctiveness(counts[kept] / size, overall[kept] / total)

    def marks(self, terms: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """For each of the terms, which of `rows` have it."""
        found = np.zeros((len(terms), self._by_row.shape[0]), bool)
        for line, term in zip(found, terms.tolist(), strict=True):
            line[self.rows_with(term)] = True
        return found[:, rows]


def even_sample(keys: np.ndarray, most: int) -> np.ndarray:
    """At most so many places, evenly spread in the order of `keys`, so not by the rows' order."""
    return np.argsort(keys, kind="stable")[:: -(-len(keys) // max(most, 1))]


def within(sample: np.ndarray, places: np.ndarray, count: int) -> np.ndarray:
    """Where the sampled ones of `places` stand in `sample`. Both are among `count` rows."""
    is_member = np.zeros(count, bool)
    is_member[places] = True
    return np.flatnonzero(is_member[sample])
