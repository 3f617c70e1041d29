"""AnnData's .h5ad, read with h5py alone: a matrix, with `obs` as its metadata."""

import math
from typing import Any

import h5py
import numpy as np
import pandas as pd

from diffred_core.data import limits
from diffred_core.data.formats.parts import choose_part
from diffred_core.data.formats.sparse_matrices import sparse_from_arrays
from diffred_core.data.job import Draft, Job, quoted, unique_names
from diffred_core.data.tables.selection import plainest_label
from diffred_core.data.tables.table import ROW_NAMES
from diffred_core.errors import InputError

_CLUSTERINGS = ("leiden", "louvain", "seurat_clusters")
# What a Python string costs beyond its letters.
_STRING_BYTES = 64


def read_h5ad(job: Job) -> Draft:
    with h5py.File(job.path, "r") as file:
        _require_self_contained(file, job)
        parts = [name for name in ("X", "raw/X") if name in file]
        for group in ("layers", "obsm"):
            if isinstance(file.get(group), h5py.Group):
                parts += [f"{group}/{n}" for n, node in file[group].items() if _is_matrix(node)]
        if not parts:
            raise InputError(
                f"{job.name} is HDF5 but not AnnData: it has no matrix X. Save it as .h5ad or NPY."
            )
        part = choose_part(parts, job)
        reader = _Reader(job)
        draft = Draft(reader.matrix(file[part]))
        n_rows, width = draft.X.shape
        var = "raw/var" if part == "raw/X" else "var"
        if var in file and not part.startswith("obsm/"):
            genes = reader.frame(file[var], width, only_index=True)
            draft.names = unique_names([str(name) for name in next(iter(genes.values()))], job)
        if "obs" in file:
            draft.metadata = pd.DataFrame(reader.frame(file["obs"], n_rows))
            draft.id_column, draft.label = draft.metadata.columns[0], _label(draft.metadata)
        for other in parts:
            if other.startswith("obsm/") and _is_layout(file[other], n_rows):
                draft.layouts[other.removeprefix("obsm/")] = reader.array(file[other]).astype(float)
    return draft


def draft_from_object(cells: Any, job: Job) -> Draft:
    parts = {"X": cells.X, "raw/X": None if cells.raw is None else cells.raw.X}
    for group in ("layers", "obsm"):
        parts |= {f"{group}/{name}": X for name, X in getattr(cells, group).items() if name}
    parts = {name: X for name, X in parts.items() if len(getattr(X, "shape", ())) == 2}
    if not parts:
        raise InputError("The AnnData object holds no matrix. Give it an X.")
    part = choose_part(list(parts), job)
    X = parts[part]
    draft = Draft(X.to_memory() if hasattr(X, "to_memory") else X, is_borrowed=True)
    if not part.startswith("obsm/"):
        genes = (cells.raw if part == "raw/X" else cells).var_names
        draft.names = unique_names([str(name) for name in genes], job)
    obs = cells.obs.reset_index(drop=True)
    obs.insert(0, cells.obs.index.name or ROW_NAMES, cells.obs.index, allow_duplicates=True)
    obs.columns = unique_names([str(name) for name in obs.columns], job)
    draft.metadata, draft.id_column, draft.label = obs, obs.columns[0], _label(obs)
    for name, values in cells.obsm.items():
        values = values.to_numpy() if isinstance(values, pd.DataFrame) else values
        if isinstance(values, np.ndarray) and _is_layout(values, len(obs)):
            draft.layouts[name] = np.array(values, float)
    return draft


def _is_layout(array: Any, n_rows: int) -> bool:
    return getattr(array, "shape", None) in ((n_rows, 2), (n_rows, 3)) and array.dtype.kind in "iuf"


