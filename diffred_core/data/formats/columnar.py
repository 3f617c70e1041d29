"""Feather, and any Arrow table, whose columns carry their types."""

import json
import os
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from diffred_core.data import limits
from diffred_core.data.failures import damaged
from diffred_core.data.job import Job, unique_names
from diffred_core.data.rules import Rule
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.table import ROW_NAMES, Table, tidy_name
from diffred_core.errors import InputError
from diffred_core.support.progress import report


def arrow_file(path: str | os.PathLike[str]) -> pa.OSFile:
    """By its name's bytes, since Arrow takes a text only if that is valid UTF-8."""
    return pa.OSFile(os.fsencode(path))


def read_feather(job: Job) -> Table:
    # Arrow tells a batch's unpacked size only by unpacking it, so the shape is checked first.
    with arrow_file(job.path) as source:
        is_stream = source.read(6) != b"ARROW1"
        source.seek(0)
        if is_stream:
            reader = pa.ipc.open_stream(source)
            batches = iter(reader)
        else:
            reader = pa.ipc.open_file(source)
            if hasattr(reader, "count_rows"):  # Older PyArrow releases lack it.
                limits.require_table(job.name, reader.count_rows(), len(reader.schema))
            batches = map(reader.get_batch, range(reader.num_record_batches))
        kept, size, n_rows = [], 0, 0
        for batch in batches:
            size, n_rows = size + batch.nbytes, n_rows + batch.num_rows
            limits.require_bytes(job.name, size)
            limits.require_table(job.name, n_rows, batch.num_columns)
            report("Reading the rows", min(1, source.tell() / source.size()))
            batch.validate(full=True)
            kept.append(batch)
        table = pa.Table.from_batches(kept, reader.schema)
    require_spelled_size(table, job.name)
    return table_from_arrow(table, job)


def table_from_arrow(table: pa.Table, job: Job, index: str | None = None) -> Table:
    if not table.num_rows or not table.num_columns:
        raise InputError(f"{job.name} is empty: it has no rows. Choose a file with data in it.")
    index = index if (saved := saved_index(table, job)) is None else saved
    table, spelled = _without_extensions(table)
    table = flatten_structs(table, job)
    names, columns, sources = table.column_names, table.columns, table.column_names
    if index is not None and index in names:
        at = names.index(index)
        columns.insert(0, columns.pop(at))
        sources.insert(0, sources.pop(at))
        names.pop(at)
        names.insert(0, ROW_NAMES if index.startswith("__index_level_") else index)
    columns = [c.cast(pa.string()) if is_text(c.type) else c for c in columns]
    names = [tidy_name(name) or f"x{at + 1}" for at, name in enumerate(names)]
    names = unique_names(names, job)
    return Table(
        names,
        columns,
        has_row_names=index is not None,
        is_typed=True,
        declared={n: spelled[own] for n, own in zip(names, sources, strict=True) if own in spelled},
        sources=sources,
    )


def saved_index(table: pa.Table | pa.RecordBatch, job: Job) -> str | None:
    """The column that was the index of the pandas frame from which this table was made."""
    try:
        names = (table.schema.pandas_metadata or {}).get("index_columns", [])
    except ValueError:
        raise damaged(job.name, "its description of the columns cannot be read") from None
    return next((name for name in names if name in table.column_names), None)


def flatten_structs(table: pa.Table, job: Job) -> pa.Table:
    """Nested fields as columns; also those of a record that stands alone in a list."""
    while True:
        for at, field in enumerate(table.schema):
            is_lone = pa.types.is_nested(field.type) and _holds_lone_records(table[at])
            if is_lone and job.follows(Rule.LONE_RECORDS):
                lists = pc.if_else(pc.equal(pc.list_value_length(table[at]), 1), table[at], None)
                table = table.set_column(at, field.name, pc.list_element(lists, 0))
        if not any(map(pa.types.is_struct, table.schema.types)):
            return table
        table = table.flatten()


def _holds_lone_records(column: pa.ChunkedArray) -> bool:
    is_list = pa.types.is_list(column.type) or pa.types.is_large_list(column.type)
    is_of_records = is_list and pa.types.is_struct(column.type.value_type)
    return is_of_records and pc.max(pc.list_value_length(column)).as_py() == 1


def _without_extensions(table: pa.Table) -> tuple[pa.Table, dict[str, Role]]:
    """pandas' periods and intervals as pandas writes them, with their roles; tensors as lists."""
    roles = {}
    for at, field in enumerate(table.schema):
        marks, kind = field.metadata or {}, field.type
        # Until pandas has registered its types, they are known only by these marks.
        name = getattr(kind, "extension_name", marks.get(b"ARROW:extension:name", b"").decode())
        if not name:
            continue
        column = table[at]
        if hasattr(kind, "storage_type"):
            column = pa.chunked_array([c.storage for c in column.chunks], kind.storage_type)
        if name in ("pandas.period", "pandas.interval"):
            about = marks.get(b"ARROW:extension:metadata") or kind.__arrow_ext_serialize__()
            column = _spelled_out(column, json.loads(about))
            roles[field.name] = Role.DATE if name == "pandas.period" else Role.CATEGORY
        elif not pa.types.is_nested(column.type):
            continue
        table = table.set_column(at, field.name, column)
    return table, roles


def _spelled_out(column: pa.ChunkedArray, about: dict[str, str]) -> pa.Array:
    def spell(cell: Any) -> str:
        if "freq" in about:
            return str(pd.Period(ordinal=cell, freq=about["freq"]))
        return str(pd.Interval(cell["left"], cell["right"], about["closed"]))

    cells = column.to_pylist()
    is_absent = [
        cell is None or (isinstance(cell, dict) and pd.isna(cell["left"])) for cell in cells
    ]
    return pa.array(
        [None if gap else spell(c) for c, gap in zip(cells, is_absent, strict=True)], pa.string()
    )


def is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def require_spelled_size(table: pa.Table, name: str, size: int = 0) -> int:
    """`size`, plus the bytes of the table's coded text once it is spelled out."""
    for column in table.columns:
        if pa.types.is_dictionary(column.type) and is_text(column.type.value_type):
            for chunk in column.chunks:
                lengths = pc.binary_length(chunk.dictionary.cast(pa.large_string()))
                size += pc.sum(lengths.take(chunk.indices)).as_py() or 0
    limits.require_bytes(name, size)
    return size
