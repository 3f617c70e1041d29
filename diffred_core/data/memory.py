"""Data that is already in memory becomes a `Dataset`."""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.aligning import one_for_each_row
from diffred_core.data.containers import (
    about_condensed,
    as_images,
    as_table,
    has_names,
    holds_texts,
    is_anndata,
    is_table,
    plain,
    require_matrix,
    without_mask,
)
from diffred_core.data.dataset import Dataset, is_on_disk, numbered_names
from diffred_core.data.job import Draft, Job, start_job
from diffred_core.data.recipe import Recipe
from diffred_core.data.stages.advice import advise
from diffred_core.data.stamps import changed_error, full_path
from diffred_core.data.watching import is_cut_short
from diffred_core.errors import InputError

_NAME = "the data"


def as_dataset(
    data: Any, *, like: dict[str, Any] | None = None, takes_text: bool = False, **options: Any
) -> Dataset:
    """A data set, a path, a matrix, a table or a column, texts, images or an AnnData object.

    `like` and `options` are those of `read_dataset`, and `label` may also be a label for each
    row. `data` is never changed. Without options, a matrix is not copied, and a table that holds
    only finite numbers keeps all its columns.
    """
    data = plain(data)
    labels = None if isinstance(options.get("label"), str) else options.pop("label", None)
    if isinstance(data, Dataset):
        dataset = _with_chosen_label(data, options)
    elif isinstance(data, str | os.PathLike):
        from diffred_core.data.reading import read_file

        file = full_path(data)
        dataset = read_file(
            replace(start_job(file, file.name, options, like), takes_text=takes_text)
        )
    else:
        images = as_images(data, like)
        job = start_job(
            None, _NAME, options, like if images or has_names(data) or options else None
        )
        job.takes_text = takes_text
        with job.cleanup:
            if images:
                dataset = _from_images(images, job)
            elif holds_texts(data) and not options.keys() & {"categories", "include", "distances"}:
                dataset = _from_texts(as_table(data, like, options), job)
            else:
                dataset = _convert(as_table(data, like, options), job, is_plain=not options)
        dataset = replace(dataset, name="data")
    return dataset if labels is None else _with_labels(dataset, labels)


def _from_images(images: list[Any], job: Job) -> Dataset:
    from diffred_core.data.formats.images import read_given_images
    from diffred_core.data.reading import finish

    return finish(read_given_images(images, job), job)


def _from_texts(column: Any, job: Job) -> Dataset:
    from diffred_core.data.formats import frames
    from diffred_core.data.reading import finish

    if job.like and job.like.takes_images:
        raise InputError("The model takes images, not texts. Give Pillow images or their paths.")
    if job.like is None and (dataset := frames.whole_frame(column, job)):
        return replace(dataset, index=getattr(column, "index", None))
    table = frames.table_from_frame(column, job)
    dataset = finish(replace(table, text=table.names[-1]), job)
    return replace(dataset, index=column.index if isinstance(column, pd.DataFrame) else None)


def _convert(data: Any, job: Job, *, is_plain: bool) -> Dataset:
    if not has_names(data):
        if job.options.distances and np.ndim(data) == 1:
            said = f"A distance matrix must be square, but this is a list of {len(data):,} values."
            raise InputError(said + about_condensed(len(data)))
        X = _as_matrix(data)
        if is_plain and not (isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data)):
            return _whole_matrix(X, job)
    from diffred_core.data.formats import frames
    from diffred_core.data.reading import finish

    if is_table(data):
        dataset = frames.whole_frame(data, job) if is_plain else None
        dataset = dataset or finish(frames.table_from_frame(data, job), job)
        index = data.index if isinstance(data, pd.DataFrame) else None
    elif is_anndata(data):
        from diffred_core.data.formats.anndata import draft_from_object

        draft = draft_from_object(data, job)
        draft.X = _as_numbers(_as_matrix(draft.X))
        dataset, index = finish(draft, job), data.obs.index
    else:
        dataset, index = finish(Draft(_as_numbers(X), is_borrowed=True), job), None
    return replace(dataset, index=None if job.options.transpose else index)


def _whole_matrix(X: Any, job: Job) -> Dataset:
    n_rows, width = X.shape
    if X.dtype.kind in "biuf":
        advise(Draft(sparse.csr_array(X) if sparse.issparse(X) else X), job)
    return Dataset(
        X,
        numbered_names(width),
        pd.DataFrame(index=pd.RangeIndex(n_rows)),
        job.notes,
        job.warnings,
        make_recipe=Recipe(width=width).to_json,
        findings=job.findings,
    )


def _as_matrix(X: Any) -> Any:
    X = plain(X)
    if is_cut_short(X):
        raise changed_error("The data's file")
    if not (sparse.issparse(X) or is_on_disk(X)):
        kind = type(X).__name__
        try:
            X = np.asarray(without_mask(X))
        except (TypeError, ValueError) as error:
            raise InputError(f"The data is no matrix with rows of one length: {error}") from None
        if not X.ndim and X.dtype == object:
            raise InputError(
                f"A {kind} is not read as data. Give a matrix, a table or an AnnData object."
                + " Call collect() first." * hasattr(X.item(), "collect")
            )
    require_matrix(X.shape)
    return X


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
    series, doubts = one_for_each_row(dataset, labels, "label")
    name = series.name if isinstance(series.name, str) and series.name else "label"
    while name in dataset.metadata:
        name += "_2"
    return replace(
        dataset,
        metadata=dataset.metadata.assign(**{name: series}),
        label=name,
        notes=dataset.notes + doubts,
        warnings=dataset.warnings + doubts,
    )
