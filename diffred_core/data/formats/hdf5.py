"""HDF5: AnnData, 10x, loom, or plain arrays."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import h5py

from diffred_core.data.formats import anndata, loom, tenx
from diffred_core.data.formats.arrays import draft_from_arrays
from diffred_core.data.formats.trees import Tree
from diffred_core.data.job import Draft, Job, quoted
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError
from diffred_core.support.progress import report

# Compressors that h5py lacks, by their registered numbers.
_PLUGINS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32008: "Bitshuffle", 32015: "Zstandard"}


def read_hdf5(job: Job) -> Draft | Table:
    with opened(job) as file:
        if any("pandas_type" in getattr(node, "attrs", ()) for node in file.values()):
            raise InputError(
                f"{job.name} is a pandas store, which can hold pickles and is not read. In "
                "pandas, save the frame with to_parquet."
            )
        if tenx.genomes(file):
            return tenx.read_10x_hdf5(file, Tree(job), job)
        if "matrix" in file and ("col_attrs" in file or "row_attrs" in file):
            return loom.read_loom(file, job)
        return read_group(file, job)


def read_group(root: Any, job: Job) -> Draft | Table:
    if anndata.is_anndata(root, job):
        return anndata.read_anndata(root, job)
    tree = Tree(job)
    nodes = tree.nodes(root)
    headers = {name: tree.header(node) for name, node in nodes.items()}
    return draft_from_arrays(headers, lambda name: tree.load(nodes[name]), job)


@contextmanager
def opened(job: Job) -> Iterator[h5py.File]:
    """HDF5 can point into other files, which on a server may be anyone's: that is refused."""
    plugins: set[int] = set()

    def points_outside(name: str, link: Any) -> str | None:
        report("Checking the file", 0.0)
        if not isinstance(link, h5py.HardLink):
            return None if isinstance(link, h5py.SoftLink) else name
        node = file[name]
        if not isinstance(node, h5py.Dataset):
            return None
        settings = node.id.get_create_plist()
        codes = (settings.get_filter(at)[0] for at in range(settings.get_nfilters()))
        plugins.update(
            code for code in codes if code in _PLUGINS and not h5py.h5z.filter_avail(code)
        )
        return name if node.external or node.is_virtual else None

    # No lock, since the caller may have the file open too.
    with h5py.File(job.path, "r", locking=False) as file:
        if found := file.visititems_links(points_outside):
            raise InputError(
                f"{quoted(found)} in {job.name} points to another file, and such links are not "
                "followed. Write the data into one file."
            )
        if plugins:
            with suppress(ImportError):
                import_module("hdf5plugin")
        try:
            yield file
        except OSError:
            if not plugins:
                raise
            raise InputError(
                f"{job.name} is compressed with {_PLUGINS[min(plugins)]}, which is not read. "
                'Write it again with compression="gzip".'
            ) from None
