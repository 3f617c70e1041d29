"""A table becomes a matrix of features and a frame of metadata."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from diffred_core.data import limits
from diffred_core.data.job import Draft, Job, unique_names
from diffred_core.data.recipe import Recipe, coded_width
from diffred_core.data.tables import numbers
from diffred_core.data.tables.codings import apply_coding, coded_names
from diffred_core.data.tables.parsing import parse_table, report_spellings
from diffred_core.data.tables.roles import Role, assign_roles, roles_for_distances
from diffred_core.data.tables.selection import (
    Selection,
    Survey,
    choose_columns,
    match_columns,
    plainest_label,
)
from diffred_core.data.tables.table import Table, as_text, transposed


def draft_from_table(table: Table, job: Job) -> Draft:
    job.offer("transpose")
    if job.options.transpose:
        table = transposed(table, job)
    survey = survey_table(table, job)
    if job.like and job.like.width:
        chosen = match_columns(survey, job.like, job)
    else:
        chosen = choose_columns(survey, job)
    plain = [at for at, coding in chosen.items() if coding is None]
    report_spellings(table, survey.parsed, plain, job)
    codings = {table.names[at]: coding for at, coding in chosen.items() if coding}
    limits.require_cells(
        job.name,
        table.n_rows,
        sum(coded_width(c) for c in chosen.values() if not c or c["kind"] != "text"),
    )
    names = [
        name
        for at, coding in chosen.items()
        for name in (coded_names(table.names[at], coding) if coding else [table.names[at]])
    ]
    # Coded categories and text also stay in the metadata, where they can still be read.
    others = [
        at
        for at, name in enumerate(table.names)
        if at not in chosen or codings.get(name, {"kind": "vector"})["kind"] != "vector"
    ]
    draft = describe_rows(survey, others)
    draft.X, draft.names = _matrix(survey, chosen, job), unique_names(names, job)
    draft.text_column = job.options.text_column or draft.text_column
    numeric = [at for at in range(len(table.names)) if survey.parsed.is_numeric(at)]
    by_position = not table.has_header and numeric != list(chosen)
    draft.recipe = Recipe(
        columns=[table.names[at] for at in chosen] if codings or by_position else None,
        codings=codings,
        header=None if table.has_header else False,
        decimal=None if table.is_typed else survey.parsed.decimal,
    )
    return draft


def survey_table(table: Table, job: Job) -> Survey:
    parsed = parse_table(table, job)
    assign = roles_for_distances if job.options.distances else assign_roles
    return Survey(table, parsed, assign(table, parsed))


def describe_rows(survey: Survey, positions: list[int]) -> Draft:
    """A draft with no matrix yet, and the columns at `positions` as its metadata."""
    names = survey.table.names
    metadata = pd.DataFrame(
        {names[at]: _as_series(survey, at) for at in positions},
        index=pd.RangeIndex(survey.table.n_rows),
    )

    def having(*roles: Role) -> list[str]:
        return [names[at] for role in roles for at in positions if survey.roles[at] is role]

    ids = [name for name in having(Role.ID, Role.NAME, Role.INDEX) if metadata[name].is_unique]
    return Draft(
        X=None,
        metadata=metadata,
        label=plainest_label(having(Role.LABEL)) or next(reversed(having(Role.CATEGORY)), None),
        id_column=next(iter(ids), None),
        text_column=next(iter(having(Role.TEXT)), None),
    )


def _matrix(survey: Survey, chosen: Selection, job: Job) -> Any:
    table, values = survey.table, survey.parsed.values
    positions = list(chosen)
    if not any(chosen.values()):
        first, count = positions[0], len(positions)
        is_run = positions == list(range(first, first + count)) and 2 * count > len(values)
        return (values[first : first + count] if is_run else values[positions]).T
    blocks = [
        apply_coding(coding, table.names[at], table.columns[at], job)
        if coding
        else values[at][:, None]
        for at, coding in chosen.items()
    ]
    if any(map(sparse.issparse, blocks)):
        return sparse.hstack([sparse.csr_array(block) for block in blocks], format="csr")
    return blocks[0] if len(blocks) == 1 else np.hstack(blocks)


def _as_series(survey: Survey, at: int) -> pd.Series:
    """A column of metadata. Text becomes numbers only where that loses nothing."""
    column, parsed = survey.table.columns[at], survey.parsed
    if not survey.table.is_typed:
        column = as_text(column)
        is_plain = not parsed.all_bits[at] & ~(numbers.MISSING | numbers.GROUPED)
        if is_plain and parsed.n_numbers[at] and not _has_digits_to_lose(column):
            series = pd.Series(parsed.values[at].copy())
            if (series.dropna() % 1 == 0).all() and series.abs().max() < 2**53:
                return series.astype("Int64" if series.hasnans else "int64")
            if survey.roles[at] is not Role.ID:
                return series
    elif column.type != pa.string():
        if pa.types.is_integer(column.type) and column.null_count:
            return pd.Series(pd.array(column.to_pylist()))
        if pa.types.is_primitive(column.type):
            return column.to_pandas()
        column = as_text(column)
    return pc.if_else(pc.equal(column, ""), None, column).to_pandas()


def _has_digits_to_lose(column: pa.ChunkedArray) -> bool:
    return pc.any(pc.match_substring_regex(column, r"^['=\"]*(0\d|\+|\d{16})")).as_py()
