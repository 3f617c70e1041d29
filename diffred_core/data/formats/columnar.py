"""Feather, and any Arrow table, whose columns carry their types."""

import pyarrow as pa
import pyarrow.compute as pc

from diffred_core.data import limits
from diffred_core.data.failures import damaged
from diffred_core.data.job import Job, unique_names
from diffred_core.data.tables.table import ROW_NAMES, Table, tidy_name
from diffred_core.errors import InputError
from diffred_core.support.progress import report


def read_feather(job: Job) -> Table:
    # Arrow tells a batch's unpacked size only by unpacking it, so the shape is checked first.
    with pa.OSFile(str(job.path)) as source:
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
    try:
        saved_index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        index = next((name for name in saved_index if name in table.column_names), index)
    except ValueError:
        raise damaged(job.name, "its description of the columns cannot be read") from None
    table = flatten_structs(table)
    names, columns, sources = table.column_names, table.columns, table.column_names
    if index is not None and index in names:
        at = names.index(index)
        columns.insert(0, columns.pop(at))
        sources.insert(0, sources.pop(at))
        names.pop(at)
        names.insert(0, ROW_NAMES if index.startswith("__index_level_") else index)
    columns = [c.cast(pa.string()) if is_text(c.type) else c for c in columns]
    names = [tidy_name(name) or f"x{at + 1}" for at, name in enumerate(names)]
    return Table(
        unique_names(names, job),
        columns,
        has_row_names=index is not None,
        is_typed=True,
        sources=sources,
    )


def flatten_structs(table: pa.Table) -> pa.Table:
    while any(map(pa.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table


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
