"""Where a table starts among the first rows of a file or sheet, and whether it has a header."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from diffred_core.data.dataset import Proposal
from diffred_core.data.job import Job, no_rows, quoted
from diffred_core.data.rules import Rule
from diffred_core.data.tables import orange, surveys
from diffred_core.data.tables.headings import Role, is_plain_heading
from diffred_core.data.tables.numbers import is_missing, looks_numeric, rough_value
from diffred_core.errors import InputError
from diffred_core.support.text import counted

_JUDGED_COLUMNS = 200
_MOST_HEADERS = 4
_CHANGE_IT = "If that is wrong, set the header option."


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """`names` is None without a header. Rows may lack the blank cells past `needed_width`."""

    names: list[str] | None
    first_line: int
    width: int
    needed_width: int
    declared: dict[int, Role] = field(default_factory=dict)


def is_comment(cells: list[str]) -> bool:
    first = cells[0].lstrip()
    return first.startswith(("#", "//", "% ", "```")) and not is_missing(first)


def is_footnote(cells: list[str]) -> bool:
    """Whether a row is a few words, such as "Source: the 2020 census"."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    is_prose = 0 < len(filled) <= 2 and re.search(r"[^\W\d]{2}.*[ :]|\d [^\W\d]{2}", filled[0])
    return bool(is_prose) and not any(map(looks_numeric, filled))


