"""AnnData, without its library: in HDF5 or Zarr, in any of its layouts, or as an object."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.failures import damaged
from diffred_core.data.formats.arrays import as_cells
from diffred_core.data.formats.parts import choose_part
from diffred_core.data.formats.trees import Tree, as_text, is_array, is_group, is_matrix
from diffred_core.data.job import Draft, Job, quoted, unique_names
from diffred_core.data.tables.selection import choose_label
from diffred_core.data.tables.table import ROW_NAMES
from diffred_core.errors import InputError

_CLUSTERINGS = ("leiden", "louvain", "seurat_clusters", "ClusterName", "ClusterID", "Clusters")
_SYMBOL_COLUMNS = (
    *("gene_symbols", "gene_symbol", "symbol", "hgnc_symbol"),
    *("feature_name", "gene_name", "gene_names", "gene_short_name"),
    *("symbols", "genesymbol", "gene", "external_gene_name", "mgi_symbol"),
)
_NEWEST_FRAME = "0.3"


def is_anndata(root: Any, job: Job) -> bool:
    has_parts = any(name in root for name in ("obs", "var", "obsm", "layers", "raw"))
    has_matrix = any(name in root for name in ("X", "obsm", "raw/X"))
    return (has_parts and has_matrix) or as_text(root.attrs.get("encoding-type")) == "anndata"


def read_anndata(root: Any, job: Job) -> Draft:
    tree = Tree(job)
    # Before 0.7, “raw/X” was “raw.X”.
    raw = "raw." if "raw.X" in root else "raw/"
    parts = {"X": root.get("X"), "raw/X": root.get(f"{raw}X")}
    for group in ("layers", "obsm"):
        parts |= {f"{group}/{name}": X for name, X in children(root.get(group), tree).items()}
    parts = {name: node for name, node in parts.items() if is_matrix(node)}
    if not parts:
        raise InputError(f"{job.name} is AnnData with no matrix. Give it an X, and write it again.")
    part = choose_part(list(parts), job)
    draft = Draft(_load(parts[part], tree))
    n_rows, width = draft.X.shape
    var = root.get(f"{raw}var" if part == "raw/X" else "var")
    if var is not None and not part.startswith("obsm/"):
        columns = _frame(root, var, width, tree, only=_SYMBOL_COLUMNS)
        for genes in list(columns.values())[:1]:
            draft.names = unique_names([str(name) for name in genes], job)
            draft.symbols = _symbols(draft.names, columns)
    if "obs" in root and (columns := _frame(root, root["obs"], n_rows, tree)):
        draft.metadata = pd.DataFrame(columns)
        draft.id_column, draft.label = draft.metadata.columns[0], label_of(draft.metadata)
    for name, node in parts.items():
        if name.startswith("obsm/") and is_layout(node, n_rows):
            draft.layouts[name.removeprefix("obsm/")] = _load(node, tree).astype(float)
    return draft


def draft_from_object(cells: Any, job: Job) -> Draft:
    parts = {"X": cells.X, "raw/X": None if cells.raw is None else cells.raw.X}
    for group in ("layers", "obsm"):
        parts |= {f"{group}/{name}": X for name, X in getattr(cells, group).items() if name}
    parts = {name: X for name, X in parts.items() if len(getattr(X, "shape", ())) == 2}
    if not parts:
        raise InputError("The AnnData object holds no matrix. Give it an X.")
    part = choose_part(list(parts), job)
    draft = Draft(_in_memory(parts[part]), is_borrowed=True)
    if not part.startswith("obsm/"):
        source = cells.raw if part == "raw/X" else cells
        draft.names = unique_names([str(name) for name in source.var_names], job)
        draft.symbols = _symbols(draft.names, _in_memory(getattr(source, "var", {})))
    obs = _in_memory(cells.obs).reset_index(drop=True)
    obs.insert(0, cells.obs.index.name or ROW_NAMES, cells.obs.index, allow_duplicates=True)
    obs.columns = unique_names([str(name) for name in obs.columns], job)
    draft.metadata, draft.id_column, draft.label = obs, obs.columns[0], label_of(obs)
    for name, values in cells.obsm.items():
        values = _in_memory(values) if getattr(values, "shape", ())[1:] in ((2,), (3,)) else None
        values = values.to_numpy() if isinstance(values, pd.DataFrame) else values
        if is_layout(values, len(obs)) and not sparse.issparse(values):
            draft.layouts[name] = np.array(values, float)
    return draft


def _in_memory(part: Any) -> Any:
    """A backed or lazy object's tables and sparse matrices are still in its file."""
    return part.to_memory() if hasattr(part, "to_memory") else part


def _symbols(names: Sequence[str], var: Any) -> dict[str, str]:
    column: Any = next((var[name] for name in var if str(name).lower() in _SYMBOL_COLUMNS), [])
    pairs = zip(names, column, strict=False)
    return {name: s for name, s in pairs if isinstance(s, str) and s not in ("", "nan", name)}


