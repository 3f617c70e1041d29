"""Which sign separates the cells of a text table."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from diffred_core.data.job import Job
from diffred_core.data.options import SEPARATORS
from diffred_core.data.rules import Rule
from diffred_core.data.tables.layout import Row, is_comment
from diffred_core.data.tables.numbers import looks_numeric

_SAMPLE_ROWS = 200
_FEWEST_SAMPLE_ROWS = 30
_SAMPLE_CELLS = 100_000
_LONGEST_CELL = 2**27
_MASKED_BYTES = 2**21
_VECTOR = re.compile(
    rb"""\[\s*(?:np\.|nan|[-+.\d])[^\[\]"\t]*+(?:\]|\Z)|[({][-+.\d][-+.\deE]*+,[-+.\deE, ]++[)}]"""
)
# Added after the last line: if it ends up inside a cell, a quotation mark was never closed.
END = "\0"


def split_rows(data: bytes, separator: str, skip: int = 0) -> Iterator[Row]:
    """The rows that are not blank, with the numbers of the lines where they start."""
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(_lines(data, separator, skip), delimiter=separator, skipinitialspace=True)
    line = skip + 1
    for cells in reader:
        if cells != [END] and any(map(str.strip, cells)):
            yield Row(line, cells)
        line = skip + reader.line_num + 1


def sample_rows(data: bytes, separator: str, skip: int = 0) -> list[Row]:
    rows, n_cells = [], 0
    for row in split_rows(data, separator, skip):
        rows.append(Row(row.line, [cell.strip() for cell in row.cells]))
        n_cells += len(row.cells)
        if len(rows) >= (_SAMPLE_ROWS if n_cells < _SAMPLE_CELLS else _FEWEST_SAMPLE_ROWS):
            break
    return rows


def detect_separator(data: bytes, skip: int, job: Job) -> str:
    """The name of the separator. The signs inside a vector such as [1, 2, 3] have no say."""
    plain = _best_separator(data, skip) or "comma"
    start = data[:_MASKED_BYTES]
    masked = _VECTOR.sub(b"0", start) if b"[" in start or b"(" in start or b"{" in start else start
    if masked == start:
        return plain
    # A file that is one column of vectors needs a separator that does not occur in it.
    best = _best_separator(masked, skip) or ("comma" if b'"' in start else "tab")
    return best if best == plain or job.follows(Rule.WHOLE_VECTORS) else plain


def _best_separator(data: bytes, skip: int) -> str | None:
    """The one that gives rows of one length, and then the most numbers."""
    lines = islice(io.BytesIO(data), skip, skip + _SAMPLE_ROWS)
    start = b"".join(line[:20_000].rstrip(b"\n") + b"\n" for line in lines)
    if len(start) > 2**18:
        start = b"".join(islice(io.BytesIO(data), skip, skip + _FEWEST_SAMPLE_ROWS))
    scores = {
        name: _score(sample_rows(start, sign), sign)
        for name, sign in SEPARATORS.items()
        if sign.encode() in start
    }
    best = max(scores, key=scores.__getitem__, default="comma")
    return best if scores.get(best) else None


def _score(rows: list[Row], separator: str) -> float:
    body = [row.cells for row in rows if not is_comment(row.cells)] or [r.cells for r in rows]
    # The later rows are past any title.
    body = body[len(body) // 4 :]
    if not body:
        return 0
    width, count = Counter(map(len, reversed(body))).most_common(1)[0]
    if width < 2:
        return 0
    cells = [cell for row in body for cell in row[:50] if cell]
    numeric = sum(map(looks_numeric, cells)) / len(cells) if cells else 0
    if separator == " ":
        # Any prose has spaces.
        return count / len(body) + numeric - 0.1 if numeric >= 0.25 else 0
    # Commas also occur inside numbers, so on a tie another sign is the better guess.
    return count / len(body) + numeric - (0.01 if separator == "," else 0)


def _lines(data: bytes, separator: str, skip: int) -> Iterator[str]:
    for raw in islice(io.BytesIO(data), skip, None):
        line = raw.decode()
        if line.startswith("#") and line.count('"') % 2:
            line = line.replace('"', "'")
        yield line.replace("\t", " ").strip() + "\n" if separator == " " else line
    yield END
