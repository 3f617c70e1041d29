"""The row groups of a Parquet file, or of a folder with subfolders such as “year=2024”."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from diffred_core.data.formats.columnar import arrow_file, is_text, require_spelled_size
from diffred_core.data.job import Job
from diffred_core.data.steps import reported
from diffred_core.errors import InputError

_PIECE_BYTES = 2**26


class Piece(NamedTuple):
    """Some row groups of one file, and the values that its folders give to all their rows."""

    file: Path
    groups: list[int]
    partition: dict[str, str | None]
    n_rows: int
    n_values: int
    n_bytes: int


def list_files(path: Path) -> list[Path]:
    """The files of a Parquet folder in their natural order; none if it holds anything else."""
    if not path.is_dir():
        return [path]
    files = []
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = [name for name in subfolders if "=" in name or name[0] not in "._"]
        for file in (Path(folder, name) for name in names if name[0] not in "._"):
            if file.suffix.lower() in (".md", ".txt", ".json", ".crc"):
                continue
            with file.open("rb") as stream:
                if stream.read(4) != b"PAR1" and file.suffix.lower() != ".parquet":
                    return []
            files.append(file)
    return sorted(files, key=lambda file: re.sub(r"\d+", lambda n: n[0].zfill(20), str(file)))


def find_pieces(job: Job) -> tuple[list[Piece], pa.Schema]:
    pieces: list[Piece] = []
    schemas = []
    keys: dict[str, str | None] = {}
    for file in reported(list_files(job.path), "Looking at the files"):
        folders = [part.partition("=") for part in file.relative_to(job.path).parent.parts]
        partition = {
            unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
            for key, sign, value in folders
            if sign
        }
        keys |= partition
        with arrow_file(file) as source, parquet.ParquetFile(source) as opened:
            schemas.append(opened.schema_arrow)
            about = opened.metadata
        for at in range(about.num_row_groups):
            group = about.row_group(at)
            sizes = group.num_rows, _count_values(group, schemas[-1]), group.total_byte_size
            if at and pieces[-1].n_values * 8 < min(_PIECE_BYTES, job.held_bytes):
                last = pieces.pop()
                sums = (old + new for old, new in zip(last[3:], sizes, strict=True))
                pieces.append(Piece(file, [*last.groups, at], partition, *sums))
            else:
                pieces.append(Piece(file, [at], partition, *sizes))
    schema = _shared_schema(schemas, job)
    for key in keys:
        if key not in schema.names:
            schema = schema.append(pa.field(key, pa.dictionary(pa.int32(), pa.string())))
    return [piece for piece in pieces if piece.n_rows], schema


def read_pieces(pieces: list[Piece], schema: pa.Schema, name: str) -> pa.Table:
    """The columns of `schema`, which may be a part of the files'."""
    tables, size = [], 0
    for piece in reported(pieces, "Reading the rows"):
        with arrow_file(piece.file) as source:
            present = parquet.read_schema(source)
        own = (
            None
            if present.names == schema.names
            else [n for n in schema.names if n in present.names]
        )
        # One long value, stored once, can stand in every row: measure that before spelling it out.
        texts = [field.name for field in present if is_text(field.type)]
        with (
            arrow_file(piece.file) as source,
            parquet.ParquetFile(source, read_dictionary=texts) as file,
        ):
            table = file.read_row_groups(piece.groups, columns=own)
        table.validate(full=True)
        size = require_spelled_size(table, name, size)
        columns = table.columns if own is None else [_column(table, f, piece) for f in schema]
        tables.append(pa.Table.from_arrays(columns, schema.names).cast(schema))
    return pa.concat_tables(tables) if tables else schema.empty_table()


def _column(table: pa.Table, field: pa.Field, piece: Piece) -> Any:
    if field.name in table.column_names:
        return table[field.name]
    if (value := piece.partition.get(field.name)) is None:
        return pa.nulls(piece.n_rows, field.type)
    return pa.DictionaryArray.from_arrays(np.zeros(piece.n_rows, np.int32), [value])


def _count_values(group: Any, schema: pa.Schema) -> int:
    if not any(map(pa.types.is_nested, schema.types)):
        return group.num_rows * group.num_columns
    return sum(group.column(at).num_values for at in range(group.num_columns))


def _shared_schema(schemas: list[pa.Schema], job: Job) -> pa.Schema:
    if all(schema.equals(schemas[0]) for schema in schemas[1:]):
        return schemas[0]
    try:
        shared = pa.unify_schemas(schemas, promote_options="permissive")
    except (pa.ArrowInvalid, pa.ArrowTypeError) as error:
        raise InputError(
            f"The files of {job.name} differ in their columns ({error}). Save them alike."
        ) from None
    return pa.schema([field.with_nullable(True) for field in shared], shared.metadata)
