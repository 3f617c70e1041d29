"""The numeric value of every cell of a table, and the notes on how it was read."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from diffred_core.data.dataset import Proposal
from diffred_core.data.job import Job, listed, quoted
from diffred_core.data.options import DECIMAL_MARKS
from diffred_core.data.steps import in_steps
from diffred_core.data.tables import numbers
from diffred_core.data.tables.table import Table, is_number_type
from diffred_core.support.text import counted

_SAMPLE_CELLS = 200_000
_STRAY_SHARE = 0.1


@dataclass(frozen=True)
class Parsed:
    """`values` and `bits` have a row for each column; the counts have an item for each."""

    values: np.ndarray
    bits: np.ndarray
    n_numbers: np.ndarray
    n_texts: np.ndarray
    all_bits: np.ndarray
    decimal: str

    def is_numeric(self, at: int) -> bool:
        """Whether a column holds numbers, with at most some stray words."""
        n_numbers, n_texts = self.n_numbers[at], self.n_texts[at]
        return n_numbers > n_texts and n_texts <= max(1, _STRAY_SHARE * (n_numbers + n_texts))


def parse_table(table: Table, job: Job) -> Parsed:
    texts = [at for at, column in enumerate(table.columns) if column.type == pa.string()]
    text_columns = [table.columns[at] for at in texts]
    decimal = job.options.decimal or _detect_decimal(text_columns, job)
    values, bits = numbers.parse_columns(text_columns, DECIMAL_MARKS[decimal])
    _settle_other_marks(text_columns, values, bits, decimal, job)
    if not table.is_typed:
        job.offer(decimal=decimal)
    if len(texts) < len(table.columns):
        values, bits = _with_typed_columns(table, texts, values, bits)
    all_bits = np.bitwise_or.reduce(bits, axis=1)
    n_texts, n_numbers = np.zeros(len(bits), int), np.full(len(bits), table.n_rows)
    for at in np.flatnonzero(all_bits):
        n_texts[at] = np.count_nonzero(bits[at] & numbers.TEXT)
        n_numbers[at] -= np.count_nonzero(bits[at] & (numbers.TEXT | numbers.MISSING))
    return Parsed(values, bits, n_numbers, n_texts, all_bits, decimal)


def report_spellings(table: Table, parsed: Parsed, used: list[int], job: Job) -> None:
    """Say where reading the `used` columns as numbers took more than reading digits."""

    def having(bit: np.uint8) -> list[int]:
        return [used[at] for at in np.flatnonzero(parsed.all_bits[used] & bit)]

    sentences = {
        numbers.PERCENT: "Read percentages as fractions (50% is 0.5) in {}.",
        numbers.GROUPED: "Removed thousands separators in {}.",
        numbers.CURRENCY: "Ignored currency signs in {}.",
    }
    for bit, sentence in sentences.items():
        if found := having(bit):
            job.note(sentence.format(listed([table.names[at] for at in found])))
    if found := having(numbers.OTHER_MARK):
        names = listed([table.names[at] for at in found])
        job.warn(
            f"The file mixes decimal points and commas; see {names}. "
            "Both were read as decimal marks. If that is wrong, set the decimal option."
        )
    if found := having(numbers.TEXT):
        at = found[0]
        row = int(np.flatnonzero(parsed.bits[at] & numbers.TEXT)[0])
        job.warn(
            f"Took {counted(int(parsed.n_texts[found].sum()), 'cell')} of text among numbers as "
            f"missing; the first is {quoted(table.columns[at][row].as_py())} in row {row + 1:,} "
            f"of {quoted(table.names[at])}."
        )
    stored_as_text = [table.names[at] for at in used if table.columns[at].type == pa.string()]
    if table.is_typed and stored_as_text:
        job.note(f"Read as numbers, though stored as text: {listed(stored_as_text)}.")


def _detect_decimal(columns: list[pa.ChunkedArray], job: Job) -> str:
    if not columns:
        return "point"
    depth = max(20, _SAMPLE_CELLS // len(columns))
    sample = numbers.flattened([column[:depth] for column in columns])
    sample = pc.filter(sample, pc.less(pc.binary_length(sample), 60))
    points, commas, doubtful = numbers.decimal_evidence(sample)
    semicolons = job.findings.settled.get("separator") == "semicolon"
    if points or commas:
        decimal = "comma" if commas > points else "point"
    elif job.like and job.like.decimal:
        decimal = job.like.decimal
    elif doubtful and (semicolons or "," in doubtful[0]):
        has_comma = "," in doubtful[0]
        # Spreadsheets write semicolons where the comma is taken as the decimal mark.
        groups = (has_comma and not semicolons) or _is_beside_whole_numbers(columns, depth)
        decimal = "comma" if has_comma != groups else "point"
        is_decimal = DECIMAL_MARKS[decimal] in doubtful[0]
        other = "point" if decimal == "comma" else "comma"
        job.warn(
            f"{quoted(doubtful[0])} can be read in two ways, and its mark was taken to "
            f"{'start the decimals' if is_decimal else 'separate thousands'}. If that is wrong, "
            f"set the decimal option to {other}.",
            Proposal(f"Use the decimal {other}", {"decimal": other}),
        )
        return decimal
    else:
        decimal = "point"
    if decimal == "comma":
        job.note("Read the comma as the decimal mark.")
    return decimal


def _is_beside_whole_numbers(columns: list[pa.ChunkedArray], depth: int) -> bool:
    """Whether cells such as 1,250 share a column with such as 870, as thousands would."""
    for column in columns[:100]:
        marked, whole = (
            pc.sum(pc.match_substring_regex(column[:depth], pattern)).as_py() or 0
            for pattern in (r"^\D?\d+[.,]\d{3}$", r"^\D?[1-9]\d\d$")
        )
        if marked and whole and 20 * whole > marked:
            return True
    return False


def _settle_other_marks(
    columns: list[pa.ChunkedArray], values: np.ndarray, bits: np.ndarray, decimal: str, job: Job
) -> None:
    """Decide on the cells that are numbers only under the other decimal mark."""
    mixed = np.flatnonzero(np.bitwise_or.reduce(bits, axis=1) & numbers.OTHER_MARK)
    if job.options.decimal:
        for at in mixed:
            wrong = (bits[at] & numbers.OTHER_MARK) > 0
            values[at, wrong], bits[at, wrong] = np.nan, numbers.TEXT
        return
    other = "." if decimal == "comma" else ","
    other_values, other_bits = numbers.parse_columns([columns[at] for at in mixed], other)
    for at, column_values, column_bits in zip(mixed, other_values, other_bits, strict=True):
        # A column that keeps to the other mark also means it in a doubtful cell such as 1.250.
        if not (column_bits & numbers.OTHER_MARK).any():
            values[at], bits[at] = column_values, column_bits | numbers.OTHER_MARK


def _with_typed_columns(
    table: Table, texts: list[int], text_values: np.ndarray, text_bits: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    values = np.empty((len(table.columns), table.n_rows))
    bits = np.zeros(values.shape, np.uint8)
    if texts:
        values[texts], bits[texts] = text_values, text_bits

    def convert(at: int) -> None:
        column = table.columns[at]
        if is_number_type(column.type):
            # Arrow rounds a decimal correctly only by way of its text.
            if pa.types.is_decimal(column.type):
                column = column.cast(pa.string()).cast(pa.float64())
            values[at] = column.to_numpy()
            if (gaps := np.isnan(values[at])).any():
                bits[at, gaps] = numbers.MISSING
        elif column.type != pa.string():
            values[at] = np.nan
            bits[at] = np.where(column.is_null().to_numpy(), numbers.MISSING, numbers.TEXT)

    step = max(1, _SAMPLE_CELLS // table.n_rows)
    positions = range(len(values))
    starts, task = positions[::step], "Reading the numbers"
    in_steps(lambda at: list(map(convert, positions[at : at + step])), starts, task)
    return values, bits
