"""The one reader behind the app, the command and Python."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from diffred_core.data.dataset import Dataset, is_on_disk, numbered_names
from diffred_core.data.failures import explaining_failures
from diffred_core.data.formats.catalogue import PARQUET
from diffred_core.data.formats.detection import binary_format, is_zarr, read_source
from diffred_core.data.formats.parquet_pieces import list_files
from diffred_core.data.job import Draft, Job, quoted, start_job, unknown
from diffred_core.data.meaning import encode_images, require_encoder_used
from diffred_core.data.options import ReadOptions
from diffred_core.data.side_files import projector_metadata
from diffred_core.data.stages.advice import advise
from diffred_core.data.stages.arranging import arrange_matrix
from diffred_core.data.stages.distances import place_by_distances
from diffred_core.data.stages.labels import attach_labels
from diffred_core.data.stages.missing import mend_gaps, with_fill
from diffred_core.data.stamps import Stamp, changed_error, full_path
from diffred_core.data.tables.features import draft_from_table
from diffred_core.data.tables.headings import layout_columns
from diffred_core.data.tables.table import Table
from diffred_core.data.watching import Watched, WatchedFile
from diffred_core.errors import InputError
from diffred_core.support.text import counted

# Asking for one of these where the format has no such thing earns a warning.
_FORMAT_OPTIONS = ["sheet", "array", "separator", "encoding", "header", "skip_rows"]
_FORMAT_OPTIONS += ["image_size", "image_colour"]


def read_dataset(
    path: str | os.PathLike[str], *, like: dict[str, Any] | None = None, **options: Any
) -> Dataset:
    """Read a table, an array, or a folder of images or texts.

    Parameters
    ----------
    path : str or path
        A file or folder in any format that docs/input.md lists: delimited text, Excel, Parquet,
        NPY, AnnData, 10x, HDF5, Zarr, MATLAB, images and more.
    like : dict, optional
        The `recipe` of another data set, to get the same features from this file.
    **options
        The fields of `ReadOptions`, such as `label`, `labels_file`, `categories`, `missing`,
        `text_column`, `encoder` and `transpose`.

    Returns
    -------
    Dataset
        `X`, `feature_names`, `metadata`, and `notes` on all that was assumed or changed.

    Raises
    ------
    InputError
        If the file or an option cannot be used. The message names the cause and the remedy.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plants.csv")
    ...     _ = path.write_text("id;height;width;species\\n007;1,5;2;fern\\n008;3;4,25;moss\\n")
    ...     plants = read_dataset(path)
    >>> plants.X.tolist()
    [[1.5, 2.0], [3.0, 4.25]]
    >>> plants.feature_names, plants.label, plants.metadata["id"].tolist()
    (['height', 'width'], 'species', ['007', '008'])
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_dataset takes the path of a file, not a {type(path).__name__}.")
    file = full_path(path)
    return read_file(start_job(file, file.name, options, like))


def read_file(job: Job, stamp: Stamp | None = None) -> Dataset:
    """Its files must stay as at `stamp`, or now, for as long as the matrix is read from them."""
    name, stamp = job.name, stamp or Stamp.of(job.path, job.options.labels_file)
    own = Stamp.of(job.path, "") if job.options.labels_file else stamp
    try:
        with explaining_failures(job.path, name), job.cleanup:
            dataset = finish(read_source(job), job)
    except InputError:
        if not stamp.has_changed():
            raise
        raise changed_error(name) from None
    watched = dataset.watched
    if watched is None and is_on_disk(dataset.X):
        watched = Watched(dataset.X, own.has_changed_at, str(changed_error(name)))
    if stamp.has_changed():
        raise changed_error(name)
    return replace(dataset, watched=watched)


def read_for_cluster(path: Path, options: ReadOptions) -> Dataset:
    """As `read_dataset`, but all except small data is left for Dask's workers to read."""
    job = Job(path, path.name, options, is_on_cluster=True)
    with explaining_failures(path, job.name):
        is_folder = path.is_dir() and (is_zarr(path) or list_files(path))
        if not (is_folder or (path.is_file() and binary_format(path) is PARQUET)):
            raise InputError(
                f"A cluster reads only a 2-D Zarr array or a Parquet file or folder, and "
                f"{job.name} is neither. Save it as one, or omit --scheduler."
            )
    return read_file(job)


