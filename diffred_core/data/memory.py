"""Data that is already in memory becomes a `Dataset`. Its library is known by what it offers."""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import Dataset, is_on_disk, numbered_names
from diffred_core.data.job import Draft, Job, start_job
from diffred_core.data.recipe import Recipe
from diffred_core.errors import InputError
from diffred_core.support.text import counted

_NAME = "the data"


def as_dataset(data: Any, *, like: dict[str, Any] | None = None, **options: Any) -> Dataset:
    """A data set, a path, a matrix, a pandas, Polars or Arrow table, or an AnnData object.

    `like` and `options` are those of `read_dataset`, and `label` may also be a label for each
    row. `data` is never changed. Without options, a matrix is neither copied nor scanned, and
    a table that holds only finite numbers keeps all its columns.
    """
    labels = None if isinstance(options.get("label"), str) else options.pop("label", None)
    if isinstance(data, Dataset):
        dataset = _with_chosen_label(data, options)
    elif isinstance(data, str | os.PathLike):
        from diffred_core.data.reading import read_dataset

        dataset = read_dataset(data, like=like, **options)
    else:
        job = start_job(None, _NAME, options, like if has_names(data) or options else None)
        with job.cleanup:
            dataset = replace(_convert(data, job, is_plain=not options), name="data")
    return dataset if labels is None else _with_labels(dataset, labels)


def has_names(data: Any) -> bool:
    """Whether `data` is a table or an AnnData object, whose columns go by their names."""
    return _is_table(data) or _is_anndata(data)


def _is_table(data: Any) -> bool:
    is_arrow = hasattr(data, "__arrow_c_stream__") and hasattr(data, "columns")
    return is_arrow or isinstance(data, pd.DataFrame)


def _is_anndata(data: Any) -> bool:
    return all(hasattr(type(data), name) for name in ("obs", "obsm", "var_names"))


def _convert(data: Any, job: Job, *, is_plain: bool) -> Dataset:
    if not has_names(data):
        X = _as_matrix(data)
        if is_plain:
            rows, width = pd.RangeIndex(X.shape[0]), X.shape[1]
            recipe = Recipe(width=width).to_json
            return Dataset(X, numbered_names(width), pd.DataFrame(index=rows), make_recipe=recipe)
    from diffred_core.data.formats import frames
    from diffred_core.data.reading import finish

    if _is_table(data):
        dataset = frames.whole_frame(data, job) if is_plain else None
        dataset = dataset or finish(frames.table_from_frame(data, job), job)
        index = data.index if isinstance(data, pd.DataFrame) else None
    elif _is_anndata(data):
        from diffred_core.data.formats.anndata import draft_from_object

        draft = draft_from_object(data, job)
        draft.X = _as_numbers(_as_matrix(draft.X))
        dataset, index = finish(draft, job), data.obs.index
    else:
        dataset, index = finish(Draft(_as_numbers(X), is_borrowed=True), job), None
    return replace(dataset, index=None if job.options.transpose else index)


def _as_matrix(X: Any) -> Any:
    if not (sparse.issparse(X) or is_on_disk(X)):
        try:
            X = np.asarray(X)
        except (TypeError, ValueError) as error:
            raise InputError(f"The data is no matrix with rows of one length: {error}") from None
    if len(X.shape) != 2 or 0 in X.shape:
        raise InputError(f"Expected a matrix of rows and columns, but got the shape {X.shape}.")
    # A filtered Dask array does not know its own length.
    return X.copy().compute_chunk_sizes() if np.isnan(X.shape).any() else X


def _as_numbers(X: Any) -> Any:
    if X.dtype.kind in "OUS":
        with suppress(TypeError, ValueError):
            X = X.astype(np.float64)
    if X.dtype.kind not in "biuf":
        raise InputError(f"The matrix must hold real numbers, not {X.dtype}. Convert it first.")
    return sparse.csr_array(X) if sparse.issparse(X) else X


def _with_chosen_label(dataset: Dataset, options: dict[str, Any]) -> Dataset:
    if others := sorted(options.keys() - {"label"}):
        raise InputError(f"A Dataset has been read already. Give {others[0]} to read_dataset.")
    label = options.get("label", dataset.label)
    if label and label not in dataset.metadata:
        raise InputError(
            f"The data set's metadata has no column “{label}”. Choose one of its columns, or give "
            "a label for each row."
        )
    return dataset if label == dataset.label else replace(dataset, label=label or None)


def _with_labels(dataset: Dataset, labels: Any) -> Dataset:
    kept = dataset.input_positions
    n_rows = len(kept) + (0 if dataset.dropped is None else len(dataset.dropped))
    if not isinstance(labels, pd.Series | pd.Categorical | list):
        labels = np.squeeze(np.asarray(labels))
    if np.ndim(labels) != 1 or len(labels) != n_rows:
        raise InputError(
            f"label has the shape {np.shape(labels)}, but the data has {counted(n_rows, 'row')}. "
            "Give one label for each row, or the name of a column."
        )
    series, index = pd.Series(labels), dataset.index
    # pandas users expect a series with the frame's index, in any order, to be aligned.
    is_keyed = isinstance(labels, pd.Series) and index is not None and series.index.is_unique
    if is_keyed and series.index.isin(index).all():
        series = series.loc[index]
    name = series.name if isinstance(series.name, str) and series.name else "label"
    while name in dataset.metadata:
        name += "_2"
    metadata = dataset.metadata.assign(**{name: series.iloc[kept].reset_index(drop=True)})
    return replace(dataset, metadata=metadata, label=name)
