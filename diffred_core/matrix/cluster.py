"""Zarr and Parquet as Dask arrays, so that the usual passes run on a cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset, numbered_names
from diffred_core.data.options import ReadOptions
from diffred_core.data.source import Source
from diffred_core.errors import InputError

_CONNECT_SECONDS = 10
_OPTIONS = {"label", "include", "exclude"}


@contextmanager
def read_on_cluster(source: Source, scheduler: str | None) -> Iterator[Dataset]:
    """A lazy data set, with `scheduler` (or else Dask's own threads) doing its work meanwhile."""
    try:
        import dask.array  # noqa: F401
        import distributed
    except ImportError:
        raise InputError(
            "Zarr and --scheduler need the extra [dask]. In the project's folder, run: "
            'pip install ".[dask]"'
        ) from None
    path = Path(source.path or "").absolute()
    if source.path is None or not path.exists():
        raise InputError(f"There is no Zarr or Parquet data at {source.path}. Check the path.")
    for name in source.options.changed().keys() - _OPTIONS:
        raise InputError(f"--{name.replace('_', '-')} does not apply on a cluster. Omit it.")
    is_zarr = path.suffix.lower() == ".zarr" or (path / "zarr.json").exists()
    try:
        dataset = (
            _read_zarr(path, source.options) if is_zarr else _read_parquet(path, source.options)
        )
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"{path.name} could not be read as {'a Zarr array' if is_zarr else 'Parquet'} "
            f"({error}). A cluster reads only a 2-D Zarr array or a Parquet file or folder."
        ) from None
    with ExitStack() as stack:
        if scheduler is not None:
            try:
                stack.enter_context(distributed.Client(scheduler, timeout=_CONNECT_SECONDS))
            except (OSError, ValueError):
                raise InputError(
                    f"No Dask scheduler answers at {scheduler}. Check that it runs, and give its "
                    "address as tcp://HOST:PORT."
                ) from None
        try:
            yield dataset
        except (distributed.KilledWorker, ImportError, FileNotFoundError) as error:
            raise InputError(
                f"The cluster could not finish ({error}). Each worker needs DiffRed Explorer, the "
                f"data at {path}, and memory for a few chunks."
            ) from None


def _read_zarr(path: Path, options: ReadOptions) -> Dataset:
    import dask.array
    import zarr

    if options.changed():
        raise InputError(
            "A Zarr array has no named columns. Omit --label, --include and --exclude."
        )
    stored = zarr.open_array(path, mode="r")
    if stored.ndim != 2 or stored.dtype.kind not in "biuf":
        raise ValueError(f"it has the shape {stored.shape} and holds {stored.dtype}")
    X = dask.array.from_zarr(stored)
    return Dataset(
        X, numbered_names(X.shape[1]), pd.DataFrame(index=range(X.shape[0])), name=path.name
    )


def _read_parquet(path: Path, options: ReadOptions) -> Dataset:
    import dask
    import dask.array
    from dask.utils import natural_sort_key
    from pyarrow import dataset as arrow
    from pyarrow import parquet

    files = sorted(arrow.dataset(path, format="parquet").files, key=natural_sort_key)
    groups = []
    for file in files:
        layout = parquet.read_metadata(file)
        groups += [(file, i, layout.row_group(i).num_rows) for i in range(layout.num_row_groups)]
    groups = [group for group in groups if group[2]]
    probe = _probe(*groups[0][:2], path.name, options)
    columns = probe.findings.used
    width = probe.X.shape[1]
    chunks = [
        dask.array.from_delayed(
            dask.delayed(_numbers)(file, i, columns, width), (count, width), float
        )
        for file, i, count in groups
    ]
    present = parquet.read_schema(files[0]).names
    others = [name for name in probe.metadata.columns if name in present]
    X = dask.array.concatenate(chunks)
    metadata = pd.DataFrame(index=range(X.shape[0]))
    if others:
        metadata = arrow.dataset(files).to_table(others).replace_schema_metadata().to_pandas()
    notes = [*probe.notes, "The columns' roles were decided from the first row group."]
    return Dataset(
        X,
        probe.feature_names,
        metadata,
        notes,
        name=path.name,
        label=probe.label,
        make_recipe=probe.make_recipe,
    )


def _probe(file: str, group: int, name: str, options: ReadOptions) -> Dataset:
    """The first rows through the usual reader, so that the same columns become features."""
    import tempfile

    from pyarrow import parquet

    from diffred_core.data.reading import read_dataset

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, name).with_suffix(".parquet")
        parquet.write_table(parquet.ParquetFile(file).read_row_group(group)[:10_000], copy)
        return read_dataset(copy, missing="refuse", **options.changed())


def _numbers(file: str, group: int, columns: list[str], width: int) -> Any:
    from pyarrow import compute, parquet, types

    table = parquet.ParquetFile(file).read_row_group(group, columns=columns)
    try:
        parts = [
            (compute.list_flatten(column) if types.is_nested(column.type) else column)
            .cast("float64", safe=False)
            .to_numpy()
            .reshape(len(table), -1)
            for column in table.select(columns).columns
        ]
        return np.hstack(parts).reshape(len(table), width)
    except (ValueError, NotImplementedError):
        raise InputError(
            f"Row group {group + 1} of {Path(file).name} does not hold {width:,} numbers a row. "
            "On a cluster, features must be stored as numbers or as lists of one length."
        ) from None
