"""Parquet that is too large for one machine, as a Dask array.

The first rows stand in for the columns that are plainly features. Every other column is read
whole, so that the usual rules give the usual roles, metadata and notes.
"""

from dataclasses import replace
from typing import Any

import dask
import dask.array
import numpy as np
import pyarrow as pa
from pyarrow import parquet

from diffred_core.data.formats.columnar import arrow_file, flatten_structs, table_from_arrow
from diffred_core.data.formats.parquet_pieces import Piece, read_pieces
from diffred_core.data.job import Draft, Job, listed
from diffred_core.data.options import ReadOptions
from diffred_core.data.recipe import coded_width
from diffred_core.data.tables import features, headings
from diffred_core.data.tables.parsing import Parsed, parse_table
from diffred_core.data.tables.roles import assign_roles
from diffred_core.data.tables.selection import Selection, Survey
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError

_FIRST_ROWS = 10_000


def lazy_draft(pieces: list[Piece], schema: pa.Schema, job: Job) -> Draft:
    options = job.options
    for name in options.changed().keys() & {"transpose", "distances", "text_column"}:
        raise InputError(
            f"The {name.replace('_', ' ')} option does not apply on a cluster. Omit it."
        )
    start = read_pieces(pieces[:1], schema, job.name)[:_FIRST_ROWS]
    first = table_from_arrow(start, job)
    gappy = _columns_with_nulls(pieces)
    wanted = {
        at
        for at, (name, column) in enumerate(zip(first.names, first.columns, strict=True))
        if not pa.types.is_nested(column.type)
        if at == 0 or column.type == pa.string() or first.sources[at] in gappy or _is_hint(name)
    }
    whole: dict[int, pa.ChunkedArray] = {}
    while True:
        whole |= _read_whole(sorted(wanted - whole.keys()), first, pieces, schema, job)
        survey = _survey(first, whole, job)
        quiet = Job(None, job.name, options, job.like)
        wanted = set(features.metadata_positions(survey, features.select(survey, quiet)))
        if wanted <= whole.keys():
            break
    chosen = features.select(survey, job)
    if any(coding and coding["kind"] in ("text", "encoder") for coding in chosen.values()):
        raise InputError("Free text cannot become features on a cluster. Leave that column out.")
    draft = features.describe_features(survey, chosen, job)
    draft.metadata = draft.metadata.reindex(range(sum(piece.n_rows for piece in pieces)))
    fill = _medians(survey, [at for at in chosen if at in whole and not chosen[at]], job)
    width = sum(map(coded_width, chosen.values()))
    settled = ReadOptions(decimal=survey.parsed.decimal)
    plan = dask.delayed((schema, chosen, fill, job.name, settled), traverse=False)
    draft.X = dask.array.concatenate(
        [
            dask.array.from_delayed(
                dask.delayed(_features)(dask.delayed(piece, traverse=False), plan),
                (piece.n_rows, width),
                float,
            )
            for piece in pieces
        ]
    )
    return draft


def _is_hint(name: str) -> bool:
    hints = headings.names_an_id, headings.names_an_index, headings.names_a_date
    return headings.hints_at_a_response(name) or any(hint(name) for hint in hints)


def _columns_with_nulls(pieces: list[Piece]) -> set[str]:
    found = set()
    for file in {piece.file for piece in pieces}:
        with arrow_file(file) as source:
            about = parquet.read_metadata(source)
        for group in map(about.row_group, range(about.num_row_groups)):
            for column in map(group.column, range(group.num_columns)):
                if column.is_stats_set and column.statistics.null_count:
                    found.add(column.path_in_schema)
    return found


def _read_whole(
    positions: list[int], first: Table, pieces: list[Piece], schema: pa.Schema, job: Job
) -> dict[int, pa.ChunkedArray]:
    names = [first.sources[at] for at in positions]
    fields = [f for f in schema if any(f"{name}.".startswith(f"{f.name}.") for name in names)]
    if not fields:
        return {}
    table = flatten_structs(read_pieces(pieces, pa.schema(fields), job.name), job)
    return {at: table[first.sources[at]].cast(first.columns[at].type) for at in positions}


def _survey(first: Table, whole: dict[int, pa.ChunkedArray], job: Job) -> Survey:
    """A survey whose columns differ in length, since each is judged by itself."""
    quiet = Job(None, job.name, job.options, job.like)
    parsed = parse_table(first, quiet)
    parts: dict[str, Any] = {name: list(part) for name, part in vars(parsed).items()}
    decimal = parsed.decimal
    if whole:
        rest = parse_table(replace(first, columns=list(whole.values())), quiet)
        decimal = rest.decimal
        for name in parts.keys() - {"decimal"}:
            for at, part in zip(whole, getattr(rest, name), strict=True):
                parts[name][at] = part
    for name in ("n_numbers", "n_texts", "all_bits"):
        parts[name] = np.array(parts[name])
    parts["decimal"] = decimal
    parsed = Parsed(**parts)
    table = replace(first, columns=[whole.get(at, c) for at, c in enumerate(first.columns)])
    return Survey(table, parsed, assign_roles(table, parsed, job))


def _medians(survey: Survey, positions: list[int], job: Job) -> dict[int, float]:
    fill, count = {}, 0
    for at in positions if job.options.missing == "fill" else ():
        values = survey.parsed.values[at]
        if not (finite := np.isfinite(values)).all():
            fill[at] = float(np.median(values[finite])) if finite.any() else 0
            count += int((~finite).sum())
    if fill:
        names = listed([survey.table.names[at] for at in fill])
        job.warn(f"Filled {count:,} missing cells of {names}, with each column's median.")
    return fill


def _features(piece: Piece, plan: tuple[pa.Schema, Selection, dict[int, float], str, Any]) -> Any:
    schema, chosen, fill, name, options = plan
    job = Job(None, name, options)
    table = table_from_arrow(read_pieces([piece], schema, name), job)
    values = parse_table(table, job).values
    for at, median in fill.items():
        values[at, ~np.isfinite(values[at])] = median
    return features.build_matrix(table, values, chosen, job)
