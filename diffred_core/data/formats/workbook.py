"""Excel workbooks. Their cells are read as text, so a sheet is judged just as a CSV file is."""

import re
import zipfile
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from diffred_core.data import limits
from diffred_core.data.formats.parts import wanted_part
from diffred_core.data.job import Job, listed, quoted
from diffred_core.data.rules import Rule
from diffred_core.data.tables.layout import Row, find_layout
from diffred_core.data.tables.numbers import looks_numeric
from diffred_core.data.tables.table import Table, table_from_grid
from diffred_core.errors import InputError
from diffred_core.support.progress import report

_SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 200
_SMALLER = 3
_ABOUT_THE_DATA = re.compile(
    r"(?i)code ?book|^codes?$|dictionar|legend|read ?me|^variables$|metadata"
)
_CHUNK = 2**24
_CELL_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br\s*=\s*["']([A-Za-z]+)(\d+)[^>]*(?<!/)>""")
_UNPLACED_CELL = re.compile(rb"<(?:\w+:)?c(?:>|\s(?![^>]*\br\s*=))")
_ROW_PLACE = re.compile(rb"""<(?:\w+:)?row\s[^>]*?\br\s*=\s*["'](\d+)""")
_ROW_END = re.compile(rb"</(?:\w+:)?row>")
_STRING_START = re.compile(rb"<(?:\w+:)?si[\s>/]")
_STRING_USE = re.compile(rb"""\bt\s*=\s*["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,9})""")


def read_workbook(job: Job) -> Table:
    if zipfile.is_zipfile(job.path):
        _require_modest_sheets(job)
    try:
        # From a stream, the content and not the extension tells the format.
        with job.path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            rows = _choose_sheet(book, job)
    except PasswordError:
        raise InputError(f"{job.name} is locked with a password. Save it without one.") from None
    rows = [row for row in rows if row.line > (job.options.skip_rows or 0)]
    if rows:
        blank = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows)
        rows = [Row(row.line, row.cells[blank:]) for row in rows] if blank else rows
    layout = find_layout(rows[:_SAMPLE_ROWS], job)
    body = [row.cells for row in rows if row.line >= layout.first_line]
    columns = [pa.chunked_array([cells], pa.string()) for cells in zip(*body, strict=True)]
    return table_from_grid(layout, columns, job)


