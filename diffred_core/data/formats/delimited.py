"""Delimited text, which includes word2vec, GloVe and TensorBoard Projector files."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice
from statistics import mode

import pyarrow as pa
from pyarrow import csv as arrow_csv

from diffred_core.data import limits
from diffred_core.data.formats.dialect import END, detect_separator, sample_rows, split_rows
from diffred_core.data.formats.octave import one_variable
from diffred_core.data.job import Job, quoted
from diffred_core.data.options import SEPARATORS
from diffred_core.data.tables.headings import is_plain_heading, label_rank, names_an_id
from diffred_core.data.tables.layout import Layout, Row, find_layout, is_comment, is_footnote
from diffred_core.data.tables.numbers import COMMON_GAPS, looks_numeric
from diffred_core.data.tables.table import Table, table_from_grid
from diffred_core.errors import InputError
from diffred_core.support.progress import report
from diffred_core.support.text import counted

_HINT = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*\n', re.IGNORECASE)
_WORD2VEC_START = re.compile(rb"(\d{1,12}) (\d{1,9}) *\n")
_BLOCK_BYTES = 2**24
# Between pieces, progress is shown and the reading can be cancelled.
_BLOCKS_A_PIECE = 10
_TASK = "Splitting the rows"
_JUDGED_CELLS = 40_000
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,6})(\.[0-9]+)?([eE][-+]?[0-9]+)?|NA|")

# By position; any other column is read as text.
Types = dict[int, pa.DataType]


def read_delimited(data: bytes, job: Job) -> Table:
    _require_modest_lines(data, job)
    options = job.options
    data, above = one_variable(data, job) if options.skip_rows is None else (data, 0)
    if not options.changed().keys() & {"separator", "header", "skip_rows"}:
        words = _read_word_vectors(data, job)
        if words is not None:
            return words
    hint = _HINT.match(data)
    skip = options.skip_rows if options.skip_rows is not None else above + (hint is not None)
    name = options.separator or (hint[1].decode() if hint else detect_separator(data, skip, job))
    name = next((known for known, sign in SEPARATORS.items() if sign == name), name)
    separator = SEPARATORS.get(name, name)
    job.offer(separator=name)
    if name != "comma" and not options.separator:
        job.note(f"Read as {name}-separated text.")
    sample = sample_rows(data, separator, skip)
    layout = find_layout(sample, job)
    # Each cell of a full row takes a byte or more, so most files need no counting.
    may_be_large = len(data) > limits.CELLS or layout.needed_width < layout.width
    limits.require_table(job.name, data.count(b"\n") if may_be_large else 1, layout.width)
    types = _plain_types(sample, separator, layout, job) if len(data) > _BLOCK_BYTES else {}
    columns = _parse_regular(data, separator, layout, types)
    if columns is None:
        columns = parse_cells(_regularised(data, separator, layout, job), ",", layout.width, {})
    return table_from_grid(layout, columns, job)


def _require_modest_lines(data: bytes, job: Job) -> None:
    """Refuse far too many columns before a sample of them is split."""
    for line in islice(io.BytesIO(data), 50):
        if len(line) > limits.TABLE_COLUMNS:
            counts = (line.count(sign.encode()) for sign in SEPARATORS.values() if sign != " ")
            n_words = len(line.split(None, limits.TABLE_COLUMNS))
            limits.require_table(job.name, 1, max(max(counts) + 1, n_words))


def _plain_types(sample: list[Row], separator: str, layout: Layout, job: Job) -> Types:
    """The columns whose spelling cannot matter. Arrow reads those as numbers, in half the time."""
    rows = [row.cells for row in sample if row.line >= layout.first_line]
    if separator == ";" or job.options.decimal == "comma" or any("," in "".join(r) for r in rows):
        return {}
    options = job.options
    named = {options.label, options.text_column, *options.exclude}
    named.update(job.like.codings if job.like else ())
    names = layout.names or [f"x{at + 1}" for at in range(layout.width)]
    rows = rows[: max(3, _JUDGED_CELLS // layout.width)]
    return {
        at: pa.int32() if all(cell.isdigit() for cell in cells) else pa.float64()
        for at, (name, *cells) in enumerate(zip(names, *rows, strict=False))
        if at and name not in named and not names_an_id(name) and label_rank(name) is None
        if all(map(_PLAIN_NUMBER.fullmatch, cells))
    }


def _parse_regular(
    data: bytes, separator: str, layout: Layout, types: Types
) -> list[pa.ChunkedArray] | None:
    """The columns, if the text is so regular that Arrow can split it unaided."""
    start = sum(map(len, islice(io.BytesIO(data), layout.first_line - 1)))
    if separator == " " or (b"#" in data and data.find(b"\n#", start) >= 0):
        return None
    has_quotes = data.find(b'"', start) >= 0
    if has_quotes and (data.count(b'"', start) % 2 or f'{separator} "'.encode() in data):
        return None
    attempts = [types]
    if pa.int32() in types.values():
        attempts.append(dict.fromkeys(types, pa.float64()))
    if types:
        attempts.append({})
    for attempt in attempts:
        with suppress(pa.ArrowInvalid):
            return parse_cells(data, separator, layout.width, attempt, has_quotes, start)
    return None


def parse_cells(
    data: bytes,
    separator: str,
    width: int,
    types: Types,
    has_quotes: bool = True,
    start: int = 0,
) -> list[pa.ChunkedArray]:
    names = [str(position) for position in range(width)]
    named = {name: types.get(at, pa.string()) for at, name in enumerate(names)}
    # A block must hold any one row, and enough rows to be worth a chunk of every column.
    block_size = min(max(_BLOCK_BYTES, 2000 * width), 2**31 - 1)
    pieces, is_last = [], False
    while not is_last:
        report(_TASK, start / max(1, len(data)))
        # A little short of whole blocks, so that no thread is left with a sliver.
        least = start + _BLOCKS_A_PIECE * block_size - block_size // 8
        stop = _end_of_row(data, start, least, has_quotes)
        is_last = len(data) - stop < 2**16
        stop = len(data) if is_last else stop
        size = max(block_size, (stop - start) // 2 + 1 if has_quotes else 0)
        table = arrow_csv.read_csv(
            pa.BufferReader(memoryview(data)[start:stop]),
            arrow_csv.ReadOptions(column_names=names, block_size=min(size, 2**31 - 1)),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=has_quotes),
            arrow_csv.ConvertOptions(column_types=named, null_values=COMMON_GAPS, check_utf8=False),
        )
        pieces.append(table)
        start = stop
    return pa.concat_tables(pieces).columns


def _end_of_row(data: bytes, start: int, least: int, has_quotes: bool) -> int:
    """The first end of a line from `least` on that is outside quotation marks."""
    stop = data.find(b"\n", least) + 1
    n_quotes = data.count(b'"', start, stop) if has_quotes else 0
    while stop and n_quotes % 2:
        start, stop = stop, data.find(b"\n", stop) + 1
        n_quotes += data.count(b'"', start, stop)
    return stop or len(data)


def _regularised(data: bytes, separator: str, layout: Layout, job: Job) -> bytes:
    """The rows as plain CSV. This is slower than Arrow, but knows the line of each fault."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    width = layout.width
    skipped: list[Row] = []
    footnote, due = None, 2**20
    for row in split_rows(data, separator, layout.first_line - 1):
        cells = row.cells
        if text.tell() > due:
            due += 2**20
            report(_TASK, min(1, due / len(data)))
        if cells[-1].endswith(END):
            raise InputError(
                f"A quotation mark in line {row.line:,} of {job.name} is never closed. Close or "
                "remove it; if the file is truncated, copy it again."
            )
        fits = len(cells) >= layout.needed_width and not any(map(str.strip, cells[width:]))
        # In a row of the right length, “#1” or “#N/A” is a value.
        if is_comment(cells) and (not fits or cells[0].startswith("# ") or width == 1):
            skipped.append(row)
        elif not fits and is_footnote(cells):
            footnote = footnote or row
            skipped.append(row)
        elif footnote or not fits:
            raise _ragged(footnote or row, width, data, job)
        else:
            writer.writerow(cells[:width] + [""] * (width - len(cells)))
    if skipped and not text.tell():
        raise _ragged(skipped[0], width, data, job)
    if skipped:
        (job.warn if footnote else job.note)(
            f"Skipped {counted(len(skipped), 'line')} of comments or footnotes, from line "
            f"{skipped[0].line:,}: {quoted(' '.join(skipped[0].cells))}."
        )
    return text.getvalue().encode()