def finish(source: Draft | Table, job: Job) -> Dataset:
    """The stages that follow any format."""
    if isinstance(source, Table):
        draft = draft_from_table(source, job)
    else:
        draft = source
        if draft.X is None:
            encode_images(draft, job)
        arrange_matrix(draft, job)
    del source
    options = job.options
    require_encoder_used(job)
    _require_shape(draft, job)
    if options.distances:
        place_by_distances(draft, job)
    labels_file: str | Path | None = options.labels_file
    if labels_file is None and job.path:
        labels_file = projector_metadata(job.path)
    if labels_file:
        attach_labels(draft, Path(labels_file).expanduser(), job)
    _settle_label(draft, job)
    dropped = None
    if is_on_disk(draft.X):
        job.note("The data is large, so it stays on disk and is read in blocks.")
        if options.missing == "drop":
            job.warn("Rows cannot be dropped from data on disk; a missing value is an error.")
    else:
        dropped = mend_gaps(draft, job)
    watched = WatchedFile.of(draft.X, job.name) if job.path else None
    advise(draft, job, watched)
    for name in _FORMAT_OPTIONS:
        if name in options.changed() and name not in job.findings.offers:
            job.warn(f"The {name.replace('_', ' ')} option does not apply to this kind of file.")
    names = draft.names or numbered_names(draft.X.shape[1])
    return Dataset(
        X=draft.X,
        feature_names=(job.like and job.like.feature_names) or names,
        metadata=draft.metadata,
        notes=job.notes,
        warnings=job.warnings,
        name=job.name,
        label=draft.label,
        id_column=draft.id_column,
        text_column=draft.text_column,
        image_shape=draft.image_shape,
        dropped=dropped,
        make_recipe=job.like.to_json if job.like and job.like.width else _recipe_maker(draft, job),
        findings=job.findings,
        layouts=_layouts(draft),
        symbols=draft.symbols,
        watched=watched,
        images=draft.images,
        encoder=job.encoder,
    )


def _layouts(draft: Draft) -> dict[str, np.ndarray]:
    numeric = list(draft.metadata.select_dtypes("number").columns)
    found = {
        name: draft.metadata[axes].to_numpy(float, na_value=np.nan)
        for name, axes in layout_columns(numeric).items()
    }
    return {name: xy for name, xy in (found | draft.layouts).items() if np.isfinite(xy).any()}


def _require_shape(draft: Draft, job: Job) -> None:
    n_rows, width = draft.X.shape
    if not n_rows or not width:
        raise InputError(
            f"{job.name} gives an empty {n_rows:,} × {width:,} matrix. Check the file."
        )
    if job.like is None and n_rows == 1:
        raise InputError(
            f"{job.name} has only one row, and distances need at least 2. Add rows or, if the "
            "samples are in columns, turn on the transpose option."
        )
    if job.like and job.like.width not in (None, width):
        raise InputError(
            f"{job.name} has {counted(width, 'feature')}, but the model needs "
            f"{job.like.width:,}. Give a file with the same columns as the training data."
        )


def _settle_label(draft: Draft, job: Job) -> None:
    wanted = job.options.label
    if wanted and wanted not in draft.metadata:
        known = [*draft.metadata.columns, *(draft.names or ())]
        if wanted in known:
            raise InputError(f"The column {quoted(wanted)} cannot be both the label and a feature.")
        raise unknown("column", wanted, known, job.name)
    if wanted is not None:
        draft.label = wanted or None
    elif job.like and job.like.label in draft.metadata:
        draft.label = job.like.label
    elif draft.label and len(draft.metadata.columns) > 1:
        job.note(f"Took {quoted(draft.label)} as the label.")
    if len(draft.metadata.columns) or job.findings.used:
        job.offer(label=draft.label)


def _recipe_maker(draft: Draft, job: Job) -> Callable[[], dict[str, Any]]:
    recipe, settled = job.recipe, job.findings.settled
    recipe.width, recipe.label = draft.X.shape[1], draft.label
    if draft.names and recipe.header is not False:
        recipe.feature_names = list(draft.names)
    recipe.rules = job.like.rules if job.like else recipe.rules
    recipe.transpose = job.options.transpose and not job.is_turned
    recipe.not_samples = job.findings.descriptors or None
    recipe.part = settled.get("sheet") or settled.get("array")
    return partial(with_fill, recipe, draft.X)
