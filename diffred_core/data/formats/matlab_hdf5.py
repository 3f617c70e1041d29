"""MATLAB 7.3, which is HDF5 with every array's axes reversed."""

from typing import Any

import numpy as np

from diffred_core.data.formats.arrays import Header, draft_from_arrays
from diffred_core.data.formats.hdf5 import opened
from diffred_core.data.formats.matlab import require_matrix
from diffred_core.data.formats.trees import Tree, as_text, is_array
from diffred_core.data.job import Draft, Job
from diffred_core.data.tables.table import Table

_TEXT = np.dtype("U1")


def read_matlab_hdf5(job: Job) -> Draft | Table:
    tree = Tree(job)
    with opened(job) as file:
        nodes = tree.nodes(file)
        headers = {name: header for name, node in nodes.items() if (header := _header(node))}
        require_matrix(headers, job)
        return draft_from_arrays(headers, lambda name: _load(nodes[name], headers[name], tree), job)


def _header(node: Any) -> Header | None:
    if "MATLAB_empty" in node.attrs or "MATLAB_object_decode" in node.attrs:
        return None
    if not is_array(node):
        if "data" not in node or not is_array(node.get("jc")):
            return None
        return Header((int(node.attrs["MATLAB_sparse"]), node["jc"].size - 1), np.dtype(float))
    if _class(node) == "char":
        return Header(node.shape[-1:], _TEXT)
    if _class(node) == "cell":
        return Header(node.shape[::-1], _TEXT)
    return Header(node.shape[::-1], node.dtype) if node.dtype.kind in "biuf" else None


def _load(node: Any, header: Header, tree: Tree) -> Any:
    if not is_array(node):
        return tree.sparse(node, "csc", header.shape, ("ir", "jc"))
    values = tree.load(node).T
    if _class(node) == "char":
        return np.array([_letters(row).rstrip() for row in values])
    if _class(node) == "cell":
        return np.array([_cell(node.file[link], tree) for link in values.flat])
    return values


def _cell(node: Any, tree: Tree) -> str:
    if not is_array(node) or "MATLAB_empty" in node.attrs:
        return ""
    values = tree.array(node).ravel()
    return _letters(values) if _class(node) == "char" else " ".join(map(str, values[:10]))


def _letters(codes: np.ndarray) -> str:
    return codes.astype("<u2").tobytes().decode("utf-16-le", "replace")


def _class(node: Any) -> str:
    return as_text(node.attrs.get("MATLAB_class"))