def _choose_sheet(book: CalamineWorkbook, job: Job) -> list[Row]:
    """The rows of the sheet asked for, or else of the one with the data."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    names = [sheet.name for sheet in sheets]
    wanted = wanted_part("sheet", names, job)
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    name = wanted or _likeliest_sheet(book, names, visible, job)
    rows = list(_rows(book.get_sheet_by_name(name))) if name else []
    if not rows:
        what = f"The sheet {quoted(wanted)} of {job.name}" if wanted else job.name
        raise InputError(f"{what} is empty. Choose one with rows of numbers.")
    job.offer(sheet=name)
    if others := [other for other in names if other != name]:
        job.note(f"Read the sheet {quoted(name)}. The sheet option can choose {listed(others)}.")
    return rows


def _likeliest_sheet(book: CalamineWorkbook, names: list[str], visible: list[str], job: Job) -> str:
    """The first sheet with a table of numbers, unless that only describes or sums up another."""
    if len(names) == 1:
        return names[0]
    numbers: dict[str, float] = {}
    heights, headers, keys = {}, {}, {}
    for at, name in enumerate(names):
        if numbers and (name not in visible or not job.follows(Rule.BEST_SHEET)):
            break
        report("Looking at the sheets", at / len(names))
        sheet = book.get_sheet_by_name(name)
        start = [row.cells[:_SAMPLE_COLUMNS] for row in _rows(sheet, _SAMPLE_ROWS)]
        counts = [sum(map(looks_numeric, cells)) for cells in start]
        heights[name] = sheet.height if start else 0
        if sum(count > 1 for count in counts) > 1:
            share = sum(counts) / sum(map(len, start))
            numbers[name] = share * sheet.height * sheet.width
            headers[name] = {cell for cells in start[:3] for cell in cells}
            keys[name] = {c for cells in start[1:] for c in cells[:2] if c and not looks_numeric(c)}

    def describes_another(name: str) -> bool:
        shared = [
            len(keys[name] & (headers[other] - keys[other])) for other in numbers if other != name
        ]
        return max(shared, default=0) > 2 or _ABOUT_THE_DATA.search(name) is not None

    tables = [name for name in numbers if not describes_another(name)] or list(numbers)
    most = max((numbers[name] for name in tables), default=0)
    large = (name for name in tables if _SMALLER * numbers[name] > most)
    return next(large, None) or max(heights, key=heights.__getitem__, default="")


def _rows(sheet: Any, most: int | None = None) -> Iterator[Row]:
    grid = sheet.to_python(nrows=most)
    typed = (cell for row in grid[:_SAMPLE_ROWS] for cell in row if isinstance(cell, str))
    beside_commas = any("," in cell and looks_numeric(cell.strip()) for cell in typed)
    for line, values in enumerate(grid, (sheet.start or (0, 0))[0] + 1):
        if not line % 500:
            report("Reading the sheet", min(1, line / len(grid)))
        cells = [_as_text(value, beside_commas) for value in values]
        if any(cells):
            yield Row(line, cells)


def _as_text(value: Any, beside_commas: bool) -> str:
    if not isinstance(value, float):
        return str(value).strip()
    text = repr(value).removesuffix(".0")
    # A true 1.234 must not pass for 1234 beside numbers typed as text with decimal commas.
    return text + "0" if beside_commas and re.search(r"\.\d{3}$", text) else text


def _require_modest_sheets(job: Job) -> None:
    """Calamine allocates a sheet's whole rectangle, and aborts the process if it cannot."""
    with zipfile.ZipFile(job.path) as archive:
        names = archive.namelist()
        if "content.xml" in names or any(n.lower().endswith("workbook.bin") for n in names):
            raise InputError(f"{job.name} is an ODS or XLSB workbook. Save it as XLSX or CSV.")
        strings = [name for name in names if name.lower().endswith("sharedstrings.xml")]
        sizes = [len(s) for name in strings for s in _STRING_START.split(archive.read(name))[1:]]
        has_long_strings = max(sizes, default=0) > 200
        for name in names:
            height = width = text_bytes = 0
            for xml in _whole_rows(archive, name):
                report("Checking the workbook", names.index(name) / len(names))
                rows, columns = _extent(xml)
                height, width = max(height, rows), max(width, columns)
                if height * width > limits.WORKBOOK_CELLS:
                    raise InputError(
                        f"A sheet of {job.name} reaches row {height:,} and column {width:,}, and "
                        f"the limit for a sheet is {limits.WORKBOOK_CELLS:,} cells. Clear any "
                        "stray cell far from the table, or save the table as CSV."
                    )
                if has_long_strings:
                    uses = map(int, _STRING_USE.findall(xml))
                    text_bytes += sum(sizes[at] for at in uses if at < len(sizes))
                    limits.require_bytes(job.name, text_bytes)


def _whole_rows(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(name) as stream:
        while chunk := stream.read(_CHUNK):
            xml = rest + chunk
            cut = xml.rfind(b"row>")
            cut = len(xml) if cut < 0 else cut
            yield xml[:cut]
            rest = xml[cut:]
    yield rest


def _extent(xml: bytes) -> tuple[int, int]:
    """The last row and column with a value, or a bound on them if cells give no place."""
    places = _CELL_PLACE.findall(xml)
    height = max((int(row[:12]) for row in {row for _, row in places}), default=0)
    width = max(map(_column_number, {column for column, _ in places}), default=0)
    if _UNPLACED_CELL.search(xml):
        rows = _ROW_END.split(xml)
        height = max([height, *(int(row[:12]) for row in _ROW_PLACE.findall(xml))]) + len(rows)
        width += max(len(_UNPLACED_CELL.findall(row)) for row in rows)
    return height, width


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(letters[:8].upper()[::-1]))
