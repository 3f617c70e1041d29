"""Finding rows by the words in their metadata. A saved page has the same, in `words.js`."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from diffred_core.support.text import counted
from diffred_core.viewer.listing import cell_texts

_QUOTES = '"“”„«»「」'
# A phrase needs no closing quote, since a saved page searches while it is being typed.
_TERM = re.compile(rf"[{_QUOTES}]([^{_QUOTES}]+)[{_QUOTES}]?|([^\s{_QUOTES}]+)")
_PART_OF_A_NUMBER = re.compile(r"[-+.:\d einf]+")
# A column whose cells are longer than this on average holds texts, and not labels.
_LONGEST_LABEL = 40
_MOST_NAMED = 5


class Term(NamedTuple):
    text: str
    is_phrase: bool


@dataclass(frozen=True)
class Matches:
    """The `rows` that have every term, and how many of them have a term in each column."""

    rows: np.ndarray
    counts: dict[str, int]

    @property
    def verdict(self) -> str:
        if not len(self.rows):
            return "No row contains everything that you typed."
        ranked = sorted(self.counts.items(), key=lambda entry: -entry[1])
        places = [f"“{name}” ({counted(count, 'row')})" for name, count in ranked[:_MOST_NAMED]]
        if more := len(ranked) - len(places):
            places.append(counted(more, "other column"))
        listed = " and ".join(filter(None, [", ".join(places[:-1]), places[-1]]))
        return f"The search matched in {listed}."


def terms_of(query: str) -> list[Term]:
    """The words, and the phrases in quotes. A query of nothing but quotes is taken literally."""
    found = (Term((phrase or word).strip(), bool(phrase)) for phrase, word in _TERM.findall(query))
    return [term for term in dict.fromkeys(found) if term.text] or [Term(query.strip(), False)]


def search_rows(metadata: pd.DataFrame, query: str, text_column: str | None = None) -> Matches:
    """Each term may be in any column, in any letter case.

    A phrase that is a whole cell of a column of labels finds only such cells, so that "shirt"
    selects that class without "T-shirt".
    """
    terms = terms_of(query)
    wanted = _folded([term.text for term in terms]).to_pylist()
    may_be_number = any(map(_PART_OF_A_NUMBER.fullmatch, wanted))
    columns = {
        str(name): _Column(values, is_text=name == text_column)
        for name, values in metadata.items()
        # Writing out a million numbers would take longer than all the rest.
        if may_be_number or values.dtype.kind not in "iufM"
    }
    found, matched = np.ones(len(metadata), bool), dict[str, np.ndarray]()
    for term, text in zip(terms, wanted, strict=True):
        hits = {n: c.equal(text) for n, c in columns.items() if term.is_phrase and c.has_labels}
        if not any(marks.any() for marks in hits.values()):
            hits = {name: column.containing(text) for name, column in columns.items()}
        anywhere = np.zeros_like(found)
        for name, marks in hits.items():
            anywhere |= marks
            matched[name] = marks | matched.get(name, False)
        found &= anywhere
        if not found.any():
            break
    counts = {name: int((matched[name] & found).sum()) for name in columns if name in matched}
    return Matches(np.flatnonzero(found), {name: n for name, n in counts.items() if n})


class _Column:
    """A column's different cells in lower case, and which of them each row has."""

    def __init__(self, values: pd.Series, *, is_text: bool) -> None:
        self._codes, kinds = pd.factorize(values)
        is_arrow = getattr(kinds.dtype, "storage", "") == "pyarrow" and kinds.dtype == "string"
        self._texts = _folded(kinds.array if is_arrow else cell_texts(pd.Series(kinds)))
        self._is_text = is_text

    @property
    def has_labels(self) -> bool:
        mean = pc.mean(pc.utf8_length(self._texts)).as_py() or 0
        return not self._is_text and mean <= _LONGEST_LABEL

    def equal(self, text: str) -> np.ndarray:
        return self._for_rows(pc.equal(self._texts, text))

    def containing(self, text: str) -> np.ndarray:
        return self._for_rows(pc.match_substring(self._texts, text))

    def _for_rows(self, marks: pa.Array) -> np.ndarray:
        # A missing value has the code −1.
        return np.append(marks.to_numpy(zero_copy_only=False), False)[self._codes]


def _folded(texts: list[str] | pd.api.extensions.ExtensionArray) -> pa.Array:
    """As `folded` in `words.js`. In lower case, Σ and İ each have two forms."""
    try:
        cells = pa.array(texts, pa.large_string())
    except UnicodeEncodeError:
        cells = pa.array([text.encode(errors="replace") for text in texts], pa.large_string())
    cells = pc.utf8_lower(cells)
    for form, plain in (("ς", "σ"), ("i\u0307", "i"), ("’", "'")):
        cells = pc.replace_substring(cells, form, plain)
    return cells