def is_layout(array: Any, n_rows: int) -> bool:
    return (
        is_array(array) and array.shape in ((n_rows, 2), (n_rows, 3)) and array.dtype.kind in "iuf"
    )


def label_of(obs: pd.DataFrame) -> str | None:
    categorical = list(obs.select_dtypes("category").columns)
    clusterings = [name for name in obs.columns if name in _CLUSTERINGS]
    return choose_label(obs, obs.columns, clusterings + categorical)


def children(node: Any, tree: Tree) -> dict[str, Any]:
    """What a group holds, by name. Before 0.7 that could be the fields of one array."""
    if is_array(node):
        records = tree.array(node)
        return {name: as_cells(records[name]) for name in records.dtype.names or ()}
    if not is_group(node):
        return {}
    kind = [as_text(node.attrs.get(f"encoding-{part}")) for part in ("type", "version")]
    # From 0.14 on, the children may be numbered, with their names in a list.
    if kind == ["dict", "0.2.0"]:
        names, prefix = _names(node, "dict:keys", "keys", tree), "item"
    elif kind == ["dataframe", "0.3.0"]:
        names, prefix = _names(node, "df:columns", "columns", tree), "column"
    else:
        return {name: node.get(name) for name in sorted(map(as_text, node.keys()))}
    return {name: node.get(f"{prefix}_{at}") for at, name in enumerate(names)}


def _names(node: Any, attribute: str, key: str, tree: Tree) -> list[str]:
    listed = node.attrs.get(attribute)
    return tree.texts(node.get(key)) if listed is None else [*map(as_text, np.ravel(listed))]


def _load(node: Any, tree: Tree) -> Any:
    return node if isinstance(node, np.ndarray) else tree.matrix(node)


def _frame(
    root: Any, node: Any, length: int, tree: Tree, *, only: Sequence[str] | None = None
) -> dict[str, Any]:
    """The columns of `obs` or `var`, the index first; with `only`, no others but these."""
    job, version = tree.job, as_text(node.attrs.get("encoding-version", "0"))
    if version[:3] > _NEWEST_FRAME:
        raise InputError(
            f"{job.name} comes from a newer anndata, whose tables (version {quoted(version)}) are "
            "not read yet. Upgrade DiffRed Explorer, or pass the AnnData object in Python."
        )
    found = children(node, tree)
    if is_array(node):
        names = list(found)
    elif version == "0.3.0":
        places = np.ravel(node.attrs.get("df:index", [])).tolist()
        names = [name for at, name in enumerate(found) if at in places] or [ROW_NAMES]
        found.setdefault(names[0], np.arange(length))
        names += [name for name in found if name != names[0]]
    else:
        order = np.ravel(node.attrs.get("column-order", ()))
        names = [as_text(name) for name in (node.attrs.get("_index", "_index"), *order)]
        # A name with a slash was written as a group within a group.
        found = {name: node.get(name) for name in names}
    columns = {}
    for name in names[:1] + [n for n in names[1:] if only is None or n.lower() in only]:
        values = _column(found[name], node, tree)
        if is_array(node) and (levels := root.get(f"uns/{name}_categories")) is not None:
            values = _categorical(values, tree.array(levels), job)
        if values is None:
            job.note(f"Left out {quoted(name)}, a kind of column that cannot be read.")
        elif len(values) != length:
            raise InputError(
                f"{quoted(name)} in {job.name} has {len(values):,} values, but the matrix "
                f"needs {length:,}. Write the file again."
            )
        else:
            is_unnamed = name in ("_index", "") or (name == "index" and is_array(node))
            columns[ROW_NAMES if is_unnamed else name] = values
    return columns


def _column(node: Any, frame: Any, tree: Tree) -> Any:
    if is_array(node):
        if node.ndim != 1 or node.dtype.kind not in "biufOSUT":
            return None
        if isinstance(node, np.ndarray):
            return node
        if "categories" not in node.attrs:
            return tree.array(node)
        # As 0.7 wrote them.
        levels = frame.get(f"__categories/{node.name.rpartition('/')[2]}")
        levels = frame.file[node.attrs["categories"]] if levels is None else levels
        return _categorical(tree.array(node), tree.array(levels), tree.job)
    if is_group(node) and "codes" in node:
        levels = _column(node.get("categories"), frame, tree)
        return _categorical(tree.array(node["codes"]), levels, tree.job)
    if is_group(node) and "mask" in node:
        values, mask = pd.array(tree.array(node.get("values"))), tree.array(node["mask"])
        if mask.shape != values.shape:
            raise damaged(tree.job.name, "a column's mask does not fit it")
        values[mask.astype(bool)] = None
        return values
    return None


def _categorical(codes: Any, levels: Any, job: Job) -> pd.Categorical:
    try:
        return pd.Categorical.from_codes(codes, list(levels))
    except (TypeError, ValueError):
        raise damaged(job.name, "a column's codes do not fit its categories") from None
