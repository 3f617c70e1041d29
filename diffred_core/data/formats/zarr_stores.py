"""Zarr: one array of any size, AnnData, or a group of arrays."""

import json
import math
import os
from importlib.util import find_spec
from pathlib import Path

from diffred_core.data import limits
from diffred_core.data.formats import catalogue
from diffred_core.data.formats.arrays import draft_from_array
from diffred_core.data.formats.hdf5 import read_group
from diffred_core.data.formats.trees import Tree, is_array, is_matrix
from diffred_core.data.job import Draft, Job, quoted
from diffred_core.data.tables.table import Table
from diffred_core.errors import InputError
from diffred_core.support.progress import report


def read_zarr(job: Job) -> Draft | Table:
    """The draft of an array that stays on disk has no matrix."""
    if not (find_spec("dask") and find_spec("zarr")):
        raise InputError(
            'Zarr needs the extra [dask]. In the project\'s folder, run: pip install ".[dask]"'
        )
    import zarr

    n_stored = _check_and_count_chunks(job)
    # Consolidated metadata could say something else than the files that were just checked.
    node = (
        zarr.open(job.path, mode="r", use_consolidated=False)
        if _is_group(job.path)
        else zarr.open_array(job.path, mode="r")
    )
    if not is_array(node):
        return read_group(node, job)
    assert isinstance(node, zarr.Array)
    # Zarr's own count goes through every chunk that the store claims to have.
    sides = zip(node.shape, node.shards or node.chunks, strict=True)
    if n_stored < (n_chunks := math.prod(-(-whole // max(part, 1)) for whole, part in sides)):
        job.warn(
            f"{job.name} lacks {n_chunks - n_stored:,} of its {n_chunks:,} chunks, whose cells are "
            f"read as {node.fill_value}. Zarr leaves out chunks that hold nothing else; if a copy "
            "was interrupted, copy it again."
        )
    if is_matrix(node) and node.nbytes > job.held_bytes and not job.is_unpacked:
        limits.require_cells(f"A chunk of {job.name}", *node.chunks)
        limits.require_chunks(job.name, node.nchunks)
        return Draft(None)
    return draft_from_array(Tree(job).array(node), job)


def _is_group(path: Path) -> bool:
    if (path / "zarr.json").is_file():
        about = json.loads((path / "zarr.json").read_bytes())
        return isinstance(about, dict) and about.get("node_type") == "group"
    return not (path / ".zarray").is_file()


def _check_and_count_chunks(job: Job) -> int:
    """A store can name pickle as a codec, and can link to any file."""
    root, n_chunks = job.path.resolve(), 0
    for folder, subfolders, files in os.walk(root):
        report("Checking the store", 0.0)
        n_chunks += sum(name[-1].isdigit() for name in files)
        for path in (Path(folder, name) for name in subfolders + files):
            if path.is_symlink() and not path.resolve().is_relative_to(root):
                raise InputError(
                    f"{quoted(path.name)} in {job.name} points to another file, and such links are "
                    "not followed. Copy the data into the store."
                )
            if path.name in (".zarray", "zarr.json"):
                about = json.loads(path.read_bytes())
                parts = about.items() if isinstance(about, dict) else ()
                codecs = [part for key, part in parts if key in ("codecs", "filters", "compressor")]
                if "pickle" in json.dumps(codecs).lower():
                    raise catalogue.PICKLE.refusal(job.name)
    return n_chunks
