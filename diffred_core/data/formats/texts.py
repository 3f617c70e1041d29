"""Plain texts: a file with one on each line, or a file for each."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from statistics import median

import pyarrow as pa

from diffred_core.data import limits
from diffred_core.data.formats.decoding import as_utf8
from diffred_core.data.formats.members import folder_labels
from diffred_core.data.job import Job, listed, no_rows, quoted
from diffred_core.data.meaning import wants_encoder
from diffred_core.data.options import ReadOptions
from diffred_core.data.steps import reported
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.numbers import looks_numeric
from diffred_core.data.tables.table import Table
from diffred_core.data.tables.words import count_words
from diffred_core.errors import InputError
from diffred_core.support.text import counted

_TEXT, _TABLE_SUFFIXES = "text", (".csv", ".tsv")
_HEADING = re.compile(r"(?i)(text|sentence|message|review|comment|title|document|question)s?")
_HEADER = re.compile(r"[\w ]{0,30}([,;\t|]\w[\w ]{0,30})+")
_JUDGED_LINES, _JUDGED_LETTERS = 200, 2000
_OPTIONS_OF_TEXTS = {"text_column", "encoder", "encoding", "labels_file", "label", "missing"}


def has_a_text_a_line(data: bytes, suffix: str, job: Job) -> bool:
    given = (line.decode().strip()[:_JUDGED_LETTERS] for line in io.BytesIO(data))
    lines, options = list(islice(filter(None, given), _JUDGED_LINES)), job.options
    if not lines or options.changed().keys() - _OPTIONS_OF_TEXTS or _HEADER.fullmatch(lines[0]):
        return False
    # In a table's file most lines have a separator, or quotation marks enclose the cells.
    if suffix in _TABLE_SUFFIXES and (
        2 * sum(map(_has_separator, lines)) > len(lines) or data[:1] == b'"' or b'\n"' in data
    ):
        return False
    if job.like and job.like.width:
        name = job.like.only_text
        heads_a_table = name in re.split(r'"?\s*[,;\t|]\s*"?|^"|"$', lines[0]) and name != lines[0]
        is_unnamed_table = job.like.header is False and _are_cells(lines)
        return bool(name) and not (heads_a_table or is_unnamed_table)
    is_named = options.text_column in (None, _TEXT, lines[0])
    # Of single words in a table's file, the first is the column's name.
    fewest_words = 1 if wants_encoder(job) and suffix not in _TABLE_SUFFIXES else 2
    return is_named and _are_prose(lines, fewest_words) and not _are_cells(lines)


def read_lines(data: bytes, job: Job) -> Table:
    lines = [line.strip() for line in data.decode().rstrip("\n").split("\n")]
    texts = list(filter(None, lines))
    job.note("Read each line as one text. If the file is a table, set the separator option.")
    if n_blank := len(lines) - len(texts):
        job.note(f"Skipped {counted(n_blank, 'blank line')}.")
    name = _name(job)
    is_lone_word = texts[0].isascii() and texts[0].isidentifier() and _are_prose(texts, 4)
    if texts[0] in (name, job.options.text_column) or _HEADING.fullmatch(texts[0]) or is_lone_word:
        heading = texts.pop(0)
        name = name if job.like else job.options.text_column or heading
        job.note(f"Took the first line, {quoted(heading)}, as a heading.")
    if not texts:
        raise no_rows(job)
    job.offer("separator")
    return _table(name, texts, {})


def read_text_files(names: list[str], content: Callable[[str], bytes], job: Job) -> Table:
    texts, size, guessed = [], 0, []
    for name in reported(names, "Reading the texts"):
        data = content(name)
        limits.require_bytes(job.name, size := size + len(data))
        own = Job(None, name, ReadOptions(encoding=job.options.encoding))
        texts.append(as_utf8(data, own).decode().strip())
        guessed += [name] * bool(own.notes)
    if not (job.like or _are_prose([text[:_JUDGED_LETTERS] for text in texts if text] or [""], 1)):
        raise InputError(
            f"{job.name} holds {listed(names)}, which are not texts in words. Choose the one file "
            "with the data."
        )
    job.offer("encoding")
    job.note(f"Read each of {counted(len(names), 'file')} as one text.")
    if guessed:
        job.warn(
            f"The encoding of {listed(guessed, 2)} is not UTF-8, and was guessed. If letters look "
            "wrong, set the encoding option."
        )
    folders = folder_labels(names)
    return _table(_name(job), texts, {"file": names} | ({"folder": folders} if folders else {}))


def _name(job: Job) -> str:
    return (job.like and job.like.only_text) or _TEXT


def _table(name: str, texts: list[str], about: dict[str, list]) -> Table:
    columns = about | {name: texts}
    roles = {"file": Role.ID, "folder": Role.LABEL, name: Role.TEXT}
    arrays = [pa.chunked_array([cells], pa.string()) for cells in columns.values()]
    return Table(list(columns), arrays, is_typed=True, declared=roles, text=name)


def _are_prose(texts: list[str], fewest_words: int) -> bool:
    signs = "".join("".join(texts[:_JUDGED_LINES]).split())
    n_digits, n_letters = sum(map(str.isdigit, signs)), sum(map(str.isalpha, signs))
    is_worded = n_letters > 2 * n_digits and 2 * n_letters > len(signs) - n_letters
    return is_worded and median(map(count_words, texts[:_JUDGED_LINES])) >= fewest_words


def _has_separator(line: str) -> bool:
    return any(sign in line for sign in ",;\t|")


def _are_cells(lines: list[str]) -> bool:
    """Whether nearly all lines have as many separators, which are not just their punctuation."""
    for sign in "\t|,; ":
        rows = [next(csv.reader([line], delimiter=sign, skipinitialspace=True)) for line in lines]
        width, count = Counter(map(len, rows)).most_common(1)[0]
        if width > 1 and count >= 0.8 * len(rows):
            columns = zip(*[row for row in rows if len(row) == width][-20:][1:], strict=True)
            has_numbers = any(all(map(looks_numeric, column)) for column in columns)
            is_tight = sum(bool(re.search(re.escape(sign) + r"\S", line)) for line in lines)
            if has_numbers or sign in "\t|" or (sign != " " and 2 * is_tight > len(lines)):
                return True
    return False
