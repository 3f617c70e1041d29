"""loom: an HDF5 matrix of genes × cells, with the cells' attributes as metadata."""

import html
import re
from typing import Any

import pandas as pd
from scipy import sparse

from diffred_core.data import limits
from diffred_core.data.formats.anndata import children, is_layout, label_of
from diffred_core.data.formats.parts import choose_part
from diffred_core.data.formats.trees import Tree, is_array, is_matrix
from diffred_core.data.job import Draft, Job, unique_names
from diffred_core.data.rules import Rule
from diffred_core.errors import InputError

_GENE_KEYS = ("Gene", "var_names", "gene_names", "Accession")
_ESCAPE = re.compile(r"&#(\d{1,7}|[xX][\da-fA-F]{1,6});")
_CELL_KEYS = ("CellID", "obs_names", "cell_names")


def read_loom(file: Any, job: Job) -> Draft:
    tree = Tree(job)
    layers = {f"layers/{name}": node for name, node in children(file.get("layers"), tree).items()}
    parts = {"matrix": file.get("matrix"), **layers}
    node = parts[choose_part(list(parts), job)]
    if not (is_array(node) and is_matrix(node)):
        raise InputError(f"{job.name} is loom, but has no matrix of numbers. Write it again.")
    n_genes, n_cells = node.shape
    draft = Draft(
        tree.matrix(node).T if node.size <= limits.DENSE_LOOM_CELLS else _as_sparse(node, tree)
    )
    genes, cells = (children(file.get(name), tree) for name in ("row_attrs", "col_attrs"))
    genes = {
        name: node for name, node in genes.items() if is_array(node) and node.shape == (n_genes,)
    }
    texts = [name for name, node in genes.items() if node.dtype.kind in "OS"]
    if key := next((name for name in (*_GENE_KEYS, *texts) if name in genes), None):
        saved = tree.texts(genes[key])
        names = [_unescaped(name) for name in saved]
        is_plain = names == saved or job.follows(Rule.LOOM_ESCAPES)
        draft.names = unique_names(names if is_plain else saved, job)
    columns = {}
    for name, node in cells.items():
        if is_layout(node, n_cells):
            draft.layouts[name] = tree.array(node).astype(float)
        elif is_array(node) and node.shape == (n_cells,) and node.dtype.kind in "biufOS":
            values = tree.array(node)
            columns[name] = list(map(_unescaped, values)) if node.dtype.kind in "OS" else values
    draft.metadata = pd.DataFrame(columns)
    draft.id_column = next((name for name in _CELL_KEYS if name in columns), None)
    draft.label = label_of(draft.metadata)
    job.turn("loom")
    return draft


def _unescaped(text: Any) -> Any:
    """loom writes a letter beyond ASCII by its number, as XML does. A plain & stays as it is."""
    is_escaped = isinstance(text, str) and "&#" in text
    return _ESCAPE.sub(lambda found: html.unescape(found[0]), text) if is_escaped else text


def _as_sparse(node: Any, tree: Tree) -> Any:
    limits.require_scan(tree.job.name, *node.shape)
    blocks, n_stored = [], 0
    for span in tree.spans(node, 1):
        blocks.append(sparse.csr_array(node[:, span].T))
        n_stored += blocks[-1].nnz
        limits.require_sparse(tree.job.name, node.shape, n_stored)
    return sparse.vstack(blocks, format="csr")
