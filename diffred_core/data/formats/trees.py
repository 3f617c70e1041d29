"""What HDF5 files and Zarr stores share: groups of arrays, any of which may declare any size."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from diffred_core.data import limits
from diffred_core.data.failures import damaged
from diffred_core.data.formats.arrays import Header, as_cells
from diffred_core.data.formats.sparse_matrices import sparse_from_arrays
from diffred_core.data.job import Job, quoted
from diffred_core.data.steps import reported
from diffred_core.errors import InputError
from diffred_core.support.progress import report

# What a Python string costs beyond its letters.
_STRING_BYTES = 64
_BLOCK_BYTES = 2**26
_DEEPEST = 8
_MOST_NODES = 10_000


def is_array(node: Any) -> bool:
    return hasattr(node, "dtype") and getattr(node, "shape", None) is not None


def is_group(node: Any) -> bool:
    return hasattr(node, "keys")


def as_text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def is_ragged(dtype: np.dtype) -> bool:
    if dtype.names:
        return any(is_ragged(dtype[name].base) for name in dtype.names)
    marks: Any = dtype.metadata or {}
    return not isinstance(marks.get("vlen", str), type)


def sparse_kind(node: Any) -> str | None:
    """ "csr" or "csc", for a sparse matrix as AnnData stores one."""
    if not is_group(node) or "indptr" not in node:
        return None
    kind = as_text(node.attrs.get("encoding-type", node.attrs.get("h5sparse_format")))[:3]
    return kind if kind in ("csr", "csc") else None


def is_matrix(node: Any) -> bool:
    is_dense = is_array(node) and node.ndim == 2 and node.dtype.kind in "biuf"
    return is_dense or sparse_kind(node) is not None


class Tree:
    """Reads arrays, and keeps count of their size."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.size = 0

    def array(self, node: Any) -> np.ndarray:
        if not is_array(node):
            raise damaged(self.job.name, "an array is missing")
        report("Reading the arrays", 0.0)
        dtype = node.dtype
        if is_ragged(dtype):
            raise InputError(
                f"{quoted(node.name)} in {self.job.name} holds lists of varying length. Save a "
                "matrix with rows of one length."
            )
        size = math.prod(node.shape) * (dtype.itemsize + (dtype.kind in "OSUT") * _STRING_BYTES)
        self.size += size
        limits.require_bytes(self.job.name, self.size)
        limits.require_bytes(self.job.name, math.prod(node.chunks or ()) * dtype.itemsize)
        if dtype.kind not in "biuf" or size <= _BLOCK_BYTES:
            return as_cells(np.asarray(node[...]))
        values = np.empty(node.shape, dtype.newbyteorder("="))
        for span in self.spans(node, 0):
            values[span] = node[span]
        return values

    def spans(self, node: Any, axis: int) -> Iterator[slice]:
        """Slices along an axis, of whole chunks, with progress between them."""
        length, chunk = node.shape[axis], node.chunks[axis] if node.chunks else 1
        chunk_bytes = math.prod(node.shape) // length * chunk * node.dtype.itemsize
        limits.require_bytes(self.job.name, chunk_bytes // chunk * min(chunk, length))
        step = chunk * max(1, _BLOCK_BYTES // chunk_bytes)
        for start in reported(range(0, length, step), "Reading the matrix"):
            yield slice(start, start + step)

    def texts(self, node: Any) -> list[str]:
        return [str(value) for value in self.array(node).ravel()]

    def matrix(self, node: Any) -> Any:
        if kind := sparse_kind(node):
            return self.sparse(node, kind, _sparse_shape(node))
        if not is_matrix(node):
            raise InputError(
                f"{quoted(node.name)} in {self.job.name} is no matrix of numbers. Check it."
            )
        limits.require_cells(self.job.name, *node.shape)
        return self.array(node)

    def sparse(
        self, group: Any, kind: str, shape: Any, keys: tuple[str, ...] = ("indices", "indptr")
    ) -> Any:
        data, indices, pointers = (self.array(group.get(key)) for key in ("data", *keys))
        arrays = {"data": data, "indices": indices, "indptr": pointers, "format": np.array(kind)}
        return sparse_from_arrays({**arrays, "shape": np.ravel(shape)}, self.job.name)

    def nodes(self, root: Any) -> dict[str, Any]:
        """Every array and sparse matrix by its path. Links may form loops, hence the limits."""
        found, groups, n_seen = {}, [("", root)], 0
        for prefix, group in groups:
            for name in sorted(map(as_text, group.keys())):
                report("Listing the arrays", 0.0)
                node, n_seen = group.get(name), n_seen + 1
                if n_seen > _MOST_NODES:
                    raise InputError(
                        f"{self.job.name} holds more than {_MOST_NODES:,} arrays. Stack the rows "
                        "into one matrix."
                    )
                if (
                    is_array(node)
                    or sparse_kind(node)
                    or "MATLAB_sparse" in getattr(node, "attrs", ())
                ):
                    found[prefix + name] = node
                elif is_group(node) and prefix.count("/") < _DEEPEST and name[0] != "#":
                    groups.append((f"{prefix}{name}/", node))
        return found

    def header(self, node: Any) -> Header:
        if is_array(node):
            if is_ragged(node.dtype) or "ref" in (node.dtype.metadata or ()):
                return Header(node.shape, np.dtype("V1"))
            is_text = node.dtype.kind in "OT"
            return Header(node.shape, np.dtype("U1") if is_text else node.dtype)
        return Header(tuple(np.ravel(_sparse_shape(node)).tolist()), np.dtype(float))

    def load(self, node: Any) -> Any:
        return self.matrix(node) if is_matrix(node) else self.array(node)


def _sparse_shape(node: Any) -> Any:
    return node.attrs.get("shape", node.attrs.get("h5sparse_shape", ()))
