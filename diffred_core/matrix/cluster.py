"""Zarr and Parquet as Dask arrays, so that the usual passes run on a cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from diffred_core.data.dataset import Dataset
from diffred_core.data.reading import read_for_cluster
from diffred_core.data.source import Source
from diffred_core.errors import InputError

_CONNECT_SECONDS = 10


@contextmanager
def read_on_cluster(source: Source, scheduler: str | None) -> Iterator[Dataset]:
    """A lazy data set, with `scheduler` (or else Dask's own threads) doing its work meanwhile."""
    try:
        import dask.array
        import distributed
    except ImportError:
        raise InputError(
            "Zarr and --scheduler need the extra [dask]. In the project's folder, run: "
            'pip install ".[dask]"'
        ) from None
    path = Path(source.path or "").expanduser().absolute()
    if source.path is None or not path.exists():
        raise InputError(f"There is no Zarr or Parquet data at {source.path}. Check the path.")
    dataset = read_for_cluster(path, source.options)
    if isinstance(dataset.X, np.ndarray):
        dataset = replace(dataset, X=dask.array.from_array(dataset.X, chunks=("4 MiB", -1)))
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
