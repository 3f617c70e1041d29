"""JSON Lines, and a JSON array of the same records."""

import io
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from diffred_core.data import limits
from diffred_core.data.job import Job, unique_names
from diffred_core.data.rules import Rule
from diffred_core.data.surrogates import well_formed
from diffred_core.data.tables.table import Table, tidy_name
from diffred_core.errors import InputError
from diffred_core.support.progress import report
from diffred_core.support.text import mended


def read_json(data: bytes, job: Job) -> Table:
    columns: dict[str, dict[int, Any]] = {}
    n_rows, has_header = 0, False
    for row, (place, record) in enumerate(_records(data, job)):
        if isinstance(record, dict):
            has_header = True
        elif isinstance(record, list) and (row == 0 or len(record) == len(columns)):
            record = {f"x{at + 1}": value for at, value in enumerate(record)}
        else:
            raise InputError(
                f"{place} of {job.name} is neither an object nor a list as long as the first. "
                'Write one record a line, such as {"a": 1, "b": 2}.'
            )
        for name, value in _flattened(record, job):
            columns.setdefault(name, {})[row] = value
        n_rows = row + 1
        limits.require_table(job.name, n_rows, len(columns))
    if not columns:
        raise InputError(f"{job.name} is empty: it has no values. Choose a file with data in it.")
    names = [tidy_name(mended(name)) or f"x{at + 1}" for at, name in enumerate(columns)]
    arrays = [
        _as_column([cells.get(row) for row in range(n_rows)], name, job)
        for name, cells in zip(names, columns.values(), strict=True)
    ]
    return Table(unique_names(names, job), arrays, has_header, is_typed=True)


def _records(data: bytes, job: Job) -> Iterator[tuple[str, Any]]:
    whole = _whole_document(data, job)
    if whole is not None:
        yield from ((f"Item {at + 1:,}", record) for at, record in enumerate(whole))
        return
    done = 0
    for number, line in enumerate(io.BytesIO(data), 1):
        done += len(line)
        if not number % 500:
            report("Reading the records", done / len(data))
        # Files that were joined end to end have a byte-order mark at each seam.
        text = line.decode().strip("\ufeff\x1e \t\n")
        if text.startswith(("#", "//", "```")):
            job.note(f"Skipped the comment in line {number:,}.")
        elif text:
            try:
                yield f"Line {number:,}", json.loads(text.removesuffix(","))
            except json.JSONDecodeError as error:
                raise _invalid(error, number, job) from None


def _whole_document(data: bytes, job: Job) -> list[Any] | None:
    """The records, if the file is one JSON value, or several that each span lines."""
    first, _, _ = data.lstrip()[: 2**24].partition(b"\n")
    first = first.strip()
    is_one_line = b"\n" not in data.strip()
    if not is_one_line and (first.endswith((b"}", b"]", b"},")) and not first.startswith(b"[{")):
        return None
    if not is_one_line and not (first.endswith((b"{", b"[", b",")) or first.startswith(b"[{")):
        return None
    text, decoder, values, at = data.decode().rstrip(), json.JSONDecoder(), [], 0
    while at < len(text):
        if text[at].isspace():
            at += 1
            continue
        try:
            value, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            raise _invalid(error, error.lineno, job) from None
        values.append(value)
    if len(values) == 1 and isinstance(values[0], list):
        return values[0] if all(isinstance(v, dict | list) for v in values[0]) else values
    if len(values) == 1 and isinstance(values[0], dict) and not job.like:
        raise InputError(
            f"{job.name} holds one JSON object, which is only one row. Save one record a line; "
            'in pandas, to_json(orient="records", lines=True).'
        )
    return values


def _invalid(error: json.JSONDecodeError, line: int, job: Job) -> InputError:
    return InputError(
        f"Line {line:,} of {job.name} is not valid JSON at character {error.colno:,} "
        f"({error.msg}). Mend it; if the file is truncated, copy it again."
    )


def _flattened(record: dict[str, Any], job: Job, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        while isinstance(value, list) and len(value) == 1 and isinstance(value[0], list):
            value = value[0]
        is_lone = isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict)
        value = value[0] if is_lone and job.follows(Rule.LONE_RECORDS) else value
        if isinstance(value, dict):
            yield from _flattened(value, job, f"{prefix}{name}.")
        elif isinstance(value, list) and {*map(type, value)} <= {int, float, type(None)}:
            # An array takes a quarter of a list's memory.
            yield prefix + name, np.array(value, dtype=np.float64)
        else:
            yield prefix + name, value


def _as_column(cells: list[Any], name: str, job: Job) -> pa.ChunkedArray:
    kinds = {*map(type, cells)} - {type(None)}
    if kinds == {np.ndarray}:
        return pa.chunked_array([cells], pa.large_list(pa.float64()))
    if kinds and (kinds <= {int, float} or kinds == {bool}):
        try:
            return pa.chunked_array([cells])
        except (OverflowError, pa.ArrowInvalid):
            pass  # Integers past 64 bits are kept exactly, as text.
    # JSON can spell half of a surrogate pair, which UTF-8 cannot.
    texts, notes = well_formed(pd.Series(list(map(_as_text, cells)), dtype=object), name)
    for note in notes:
        job.warn(note)
    return pa.chunked_array([texts.tolist()], pa.string())


def _as_text(cell: Any) -> str | None:
    if cell is None:
        return None
    cell = cell.tolist() if isinstance(cell, np.ndarray) else cell
    return cell if isinstance(cell, str) else json.dumps(cell, ensure_ascii=False)
