"""Numbers as people write them. Many columns are parsed at once, so that wide tables are quick."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from diffred_core.data.steps import in_steps

# What is known of a cell, a bit each.
TEXT, MISSING, PERCENT, GROUPED, CURRENCY, OTHER_MARK = (np.uint8(1 << bit) for bit in range(6))

_MISSING = {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "null", "none", "nil", "missing", "<na>"}
_MISSING |= {"?", "-", "--", "–", "—", ".", "..", "\\n", "nd", "n.d.", "nat", "#n/a", "#na"}
_MISSING |= {"#div/0!", "#value!", "#num!", "#ref!", "#name?", "#null!", "#nv"}
_SPACES = " \u00a0\u202f\u2009'’"
_CURRENCIES = "$€£¥₹"
_BATCH_CELLS = 2**19
_MOST_EVIDENCE = 20_000
COMMON_GAPS = ["", "NA"]
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_ROUGH = re.compile(
    rf"['(]?[-+−–]?[{_CURRENCIES}]?\s?[-+−–]?"
    rf"((\d+|\d{{1,3}}([{_SPACES},.]\d{{2,3}})*[{_SPACES},.]\d{{3}})([.,]\d*)?|[.,]\d+)"
    rf"([eEdD][-+−]?\d+)?\s?[%{_CURRENCIES}]?[-)]?|[-+−]?(?i:inf|infinity|∞)"
)
# Applied in order, and only to cells that are not plain numbers already.
_REWRITES = [
    (r'^="(.*)"$|^\'(.*)$', r"\1\2"),
    ("[\u200b\u200e\u200f\ufeff]", ""),
    ("[−–‐‑]", "-"),
    (rf"^([-+(]?)[{_CURRENCIES}][{_SPACES}]?|[{_SPACES}]?[{_CURRENCIES}%]$", r"\1"),
    (r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2"),
    (r"^([-+]?\d*[.,]\d+)[dD]([-+]\d+)$", r"\1e\2"),
    ("∞", "inf"),
]


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def looks_numeric(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    return len(cell) < 400 and _ROUGH.fullmatch(cell.translate(_FULL_WIDTH)) is not None


def rough_value(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        return np.nan


def flattened(columns: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    return pa.chunked_array([chunk for column in columns for chunk in column.chunks], pa.string())


def decimal_evidence(cells: pa.ChunkedArray) -> tuple[int, int, list[str]]:
    """How many cells need a decimal point, how many a comma, and some that allow both."""
    cells = pc.unique(pc.filter(cells, pc.match_substring_regex(cells, "[.,]")))
    cells = _rewritten(pc.utf8_trim_whitespace(cells[:: len(cells) // _MOST_EVIDENCE + 1]))
    point, comma = (_matches(cells, _pattern(mark)) for mark in ".,")
    both = cells.filter(point & comma)
    # Those with a comma first: they are the ones that a reader may see differently.
    doubtful = both.filter(_matches(both, ",")).to_pylist()[:1] + both[:1].to_pylist()
    return int((point & ~comma).sum()), int((comma & ~point).sum()), doubtful


def parse_columns(columns: Sequence[pa.ChunkedArray], mark: str) -> tuple[np.ndarray, np.ndarray]:
    """The values (NaN where there is none) and the bits of all cells, a row for each column."""
    n_rows = len(columns[0]) if columns else 0
    values = np.empty((len(columns), n_rows))
    bits = np.zeros(values.shape, np.uint8)
    step = max(1, _BATCH_CELLS // max(n_rows, 1))

    def parse_batch(start: int) -> None:
        span = slice(start, start + step)
        cells = flattened(columns[span])
        if mark == "." and _parse_plain(cells, values[span].reshape(-1)):
            gaps = np.isnan(values[span])
            if gaps.any():
                bits[span][gaps] = MISSING
            return
        coded = pc.dictionary_encode(pc.fill_null(cells, "").cast(pa.large_string()))
        coded = coded.combine_chunks()
        at = coded.indices.to_numpy().reshape(-1, n_rows)
        distinct_values, distinct_bits = _parse_cells(coded.dictionary, mark)
        values[span], bits[span] = distinct_values[at], distinct_bits[at]

    in_steps(parse_batch, range(0, len(columns), step), "Reading the numbers")
    return values, bits


def _parse_plain(cells: pa.ChunkedArray, out: np.ndarray) -> bool:
    """Fill `out` if Arrow can read every cell as it stands, or with the gaps blanked."""
    numbers = _try_cast(cells)
    if numbers is None:
        numbers = _try_cast(pc.if_else(pc.is_in(cells, pa.array(COMMON_GAPS)), None, cells))
    if numbers is not None:
        out[:] = numbers.to_numpy()
    return numbers is not None


def _try_cast(cells: pa.ChunkedArray) -> pa.ChunkedArray | None:
    try:
        # Failing is slow, so try a few cells first.
        pc.cast(cells[:200], pa.float64())
        return pc.cast(cells, pa.float64())
    except pa.ArrowInvalid:
        return None


def _parse_cells(cells: pa.Array, mark: str) -> tuple[np.ndarray, np.ndarray]:
    cells = pc.utf8_trim_whitespace(cells)
    values = np.full(len(cells), np.nan)
    bits = np.zeros(len(cells), np.uint8)
    plain = _matches(cells, rf"^-?\d+([{mark}]\d+)?$")
    values[plain] = _cast(pc.replace_substring(cells.filter(plain), ",", "."))
    values[~plain], bits[~plain] = _parse_dressed(cells.filter(~plain), mark)
    return values, bits


def _parse_dressed(cells: pa.Array, mark: str) -> tuple[np.ndarray, np.ndarray]:
    missing = pc.is_in(pc.utf8_lower(cells), pa.array(sorted(_MISSING), cells.type))
    values = np.full(len(cells), np.nan)
    bits = np.where(missing.to_numpy(zero_copy_only=False), MISSING, TEXT)
    bare, percent = _rewritten(cells), _matches(cells, "[%％]$")
    other = "," if mark == "." else "."
    for used, bit in ((other, OTHER_MARK), (mark, np.uint8(0))):
        found = _matches(bare, _pattern(used))
        text = bare.filter(found)
        groupers = f"[{_SPACES}{',' if used == '.' else '.'}]"
        bits[found] = bit | GROUPED * _matches(text, groupers)
        text = pc.replace_substring(pc.replace_substring_regex(text, groupers, ""), ",", ".")
        values[found] = _cast(text)
        # Shifting the exponent gives exactly 0.123 for 12.3%, which dividing by 100 may not.
        shares = text.filter(percent[found])
        shifted = _cast(pc.replace_substring_regex(shares, r"^([^eEiI]*)$", r"\1e-2"))
        values[found & percent] = np.where(_matches(shares, "[eE]"), shifted / 100, shifted)
    is_number = ~np.isnan(values)
    bits[is_number & percent] |= PERCENT
    bits[is_number & _matches(cells, f"[{_CURRENCIES}]")] |= CURRENCY
    return values, bits


def _pattern(mark: str) -> str:
    grouper = f"[{_SPACES}{',' if mark == '.' else '.'}]"
    grouped = rf"[1-9]\d{{0,2}}({grouper}\d{{3}})+"
    if mark == ".":
        grouped += r"|[1-9]\d?(,\d\d)+,\d{3}"  # As in India.
    digits = rf"(\d+|{grouped})([{mark}]\d*)?|[{mark}]\d+"
    return rf"^[-+]?(({digits})([eE][-+]?\d+)?|(?i:inf|infinity))$"


def _rewritten(cells: pa.Array) -> pa.Array:
    # Only full-width digits: normalising every cell would turn 10² into 102.
    is_wide = pc.match_substring_regex(cells, "^[-+.,0-9０-９．，－＋％]+$")
    if not pc.all(pc.string_is_ascii(cells)).as_py():
        cells = pc.if_else(is_wide, pc.utf8_normalize(cells, "NFKC"), cells)
    for pattern, replacement in _REWRITES:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells


def _matches(cells: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def _cast(cells: pa.Array) -> np.ndarray:
    return pc.cast(cells, pa.float64()).to_numpy()
