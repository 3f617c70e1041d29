"""pandas, Polars and Arrow tables in memory."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from diffred_core.data.containers import columns_of_times
from diffred_core.data.dataset import Dataset
from diffred_core.data.formats.columnar import saved_index, table_from_arrow
from diffred_core.data.job import Draft, Job, listed, unique_names
from diffred_core.data.options import ReadOptions
from diffred_core.data.recipe import Recipe
from diffred_core.data.stages.advice import advise
from diffred_core.data.stages.missing import with_fill
from diffred_core.data.surrogates import well_formed_frame
from diffred_core.data.tables.features import survey_table
from diffred_core.data.tables.headings import Role
from diffred_core.data.tables.selection import choose_columns
from diffred_core.data.tables.table import ROW_NAMES, Table, tidy_name
from diffred_core.data.tables.transposing import suggest_transposing

_JUDGED_CELLS = 1_000_000
_JUDGED_ROWS = 30, 2000
_JUDGED_ENDS = 1000


def table_from_frame(frame: Any, job: Job) -> Table:
    if not isinstance(frame, pd.DataFrame):
        return table_from_arrow(_arrow_table(frame), job)
    frame = well_formed_frame(frame, job)
    names = [str(name) for name in frame.columns]
    columns = [_as_arrow(column) for _, column in frame.items()]
    row_names = _row_names(frame)
    for name, column in row_names.items():
        names.insert(0, str(name))
        columns.insert(0, _as_arrow(column))
    index = next(iter(row_names), None)
    return table_from_arrow(pa.Table.from_arrays(columns, names), job, index)


def whole_frame(frame: Any, job: Job) -> Dataset | None:
    """Every column as a feature (or those of the job's recipe), if all hold finite numbers."""
    frame = well_formed_frame(frame, job) if isinstance(frame, pd.DataFrame) else frame
    quiet = Job(None, job.name, ReadOptions())
    headings = frame.column_names if _is_arrow(frame) else frame.columns
    names = [tidy_name(str(name)) or f"x{at + 1}" for at, name in enumerate(headings)]
    names = unique_names(names, quiet)
    like, given, others = job.like or Recipe(), frame, dict[str, int]()
    if job.like is None and _has_saved_index(frame, names, job):
        return None
    if wanted := like.feature_names:
        places = {name: at for at, name in enumerate(names)}
        if all(name in places for name in wanted):
            frame = frame if names == wanted else _columns(frame, [places[n] for n in wanted])
            others = {
                name: places[name]
                for name in sorted(places.keys() - wanted, key=places.__getitem__)
            }
        elif len(names) == len(wanted) and _are_positions(names) != _are_positions(wanted):
            quiet.note("Matched the columns by their order, since names are lacking.")
        else:
            return None
        names = wanted
    if like.width not in (None, len(names)) or (X := _finite_numbers(frame)) is None:
        return None
    job.notes += quiet.notes
    if job.like is None:
        _warn_of_roles(frame, job)
        advise(Draft(X, names), job)
    metadata, own = _row_names(frame), Recipe(width=len(names), feature_names=names)
    id_column = next((name for name in metadata if metadata[name].is_unique), None)
    if others:
        rest = _columns(given, list(others.values()))
        rest = (
            rest
            if isinstance(rest, pd.DataFrame)
            else _arrow_table(rest).replace_schema_metadata().to_pandas()
        )
        rest = rest.set_axis(list(others), axis=1).reset_index(drop=True)
        metadata = metadata.rename(columns={name: f"{name} (index)" for name in rest}).join(rest)
    return Dataset(
        X,
        names,
        metadata,
        job.notes,
        job.warnings,
        id_column=id_column if id_column in metadata else None,
        make_recipe=like.to_json if job.like else partial(with_fill, own, X),
        findings=job.findings,
    )


def _arrow_table(frame: Any) -> pa.Table:
    if not hasattr(frame, "to_arrow"):
        return pa.table(frame)
    # Arrow has no integers as long as Polars'.
    kinds = frame.schema.items() if hasattr(type(frame), "lazy") else ()
    long = {name: float for name, kind in kinds if str(kind).endswith("Int128")}
    return (frame.cast(long) if long else frame).to_arrow()


def _has_saved_index(frame: Any, names: list[str], job: Job) -> bool:
    """Whether a column was a pandas index. A Hugging Face data set shows that by its name."""
    is_declared = _is_arrow(frame) and saved_index(frame, job) is not None
    return is_declared or any(name.startswith("__index_level_") for name in names)


def _is_arrow(frame: Any) -> bool:
    return isinstance(frame, pa.Table | pa.RecordBatch)


def _are_positions(names: list[str]) -> bool:
    return all(name == str(at) for at, name in enumerate(names))


def _columns(frame: Any, positions: list[int]) -> Any:
    return (
        frame.select(positions) if _is_arrow(frame) else getattr(frame, "iloc", frame)[:, positions]
    )


def _first_rows(frame: Any, count: int) -> Any:
    return frame.slice(0, count) if _is_arrow(frame) else frame.head(count)


def _finite_numbers(frame: Any) -> np.ndarray | None:
    if columns_of_times(frame):
        return None
    try:
        # With a column of text every cell becomes an object, so one row is tried first.
        for part in (_first_rows(frame, 1), frame):
            X = np.asarray(part)
            X = X.astype(np.float64) if X.dtype.kind in "OUS" else X
    except (TypeError, ValueError, pa.ArrowException):
        return None
    if X.dtype.kind not in "biuf" or not X.size or X.shape != tuple(frame.shape):
        return None
    return X if np.isfinite([X.min(), X.max()]).all() else None


def _warn_of_roles(frame: Any, job: Job) -> None:
    width = frame.shape[1]
    sample = _first_rows(frame, int(np.clip(_JUDGED_CELLS // width, *_JUDGED_ROWS)))
    if width > 2 * _JUDGED_ENDS:
        sample = _columns(sample, [*range(_JUDGED_ENDS), *range(width - _JUDGED_ENDS, width)])
    quiet = Job(None, job.name, ReadOptions())
    survey = survey_table(table_from_frame(sample, quiet), quiet)
    first = len(survey.roles) - sample.shape[1] if isinstance(frame, pd.DataFrame) else 0
    pairs = list(zip(survey.table.names, survey.roles, strict=True))[first:]
    if odd := [name for name, role in pairs if role is not Role.NUMBER]:
        job.warn(
            f"Every column holds numbers, so all are features, although {listed(odd)} would be "
            "set aside in a file. To set such columns aside, name one in label= or exclude=; to "
            "keep them, name them in include=."
        )
    elif width <= 2 * _JUDGED_ENDS:
        suggest_transposing(survey.table, quiet)
        choose_columns(survey, quiet)
        for warning in quiet.warnings:
            job.warn(warning, quiet.findings.proposals.get(warning))


def _row_names(frame: Any) -> pd.DataFrame:
    """A frame's index as a column of metadata, unless it only counts the rows."""
    index = frame.index if isinstance(frame, pd.DataFrame) else pd.RangeIndex(len(frame))
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return pd.DataFrame(index=pd.RangeIndex(len(index)))
    if isinstance(index, pd.MultiIndex):
        index = pd.Index([", ".join(map(str, key)) for key in index])
    name = ROW_NAMES if index.name is None or index.name in frame.columns else str(index.name)
    return pd.DataFrame({name: index})


def _as_arrow(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if isinstance(getattr(column.dtype, "categories", None), pd.IntervalIndex | pd.PeriodIndex):
        column = pd.Series(column.cat.categories.array.take(column.cat.codes, allow_fill=True))
    if column.dtype == np.float16:
        column = column.astype(np.float32)
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        # Mixed cells, or tensors, are read as they would be from text.
        cells = [cell.tolist() if hasattr(cell, "tolist") else cell for cell in column]
        return pa.array(list(map(str, cells)), pa.string(), mask=column.isna().to_numpy())
