"""A table of named Arrow columns, and the tidying that every grid of cells needs."""

import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from diffred_core.data.job import Job, no_rows, quoted, unique_names
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.layout import Layout, is_footnote
from diffred_core.data.tables.numbers import looks_numeric
from diffred_core.errors import InputError
from diffred_core.support.text import counted

ROW_NAMES = "row name"
_TOTAL = re.compile(r"(grand )?totals?:?|sum|summe|gesamt", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """`has_row_names` says that the first column names the rows, whatever it holds.

    `is_typed` says that the file tells numbers from text, as Parquet does and CSV does not.
    In the columns that it names as `declared_numbers`, 007 is just 7.
    `declared` has the roles that the file itself gives to columns, by name. `sources` are an
    Arrow table's own names for them. `text` names the column of a table that is just texts.
    """

    names: list[str]
    columns: list[pa.ChunkedArray]
    has_header: bool = True
    has_row_names: bool = False
    is_typed: bool = False
    declared: dict[str, Role] = field(default_factory=dict)
    declared_numbers: set[str] = field(default_factory=set)
    sources: list[str] = field(default_factory=list)
    text: str | None = None

    @property
    def n_rows(self) -> int:
        return len(self.columns[0])


def tidy_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", name)).split())


def is_number_type(kind: pa.DataType) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Any column as trimmed text, with "" for no value."""
    try:
        text = column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        cells = [None if cell is None else str(cell) for cell in column.to_pylist()]
        text = pa.chunked_array([cells], pa.string())
    return pc.utf8_trim_whitespace(pc.fill_null(text, ""))


def table_from_grid(layout: Layout, columns: list[pa.ChunkedArray], job: Job) -> Table:
    """Name the columns under a header, and remove what is no part of the table."""
    names = [tidy_name(name) for name in layout.names or [""] * len(columns)]
    declared = {names[at]: role for at, role in layout.declared.items()}
    kept = [at for at, name in enumerate(names) if name or not _is_blank(columns[at])]
    if not kept:
        raise InputError(f"{job.name} has only empty cells. Choose a file with data in it.")
    if len(kept) < len(names):
        job.note(f"Skipped {counted(len(names) - len(kept), 'blank column')}.")
    names, columns = [names[at] for at in kept], [columns[at] for at in kept]
    has_header = layout.names is not None
    wanted = _rows_of_data(names if has_header else None, columns, job)
    if not wanted.any():
        raise no_rows(job)
    if not wanted.all():
        mask = pa.array(wanted)
        columns = [column.filter(mask) for column in columns]
    has_row_names = has_header and not names[0]
    if has_row_names:
        names[0] = ROW_NAMES
    names = [name or f"x{at + 1}" for at, name in enumerate(names)]
    return Table(unique_names(names, job), columns, has_header, has_row_names, declared=declared)


def _is_blank(column: pa.ChunkedArray) -> bool:
    if len(column) and str(column[0].as_py() or "").strip():
        return False
    return bool(_rows_equal_to([""], [column]).all())


def _rows_of_data(names: list[str] | None, columns: list[pa.ChunkedArray], job: Job) -> np.ndarray:
    """False for blank rows, repeats of the header, and totals and footnotes at the end."""
    blank = _rows_equal_to([""] * len(columns), columns)
    if blank.any():
        job.note(f"Skipped {counted(int(blank.sum()), 'blank row')}.")
    wanted = ~blank
    if names is not None and not any(map(looks_numeric, names)):
        repeats = _rows_equal_to(names, columns)
        if repeats.any():
            job.note(f"Skipped {counted(int(repeats.sum()), 'repeat')} of the header.")
        wanted &= ~repeats
    positions = np.flatnonzero(wanted)
    if len(columns) < 2 or len(positions) < 3:
        return wanted
    first_cell = columns[0][int(positions[0])].as_py().strip()
    for at in positions[:1:-1][:10].tolist():
        cells = [as_text(column[at : at + 1])[0].as_py() for column in columns[:50]]
        is_total = _TOTAL.fullmatch(cells[0]) and _occurs_once(columns[0], cells[0])
        is_remark = _is_sentence(cells[0]) and not any(cells[1:]) and not _is_sentence(first_cell)
        if not (is_total or is_remark):
            break
        wanted[at] = False
        job.warn(f"Skipped the row {quoted(cells[0])} at the end, as a total or a footnote.")
    return wanted


def _is_sentence(cell: str) -> bool:
    return is_footnote([cell]) and (": " in cell or cell.count(" ") > 1 or cell[0] in "(*")


def _occurs_once(column: pa.ChunkedArray, cell: str) -> bool:
    return pc.sum(pc.equal(column, cell)).as_py() <= 1


def _rows_equal_to(cells: list[str], columns: list[pa.ChunkedArray]) -> np.ndarray:
    equal = np.ones(len(columns[0]), bool)
    for cell, column in zip(cells, columns, strict=True):
        if column.type == pa.string():
            equal &= pc.equal(as_text(column), cell).to_numpy()
        else:
            equal &= column.is_null().to_numpy() & (cell == "")
        if not equal.any():
            break
    return equal