class _Reader:
    """Reads arrays, and keeps count of their size, since a small file can declare any."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.size = 0

    def array(self, node: h5py.Dataset) -> np.ndarray:
        is_text = h5py.check_string_dtype(node.dtype) is not None
        self.size += math.prod(node.shape) * (node.dtype.itemsize + is_text * _STRING_BYTES)
        limits.require_bytes(self.job.name, self.size)
        if is_text:
            return node.asstr("utf-8", "replace")[()]
        return node[()].astype(node.dtype.newbyteorder("="), copy=False)

    def matrix(self, node: Any) -> Any:
        name = self.job.name
        if not _is_matrix(node):
            raise InputError(f"{quoted(node.name)} in {name} is no matrix of numbers. Check it.")
        if isinstance(node, h5py.Dataset):
            limits.require_cells(name, *node.shape)
            return self.array(node)
        kind = _text(node.attrs.get("encoding-type", node.attrs.get("h5sparse_format")))
        shape = node.attrs.get("shape", node.attrs.get("h5sparse_shape"))
        limits.require_sparse(name, tuple(map(int, shape)), node["data"].size)
        arrays = {key: self.array(node[key]) for key in ("data", "indices", "indptr")}
        return sparse_from_arrays({**arrays, "format": np.array(kind[:3]), "shape": shape}, name)

    def frame(self, node: Any, length: int, *, only_index: bool = False) -> dict[str, Any]:
        """The columns of `obs` or `var`, the index first."""
        if isinstance(node, h5py.Dataset):
            raise InputError(
                f"{self.job.name} has the layout of AnnData before 0.7. Open it with a current "
                "anndata and write it again."
            )
        index = _text(node.attrs.get("_index", "_index"))
        names = [] if only_index else [_text(name) for name in node.attrs.get("column-order", ())]
        columns = {}
        for name in (index, *names):
            values = self.column(node[name], node)
            if values is None:
                self.job.note(f"Left out {quoted(name)}, a kind of column that cannot be read.")
            elif len(values) != length:
                raise InputError(
                    f"{quoted(name)} in {self.job.name} has {len(values):,} values, but the matrix "
                    f"needs {length:,}. Write the file again."
                )
            else:
                columns[ROW_NAMES if name == "_index" else name] = values
        return columns

    def column(self, node: Any, frame: h5py.Group) -> Any:
        if isinstance(node, h5py.Dataset):
            if "categories" in node.attrs:  # As AnnData 0.7 wrote them.
                return self.categorical(node, frame.file[node.attrs["categories"]], frame)
            return self.array(node) if node.ndim == 1 else None
        if "codes" in node:
            return self.categorical(node["codes"], node["categories"], frame)
        if "mask" in node:
            values = pd.array(self.array(node["values"]))
            values[self.array(node["mask"]).astype(bool)] = pd.NA
            return values
        return None

    def categorical(self, codes: h5py.Dataset, levels: Any, frame: h5py.Group) -> pd.Categorical:
        return pd.Categorical.from_codes(self.array(codes), list(self.column(levels, frame)))


def _require_self_contained(file: h5py.File, job: Job) -> None:
    """HDF5 can point into other files, which on a server may be anyone's."""

    def points_outside(name: str, link: Any) -> str | None:
        if not isinstance(link, h5py.HardLink):
            return None if isinstance(link, h5py.SoftLink) else name
        node = file[name]
        is_outside = isinstance(node, h5py.Dataset) and (node.external or node.is_virtual)
        return name if is_outside else None

    if found := file.visititems_links(points_outside):
        raise InputError(
            f"{quoted(found)} in {job.name} points to another file, and such links are not "
            "followed. Write the data into one file."
        )


def _is_matrix(node: Any) -> bool:
    if isinstance(node, h5py.Dataset):
        return node.ndim == 2 and node.dtype.kind in "biuf"
    return node is not None and "indptr" in node


def _label(obs: pd.DataFrame) -> str | None:
    categorical = list(obs.select_dtypes("category").columns)
    clusterings = [name for name in categorical if name in _CLUSTERINGS]
    return plainest_label(list(obs.columns)) or next(iter(clusterings + categorical), None)


def _text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)