def _ragged(row: Row, width: int, data: bytes, job: Job) -> InputError:
    fault = (
        f"Line {row.line:,} of {job.name} has {counted(len(row.cells), 'cell')}, but the other "
        f"rows have {width:,}"
    )
    if len(row.cells) < width and row.line > data.rstrip().count(b"\n"):
        return InputError(f"{fault}: the file looks truncated. Copy it again, or remove that line.")
    return InputError(
        f"{fault}: the table is ragged. Mend that line (text that holds the separator needs "
        "quotation marks), or set the separator option."
    )


def _read_word_vectors(data: bytes, job: Job) -> Table | None:
    """word2vec and GloVe text. Their words are never quoted, and may be `"`, `#` or `1990`."""
    declared = _WORD2VEC_START.match(data)
    skip = int(declared is not None)
    sample = [line.decode().split() for line in islice(io.BytesIO(data), skip, skip + 50)]
    sample = [cells for cells in sample if cells]
    width = mode(map(len, sample)) - 1 if sample else 0
    if declared:
        shortest = min(map(len, sample), default=0) - 1
        width = int(declared[2])
        if width < 2 or width not in (shortest, len(sample[0]) - 1 if sample else 0):
            return None
    elif b"\t" in data[:1000] or not _is_glove(sample, width):
        return None
    n_lines = data.count(b"\n")
    limits.require_table(job.name, n_lines, width)
    words, vectors = [], []
    for number, line in enumerate(islice(io.BytesIO(data), skip, None), skip + 1):
        cells = line.strip().rsplit(None, width)
        if not number % 5000:
            report(_TASK, min(1, number / n_lines))
        if not cells:
            continue
        if len(cells) <= width or (b" " in cells[0] and _ends_in_number(cells[0])):
            raise _ragged(Row(number, line.decode().split()), width + 1, data, job)
        words.append(cells[0].decode())
        vectors.append(b"\t".join(cells[1:]))
    if declared and len(words) != int(declared[1]):
        raise InputError(
            f"{job.name} declares {int(declared[1]):,} words but holds {len(words):,}. If it is "
            "truncated, copy it again; if you shortened it, correct or remove its first line."
        )
    job.offer("header", "separator")
    job.note(f"Read as word vectors: a word and {width:,} numbers on each line, with no header.")
    columns = [pa.chunked_array([words]), *parse_cells(b"\n".join(vectors), "\t", width, {})]
    names = ["word", *(f"x{position + 1}" for position in range(width))]
    return Table(names, columns, has_header=False, has_row_names=True)


def _is_glove(sample: list[list[str]], width: int) -> bool:
    spaced = [cells for cells in sample if len(cells) > width + 1]
    if width < 2 or min(map(len, sample)) <= width or 4 * len(spaced) > len(sample):
        return False
    # A few words hold spaces, such as “. . .”.
    sample = [[" ".join(cells[:-width]), *cells[-width:]] for cells in sample]
    numbers = [cell for cells in sample for cell in cells[1:100]]
    return (
        2 * sum(looks_numeric(cells[0]) for cells in sample) < len(sample)
        and not re.search(r"\w[,;|]|^# ", sample[0][0])
        and len({cells[0] for cells in sample}) >= len(sample) - len(spaced)
        and all(re.fullmatch(r"-?[\d.]+([eE][+-]?\d+)?", cell) for cell in numbers)
        # Whole numbers in the first line would be a header, such as years.
        and any("." in cell for cell in sample[0][1:])
        and not is_plain_heading(sample[0][0])
    )


def _ends_in_number(word: bytes) -> bool:
    return re.search(rb" -?\d+\.\d+(e-?\d+)?$", word) is not None
