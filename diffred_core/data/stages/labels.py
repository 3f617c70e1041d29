"""Labels, or a whole table of metadata, from a second file."""

import re
from pathlib import Path

import numpy as np
import pyarrow as pa
from pandas.api.types import is_numeric_dtype

from diffred_core.data.failures import explaining_failures
from diffred_core.data.formats.arrays import as_cells, load_npy
from diffred_core.data.formats.catalogue import NPY
from diffred_core.data.formats.decoding import read_start, read_text
from diffred_core.data.formats.detection import binary_format, read_source
from diffred_core.data.formats.dialect import END, split_rows
from diffred_core.data.job import Draft, Job, listed, quoted, unique_names
from diffred_core.data.options import ReadOptions
from diffred_core.data.tables import headings
from diffred_core.data.tables.features import describe_rows, survey_table
from diffred_core.data.tables.layout import is_comment
from diffred_core.data.tables.numbers import looks_numeric
from diffred_core.data.tables.table import ROW_NAMES, Table, tidy_name
from diffred_core.errors import InputError
from diffred_core.support.text import counted

_LONGEST_TITLE = 10


def attach_labels(draft: Draft, path: Path, job: Job) -> None:
    n_rows = draft.X.shape[0]
    side = Job(path, path.name, ReadOptions())
    with explaining_failures(path, path.name), side.cleanup:
        table = _read_table(side, n_rows)
        if table.n_rows != n_rows:
            fits_columns = table.n_rows == draft.X.shape[1]
            raise InputError(
                f"{side.name} has {counted(table.n_rows, 'label')}, but {job.name} has "
                f"{counted(n_rows, 'row')}. Give one label for each row"
                f"{', or turn on the transpose option' if fits_columns else ''}."
            )
        extra = describe_rows(survey_table(table, side), list(range(len(table.names))))
    job.notes += [f"{side.name}: {note}" for note in side.notes]
    job.warnings += [f"{side.name}: {note}" for note in side.warnings]
    order = _align_by_id(draft, extra, side.name)
    taken = list(draft.metadata.columns)
    added = list(extra.metadata.columns)
    renamed = dict(zip(added, unique_names(taken + added, job)[len(taken) :], strict=True))
    for name, new_name in renamed.items():
        draft.metadata[new_name] = extra.metadata[name]
    label = added[0] if len(added) == 1 else extra.label
    draft.label = renamed.get(label) or draft.label
    draft.id_column = draft.id_column or renamed.get(extra.id_column)
    draft.text_column = draft.text_column or renamed.get(extra.text_column)
    job.note(f"Took {listed(list(renamed.values()))} from {side.name}, matched {order}.")


def _align_by_id(draft: Draft, extra: Draft, file_name: str) -> str:
    """Reorder `extra` if it lists the very IDs of `draft`, and say how rows were matched."""
    if len(extra.metadata.columns) < 2:
        return "in order"
    mismatch = None
    for own, other in _keys(draft, extra):
        ids, theirs = (
            d.metadata[n].astype(str).fillna("") for d, n in ((draft, own), (extra, other))
        )
        if not ids.is_unique:
            continue
        if (is_listed := ids.isin(theirs)).all():
            ordered = extra.metadata.drop(columns=other).set_index(theirs).loc[ids]
            extra.metadata = ordered.reset_index(drop=True)
            return f"by {quoted(own)}"
        # Numbers from 0 and from 1 share nearly all their values, and mean the same rows.
        is_named = not is_numeric_dtype(draft.metadata[own])
        if is_named and is_listed.mean() > 0.5 and (ids != theirs)[is_listed].any():
            mismatch = mismatch or ids[~is_listed].tolist()
    if mismatch:
        raise InputError(
            f"{file_name} lists the rows in another order than the data, and lacks "
            f"{listed(mismatch, 3)}. Give each row's ID the same spelling in both files."
        )
    return "in order"


def _keys(draft: Draft, extra: Draft) -> list[tuple[str, str]]:
    """Pairs of a column of each that may name the rows, the likeliest first."""
    theirs = list(extra.metadata.columns)
    texts = [name for name in theirs if not is_numeric_dtype(extra.metadata[name])]
    pairs = [(draft.id_column, name) for name in (draft.id_column, extra.id_column, *texts)]
    pairs += [(name, name) for name in (extra.id_column, *texts)]
    return [(a, b) for a, b in pairs if a and b and a in draft.metadata and b in theirs]