def find_layout(rows: list[Row], job: Job) -> Layout:
    """Judge `rows`, the first that are not blank, by what their later ones look like."""
    if not rows:
        raise InputError(f"{job.name} has no rows: it is empty, or all of them were skipped.")
    body = [row.cells for row in rows if not is_comment(row.cells)] or [r.cells for r in rows]
    body = body[max(1, len(body) // 4) :] or body
    # On a tie the longer rows win, since a footnote or a truncated row is short.
    width = max(Counter(map(len, body)).items(), key=lambda pair: (pair[1], pair[0]))[0]
    body = [cells for cells in body if len(cells) == width]
    numeric = [at for at in range(min(width, _JUDGED_COLUMNS)) if _is_numeric(body, at)]

    top = 0 if job.options.skip_rows is not None else _find_top(rows, width, numeric)
    first, rest = rows[top], rows[top + 1 :]
    names = _aligned(first.cells, width, body)
    has_header = job.options.header
    if has_header is None:
        below = [row.cells for row in rest if len(row.cells) == width]
        has_header = _is_header(names, below, numeric, job)
    if top:
        above = rows[top - 1]
        if not has_header and len(above.cells) > 1 and _could_be_row(above.cells, width):
            raise _mismatch(above, width, job)
        job.note(
            f"Skipped {counted(top, 'line')} above the table, starting "
            f"{quoted(' '.join(rows[0].cells).strip())}."
        )
    job.offer(header=has_header, skip_rows=first.line - 1)
    if not has_header:
        return Layout(None, first.line, width, width)
    if not rest:
        raise no_rows(job)
    if len(names) != width:
        if len(rest) == 1 or len(names) > width:
            return Layout(names, rest[0].line, len(names), len(names))
        raise _mismatch(first, width, job)
    if len(first.cells) < width and not names[0]:
        (job.warn if 0 in numeric else job.note)(
            "The header has one cell fewer than the rows, so the first column was taken as the "
            "names of the rows. If it is not, give it a heading."
        )
    extra = [] if job.options.transpose else _extra_headers(rest, width, numeric, job)
    for row in extra:
        job.note(
            f"Skipped line {row.line:,}, a second header with text above the numbers: "
            f"{quoted(' '.join(row.cells).strip())}."
        )
    needed = _filled_width(names) if not names[-1] else width
    headers = [row.cells for row in extra]
    declared = orange.roles(headers, width) if job.follows(Rule.ORANGE_ROLES) else {}
    if job.follows(Rule.QUALTRICS_ROLES):
        declared |= dict.fromkeys(surveys.declared_bookkeeping(headers, width), Role.BOOKKEEPING)
    return Layout(names, rest[len(extra)].line, width, needed, declared)


def _extra_headers(rest: list[Row], width: int, numeric: list[int], job: Job) -> list[Row]:
    """The rows under the header that still describe the columns: units, questions, types."""
    units = int(len(rest) > 2 and _is_units(rest[0].cells, width, numeric))
    count = 0
    for at, row in enumerate(rest[: min(_MOST_HEADERS, len(rest) - 1)]):
        is_more = at == count and len(rest) > at + 2 and _is_units(row.cells, width, numeric)
        is_qualtrics = any(cell.startswith(('{"ImportId"', "{'ImportId'")) for cell in row.cells)
        if is_more or is_qualtrics:
            count = at + 1
    count = orange.count_rows([row.cells for row in rest[:3]], numeric) or count
    return rest[: count if count <= units or job.follows(Rule.EXTRA_HEADERS) else units]


def _is_numeric(body: list[list[str]], at: int) -> bool:
    present = [cells[at] for cells in body if not is_missing(cells[at])]
    return 2 * sum(map(looks_numeric, present)) > len(present)


def _is_word(cell: str) -> bool:
    return not (looks_numeric(cell) or is_missing(cell))


def _filled_width(cells: list[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell), default=0)


def _could_be_row(cells: list[str], width: int) -> bool:
    """Whether a skipped line is more like a ragged row or header than like a title."""
    filled = [cell for cell in cells if cell]
    is_prose = is_comment(cells) or any(" " in cell or ":" in cell for cell in filled)
    return len(filled) > 1 and len(cells) != width and not is_prose


def _find_top(rows: list[Row], width: int, numeric: list[int]) -> int:
    """The position of the header or, without one, of the first row of data."""

    def fits(cells: list[str]) -> bool:
        return len(cells) >= width - 1 and _filled_width(cells) <= width

    def filled(at: int) -> int:
        return sum(map(bool, rows[at].cells))

    def is_data(cells: list[str]) -> bool:
        if len(cells) != width or cells[0].startswith("# "):
            return False
        present = [cells[at] for at in numeric if not is_missing(cells[at])]
        return 2 * sum(map(looks_numeric, present)) > len(present)

    start = next((at for at, row in enumerate(rows) if is_data(row.cells)), None)
    # "Samples: ,150" above a header is no data, though it has a number in the right place.
    for at in range(start or 0, min(len(rows) - 1, 30)) if start is not None else ():
        cells = rows[at].cells
        if len(cells) == width and is_data(cells) and filled(at) > min(2, width - 1):
            break
        if filled(at) > 2 and _is_units(cells, width, numeric):
            start = at + 1
            break
    above = range(min(len(rows), 10) if start is None else start)
    candidates = [at for at in above if fits(rows[at].cells) and filled(at) >= min(2, width)]
    plain = [at for at in candidates if not is_comment(rows[at].cells)]
    if plain and start is not None and max(map(filled, plain)) < filled(start):
        below = [row.cells for row in rows[start + 1 :] if len(row.cells) == width]
        # A header of years looks like data, so the notes above it would pass for the header.
        if (
            below
            and len(rows[start].cells) == width
            and _is_scale(rows[start].cells, below, numeric)
        ):
            return start
    if plain:
        return plain[-1] if width == 1 and start else max(plain, key=filled)
    if start is None:
        return candidates[-1] if candidates else 0
    if start and len(rows[start - 1].cells) in (width, width + 1):
        cells = rows[start - 1].cells
        # NumPy writes its header as a comment, and pandas leaves a heading blank.
        if is_comment(cells) and len(_uncommented(cells, width)) == width == filled(start):
            return start - 1 if filled(start - 1) >= width else start
        if width == 2 and not cells[0]:
            return start - 1
    return start


def _uncommented(cells: list[str], width: int) -> list[str]:
    if cells[0] == "#":
        return cells[1:] if len(cells) > width else cells
    return [cells[0].removeprefix("#").strip(), *cells[1:]]


def _aligned(cells: list[str], width: int, body: list[list[str]]) -> list[str]:
    """A possible header, with one cell above each column where that can be arranged."""
    cells = _uncommented(cells, width)
    if _filled_width(cells) <= width <= len(cells):
        return cells[:width]
    if len(cells) < width and not any(any(row[len(cells) :]) for row in body):
        return cells + [""] * (width - len(cells))
    # R writes no heading above its row names.
    if len(cells) == width - 1 and len({row[0] for row in body}) == len(body):
        is_row_name = all(_is_word(row[0]) or row[0].isdigit() for row in body)
        return ["", *cells] if is_row_name else cells
    return cells


def _is_units(cells: list[str], width: int, numeric: list[int]) -> bool:
    if len(cells) != width or any(looks_numeric(cells[at]) for at in numeric):
        return False
    filled = [cell for cell in cells if cell]
    units = sum(_is_word(cells[at]) for at in numeric)
    dashes = sum(cells[at] in ("-", "–") for at in numeric)
    # Dashes beside an ID or a label are a row's missing values, and not a lack of units.
    if units or len(filled) == dashes:
        units += dashes
    return units >= max(2, len(numeric) / 2)


def _is_header(cells: list[str], below: list[list[str]], numeric: list[int], job: Job) -> bool:
    like = job.like
    wanted = like and like.header is not False and (like.columns or like.feature_names)
    if wanted and not job.options.transpose and set(wanted) <= set(cells):
        return True
    if not below:
        return not any(map(looks_numeric, cells))
    if len(cells) != len(below[0]):
        return True
    if not numeric:
        return not any(cell and cell == row[at] for row in below for at, cell in enumerate(cells))
    words = sum(_is_word(cells[at]) for at in numeric)
    if 2 * words >= len(numeric):
        return True
    if like and like.header is False and not words:
        return False
    if job.options.distances and not words and len(numeric) > 1:
        diagonal = cells[numeric[0]], below[0][numeric[1]]
        return any(rough_value(cell) != 0 for cell in diagonal)
    others = [at for at in range(min(len(cells), _JUDGED_COLUMNS)) if at not in numeric]
    named = any(
        is_plain_heading(cells[at]) and all(row[at] != cells[at] for row in below) for at in others
    )
    numbers = [at for at in numeric if looks_numeric(cells[at])]
    # Beside a few whole numbers a word is a heading; beside fractions it is a stray cell.
    named = named or (words > 0 and all(cells[at].isdigit() for at in numbers) and len(numbers) < 3)
    if named or _has_blank_corner(cells, below) or _is_scale(cells, below, numbers):
        job.note(
            f"Took the first row as the header, although it holds numbers. {_CHANGE_IT}",
            Proposal("Read it as data", {"header": False}),
        )
        return True
    job.note(
        f"The first row looks like data, so the columns were named x1, x2… {_CHANGE_IT}",
        Proposal("Use it as header", {"header": True}),
    )
    return False


def _has_blank_corner(cells: list[str], below: list[list[str]]) -> bool:
    names = [row[0] for row in below]
    if cells[0] or not all(names) or len(set(names)) < len(names):
        return False
    counts_up = names in ([str(at + start) for at in range(len(names))] for start in (0, 1))
    return counts_up or all(map(_is_word, names))


def _is_scale(cells: list[str], below: list[list[str]], numeric: list[int]) -> bool:
    """Whether a row of numbers runs like positions, years or wavelengths, unlike those below."""
    top = np.array([rough_value(cells[at]) for at in numeric])
    body = np.array([[rough_value(row[at]) for at in numeric] for row in below])
    with np.errstate(all="ignore"):
        steps = np.diff(top)
        if len(top) < 2 or not ((steps > 0).all() or (steps < 0).all()):
            return False
        if _are_years(top):
            return not any(map(_are_years, body))
        counts = (steps == 1).all() and top[0] in (0, 1)
        if counts and cells[numeric[0]].isdigit() and (body % 1 > 0).mean() > 0.5:
            return True
        body_steps = np.diff(body, axis=1)
        is_even = len(top) > 2 and np.allclose(steps, steps[0], rtol=0.02)
        if is_even and np.isclose(body_steps, steps[0], rtol=0.02).all(axis=1).any():
            return False
        low, high = np.fmin.reduce(body), np.fmax.reduce(body)
        outside = (top < low - (high - low)) | (top > high + (high - low))
        # Short runs such as 1, 2, 3, 4, 5 also occur among ratings.
        is_long = len(top) > 7 or (len(top) > 4 and top.max() > np.fmax.reduce(high))
        if is_even and (is_long or (counts and len(below) > 4 and top[0] == 0)):
            return True
        return len(top) > 2 and len(below) > 2 and outside.mean() > 0.6


def _are_years(values: np.ndarray) -> bool:
    return bool(((values >= 1800) & (values <= 2100) & (values % 1 == 0)).all())


def _mismatch(row: Row, width: int, job: Job) -> InputError:
    return InputError(
        f"Line {row.line:,} of {job.name} has {counted(len(row.cells), 'cell')}, but the rows "
        f"below have {width:,}: the table is ragged. Mend that line, or set the separator "
        "option or the skip rows option."
    )
