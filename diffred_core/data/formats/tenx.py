"""10x Genomics' matrices of genes × cells: three files in a folder, or HDF5."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import Proposal
from diffred_core.data.failures import damaged
from diffred_core.data.formats.decoding import read_text
from diffred_core.data.formats.matrix_market import read_matrix_market
from diffred_core.data.formats.parts import choose_part
from diffred_core.data.job import Draft, Job, listed, quoted, unique_names
from diffred_core.data.options import ReadOptions
from diffred_core.data.rules import Rule
from diffred_core.data.side_files import has_sample_first, tenx_files
from diffred_core.errors import InputError

_ALL = "all features"


def is_matrix(name: str) -> bool:
    return name.lower().endswith((".mtx", ".mtx.gz")) and "matrix" in name.lower()


def find_matrices(folder: Path) -> list[Path]:
    """Cell Ranger 2 keeps them in a subfolder for each genome."""
    found = sorted(folder.glob("*.mtx*")) or sorted(folder.glob("*/*.mtx*"))
    return [path for path in found if tenx_files(path)]


def read_folder(matrices: list[Path], job: Job) -> Draft:
    names = [path.relative_to(job.path).as_posix() for path in matrices]
    job.path = matrices[names.index(choose_part(names, job)) if len(names) > 1 else 0]
    X = read_matrix_market(read_text(job), job)
    if (draft := as_cells(X, job)) is None:
        raise InputError(f"{job.warnings[-1]} Give the three files of one sample.")
    return draft


def read_market_or_10x(data: bytes, job: Job) -> Draft:
    X = read_matrix_market(data, job)
    if draft := as_cells(X, job, is_by_cell_ranger=b"cellranger" in data[:1000].lower()):
        return draft
    if is_matrix(job.path.name) and not (job.options.transpose or job.like):
        job.warn(
            "If this is 10x's matrix, its rows are genes: give its folder, or a zip of its three "
            "files, or turn on the transpose option.",
            Proposal("Transpose", {"transpose": True}),
        )
    return Draft(X)


def as_cells(X: Any, job: Job, *, is_by_cell_ranger: bool = False) -> Draft | None:
    """The matrix at the job's path with a row for each cell, if it is plainly 10x's."""
    files = tenx_files(job.path)
    is_known = has_sample_first(job.path.name, [file.name for file in files])
    if not (is_known or job.follows(Rule.TENX_SAMPLE_LAST)):
        files = []
    genes, barcodes = [_lines(path) for path in files] or ([], [])
    if files and X.shape == (len(barcodes), len(genes)) != X.shape[::-1]:
        # Other tools write the same files with the cells in rows.
        return _draft(X, genes, [cells[0] for cells in barcodes], job)
    if files and X.shape != (len(genes), len(barcodes)):
        job.warn(
            f"{job.path.name} is {X.shape[0]:,} × {X.shape[1]:,}, but {files[0].name} lists "
            f"{len(genes):,} features and {files[1].name} {len(barcodes):,} cells."
        )
        return None
    if not (files or is_by_cell_ranger):
        return None
    if not (job.options.transpose or job.follows(Rule.TURN_TENX)):
        return None
    job.turn("10x")
    return _draft(X.T, genes, [cells[0] for cells in barcodes], job) if files else Draft(_rows(X.T))


def genomes(file: Any) -> list[str]:
    """The groups of an HDF5 file that hold a matrix: "matrix", or before version 3 the genomes."""
    wanted = {"barcodes", "data", "indices", "indptr", "shape"}
    return [name for name, node in file.items() if hasattr(node, "keys") and wanted <= set(node)]


def read_10x_hdf5(file: Any, tree: Any, job: Job) -> Draft:
    names = genomes(file)
    group = file[choose_part(names, job) if len(names) > 1 else names[0]]
    X = tree.sparse(group, "csc", tree.array(group["shape"]))
    keys = ("features/id", "features/name", "features/feature_type", "genes", "gene_names")
    columns = [tree.texts(group[key]) for key in keys if key in group]
    barcodes = tree.texts(group["barcodes"])
    if len(barcodes) != X.shape[1] or {len(column) for column in columns} != {X.shape[0]}:
        raise damaged(job.name, "its genes and barcodes do not fit its matrix")
    job.turn("10x")
    return _draft(X.T, list(zip(*columns, strict=True)), barcodes, job)


def _draft(X: Any, genes: Sequence[Sequence[str]], barcodes: list[str], job: Job) -> Draft:
    """Each of `genes` is an ID, then perhaps a symbol, then perhaps a kind of feature."""
    X, kinds = _rows(X), [gene[2] if len(gene) > 2 else "" for gene in genes]
    if len(counts := Counter(kinds)) > 1 and not job.findings.parts:
        part = choose_part([_ALL, *counts], job)
        if part == _ALL:
            job.warn(
                f"The features are of several kinds, whose counts differ in scale: "
                f"{listed(list(counts))}. The array option can keep only {quoted(kinds[0])}.",
                Proposal("Keep the first kind", {"array": kinds[0]}),
            )
        else:
            kept = np.flatnonzero(np.array(kinds) == part).tolist()
            X, genes = X[:, kept], [genes[at] for at in kept]
    names = unique_names([gene[1] if len(gene) > 1 else gene[0] for gene in genes], job)
    return Draft(X, names, pd.DataFrame({"barcode": barcodes}), id_column="barcode")


def _rows(X: Any) -> Any:
    return sparse.csr_array(X) if sparse.issparse(X) else X


def _lines(path: Path) -> list[list[str]]:
    text = read_text(Job(path, path.name, ReadOptions())).decode()
    lines = filter(str.strip, text.split("\n"))
    return [[cell.strip(' "') for cell in line.split("\t")] for line in lines]