def _read_table(side: Job, n_rows: int) -> Table:
    if side.path.is_dir():
        raise InputError(f"{side.name} is a folder. Give a file with a label for each row.")
    kind = binary_format(side.path)
    if kind is NPY and not read_start(side.path)[1]:
        labels = np.atleast_1d(np.squeeze(load_npy(side.path, side.name)))
        if labels.ndim != 1:
            raise InputError(
                f"{side.name} has the shape {labels.shape}, but labels must be one value a row. "
                "If they are one-hot, save their argmax."
            )
        return Table(["label"], [pa.chunked_array([as_cells(labels)])], is_typed=True)
    if kind is None and not re.search(r"(?i)\.(jsonl?|ndjson)$", side.name):
        return _table_of_text(read_text(side), n_rows, side)
    table = read_source(side)
    if not isinstance(table, Table):
        raise InputError(f"{side.name} holds no column of labels. Save them as text or NPY.")
    return table


def _table_of_text(data: bytes, n_rows: int, side: Job) -> Table:
    if data[:4].lower() == b"sep=":
        data = data.partition(b"\n")[2]
    rows = _cells(data, side) or _lines(data, n_rows)
    width = len(rows[-1])
    # Only as many lines go as the count asks for: “#1” or a short row may be a label.
    while len(rows) > n_rows and _is_preamble(rows[0], rows[1]):
        side.note(f"Skipped the line {quoted(' '.join(rows.pop(0)).strip())} above the labels.")
    if len(rows[0]) != width:
        raise InputError(
            f"The first line of {side.name} has {counted(len(rows[0]), 'cell')}, but the others "
            f"have {width:,}, and there are {len(rows):,} lines for {n_rows:,} rows. Mend it."
        )
    first = rows[0]
    # The count cannot decide alone: that would hide a file that is one label short or long.
    recurs = any(row[at] == cell for row in rows[1:] for at, cell in enumerate(first) if cell)
    is_named = any(map(headings.is_plain_heading, first))
    could_be_header = not recurs and not all(map(looks_numeric, first))
    has_header = (could_be_header or not first[0]) and len(rows) == n_rows + 1
    if has_header or (is_named and not recurs and len(set(map(tuple, rows))) < len(rows)):
        names = [tidy_name(cell) or ROW_NAMES for cell in rows.pop(0)]
        if not is_named and width == 1:
            side.warn(f"Took the first line, {quoted(names[0])}, as a header and not a label.")
    else:
        names = ["label"] if width == 1 else [f"label{at + 1}" for at in range(width)]
    kept = [at for at in range(width) if at == 0 or any(row[at] for row in rows)]
    columns = [pa.chunked_array([[row[at] for row in rows]], pa.string()) for at in kept]
    return Table(unique_names([names[at] for at in kept], side), columns)


def _is_preamble(cells: list[str], below: list[str]) -> bool:
    if is_comment(cells) or len(cells) < len(below):
        return True
    return not all(cells[1:]) and sum(map(bool, cells)) < sum(map(bool, below))


def _cells(data: bytes, side: Job) -> list[list[str]] | None:
    """The rows, if one separator splits all of them evenly, but for a title."""
    lines = [line for line in data.decode().split("\n") if line.strip()]
    for separator in "\t;,|":
        # In “Smith, Ann” the comma is a part of the label.
        if separator == "," and side.path.suffix.lower() != ".csv" and b", " in data:
            continue
        quoted_rows = [row.cells for row in split_rows(data, separator)]
        # The Projector quotes nothing, so there a lone quotation mark is just text.
        for rows in (quoted_rows, [line.split(separator) for line in lines]):
            widths = {len(row) for row in rows[min(_LONGEST_TITLE, len(rows) // 3) :]}
            if len(widths) == 1 and widths != {1} and not rows[-1][-1].endswith(END):
                top = next(at for at, row in enumerate(rows) if len(row) in widths)
                if all(len(row) in widths for row in rows[top:]):
                    return [[cell.strip() for cell in row] for row in rows]
    return None


def _lines(data: bytes, n_rows: int) -> list[list[str]]:
    lines = [line.strip() for line in data.decode().removesuffix("\n").split("\n")]
    filled = [line for line in lines if line]
    # A blank line is a missing label if the count needs it.
    if len(filled) < n_rows <= len(lines) or not filled:
        filled = lines
    if len(filled) == 1 and n_rows > 1:
        filled = filled[0].split() or filled
    return [[re.sub(r'^"(.*)"$', lambda m: m[1].replace('""', '"'), line)] for line in filled]
