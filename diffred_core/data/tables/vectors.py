"""Which column of vectors, if any, holds the features."""

import re
from typing import NamedTuple

import pyarrow as pa

from diffred_core.data.tables.table import as_text

_JUDGED_ROWS = 20
# Up to this length a vector is more likely a size, a colour or a place than an embedding.
_SHORT = 4
_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_INNER_VECTOR = re.compile(r""":\s*\[(\s*-?\d+\.\d+(e-?\d+)?,){3}""")
_BASE64 = re.compile(r"[A-Za-z0-9+/]{40,}={0,2}")
_EMBEDDING = re.compile(r"(?i)emb|vec|feat|latent|hidden|repr|pool")
_BOOKKEEPING = re.compile(
    r"(?i)(^|[\W_])(ids?|tokens?|masks?|labels?|tags|offsets|shape|b?box(es)?)$"
)


class Look(NamedTuple):
    """What speaks for a column, the weightiest first."""

    is_no_bookkeeping: bool
    is_even: bool
    is_named: bool
    is_long: bool
    has_fractions: bool
    has_negatives: bool
    width: int


def look_at(name: str, column: pa.ChunkedArray) -> Look:
    head = column.drop_null()[:_JUDGED_ROWS]
    cells = head.to_pylist() if pa.types.is_nested(head.type) else as_text(head).to_pylist()
    texts = [str(cell) for cell in cells]
    rows = [found for text in texts if (found := list(map(float, _NUMBER.findall(text))))]
    values = [value for row in rows for value in row]
    lengths = sorted(map(len, rows)) or [0]
    width = lengths[len(lengths) // 2]
    has_fractions = not all(value.is_integer() for value in values)
    has_negatives = min(values, default=0) < 0
    is_even = lengths.count(width) > 0.6 * len(lengths)
    return Look(
        has_fractions or (is_even and not _BOOKKEEPING.search(name)),
        is_even,
        _EMBEDDING.search(name) is not None,
        width > _SHORT,
        has_fractions,
        has_negatives,
        width,
    )


def hides_vectors(name: str, column: pa.ChunkedArray) -> bool:
    """Whether a column's cells are records with a list of fractions inside, or encoded vectors."""
    cells = as_text(column[:3]).to_pylist()
    if _EMBEDDING.search(name) and all(map(_BASE64.fullmatch, cells)):
        return True
    return any(cell[:1] in "[{" and _INNER_VECTOR.search(cell[:2000]) for cell in cells)


def displaces(look: Look, n_numeric: int) -> bool:
    """Whether a column of vectors is a better guess than so many columns of numbers."""
    if not n_numeric:
        return True
    if not look.is_no_bookkeeping:
        return False
    if look.is_named or (look.is_long and look.has_fractions):
        return True
    return look.width > n_numeric and (look.is_long or look.has_fractions)
