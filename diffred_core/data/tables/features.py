"""A table becomes a matrix of features and a frame of metadata."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from diffred_core.data import limits
from diffred_core.data.job import Draft, Job, unique_names
from diffred_core.data.recipe import coded_width
from diffred_core.data.tables import numbers
from diffred_core.data.tables.codings import apply_coding, coded_names
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.parsing import parse_table, report_spellings
from diffred_core.data.tables.roles import assign_roles, roles_for_distances
from diffred_core.data.tables.selection import (
    Selection,
    Survey,
    choose_columns,
    choose_label,
    match_columns,
)
from diffred_core.data.tables.table import Table, as_text
from diffred_core.data.tables.transposing import suggest_transposing, transposed


def draft_from_table(table: Table, job: Job) -> Draft:
    if not job.is_turned:
        job.offer("transpose")
        if job.options.transpose:
            table = transposed(table, job)
        elif not (job.like or job.options.distances):
            suggest_transposing(table, job)
    survey = survey_table(table, job)
    chosen = select(survey, job)
    limits.require_cells(
        job.name,
        table.n_rows,
        sum(coded_width(c) for c in chosen.values() if not c or c["kind"] != "text"),
    )
    draft = describe_features(survey, chosen, job)
    draft.X = build_matrix(table, survey.parsed.values, chosen, job)
    return draft


def select(survey: Survey, job: Job) -> Selection:
    if job.like and job.like.width:
        return match_columns(survey, job.like, job)
    return choose_columns(survey, job)


def metadata_positions(survey: Survey, chosen: Selection) -> list[int]:
    # Coded categories and text also stay in the metadata, where they can still be read.
    coded = {at for at, coding in chosen.items() if coding and coding["kind"] != "vector"}
    return [at for at in range(len(survey.roles)) if at not in chosen or at in coded]


def describe_features(survey: Survey, chosen: Selection, job: Job) -> Draft:
    """A draft with all but its matrix."""
    table = survey.table
    plain = [at for at, coding in chosen.items() if coding is None]
    report_spellings(table, survey.parsed, plain, job)
    codings = {table.names[at]: coding for at, coding in chosen.items() if coding}
    names = [
        name
        for at, coding in chosen.items()
        for name in (coded_names(table.names[at], coding) if coding else [table.names[at]])
    ]
    draft = describe_rows(survey, metadata_positions(survey, chosen))
    draft.names = unique_names(names, job)
    texts = (name for name, coding in codings.items() if coding["kind"] in ("encoder", "text"))
    draft.text_column = next(texts, job.options.text_column or draft.text_column)
    numeric = [at for at in range(len(table.names)) if survey.parsed.is_numeric(at)]
    by_position = not table.has_header and numeric != list(chosen)
    recipe = job.recipe
    recipe.columns = [table.names[at] for at in chosen] if codings or by_position else None
    recipe.codings = codings
    recipe.header = None if table.has_header else False
    recipe.decimal = None if table.is_typed else survey.parsed.decimal
    return draft


def survey_table(table: Table, job: Job) -> Survey:
    parsed = parse_table(table, job)
    assign = roles_for_distances if job.options.distances else assign_roles
    return Survey(table, parsed, assign(table, parsed, job))


def describe_rows(survey: Survey, positions: list[int]) -> Draft:
    """A draft with no matrix yet, and the columns at `positions` as its metadata."""
    names = survey.table.names
    metadata = pd.DataFrame(
        {names[at]: _as_series(survey, at) for at in positions},
        index=pd.RangeIndex(len(survey.table.columns[positions[0] if positions else 0])),
    )

    def having(*roles: Role) -> list[str]:
        return [names[at] for role in roles for at in positions if survey.roles[at] is role]

    ids = [name for name in having(Role.ID, Role.NAME, Role.INDEX) if metadata[name].is_unique]
    unnamed = [*reversed(having(Role.CATEGORY)), *having(Role.RESPONSE)]
    return Draft(
        X=None,
        metadata=metadata,
        label=choose_label(metadata, having(Role.LABEL), [*having(Role.LABEL), *unnamed]),
        id_column=next(iter(ids), None),
        text_column=next(iter(having(Role.TEXT)), None),
    )


def build_matrix(table: Table, values: np.ndarray, chosen: Selection, job: Job) -> Any:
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
        # Python's times of day have no nanoseconds.
        if pa.types.is_primitive(column.type) and column.type != pa.time64("ns"):
            return column.to_pandas()
        column = as_text(column)
    return pc.if_else(pc.equal(column, ""), None, column).to_pandas()


def _has_digits_to_lose(column: pa.ChunkedArray) -> bool:
    return pc.any(pc.match_substring_regex(column, r"^['=\"]*(0\d|\+|\d{16})")).as_py()
