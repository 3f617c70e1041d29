"""LIBSVM and SVMlight: a label, and then index:value for each cell that is not zero."""

import io
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.datasets import load_svmlight_file

from diffred_core.data import limits
from diffred_core.data.job import Draft, Job, quoted
from diffred_core.errors import InputError
from diffred_core.support.progress import report
from diffred_core.support.text import counted

_PIECE_BYTES = 2**23


def read_libsvm(data: bytes, job: Job) -> Draft:
    blocks: list[Any] = []
    stream, labels, queries, line = io.BytesIO(data), [], [], 1
    while lines := stream.readlines(_PIECE_BYTES):
        report("Reading the rows", stream.tell() / len(data))
        block, more_labels, more_queries = _parse(lines, line, job)
        limits.require_sparse(job.name, block.shape, sum(b.nnz for b in blocks) + block.nnz)
        blocks.append(sparse.csr_array(block))
        labels += more_labels
        queries += more_queries.tolist()
        line += len(lines)
    # Neither the first index nor the width is stated, so a model's data settles both.
    like = job.like
    first = int(not any((block.indices == 0).any() for block in blocks))
    if like and like.first_index is not None:
        if first < like.first_index:
            raise InputError(
                f"{job.name} numbers its features from 0, but the model's data did from 1. Save "
                "both in the same way."
            )
        first = like.first_index
    job.recipe.first_index = first
    end = max(block.shape[1] for block in blocks)
    wanted = first + like.width if like and like.width else end
    if wanted < end:
        job.warn(f"Left out the features past number {wanted - 1:,}, which the model does not use.")
    for block in blocks:
        block.resize(block.shape[0], wanted)
    X = sparse.vstack(blocks, format="csr")
    X = sparse.csr_array((X.data, X.indices - first, X.indptr), (X.shape[0], wanted - first))
    job.note(f"Read as LIBSVM, with {counted(X.shape[1], 'feature')} numbered from {first}.")
    metadata = pd.DataFrame({"label": _as_column(labels)} if any(labels) else {})
    if len(queries) == len(labels):
        metadata["qid"] = queries
    return Draft(X, metadata=metadata, label="label" if len(set(labels)) > 1 else None)


def _parse(lines: list[bytes], first_line: int, job: Job) -> Any:
    try:
        text = io.BytesIO(b"".join(lines))
        return load_svmlight_file(text, zero_based=True, multilabel=True, query_id=True)
    except (ValueError, OverflowError):
        if len(lines) == 1:
            raise InputError(
                f"Line {first_line:,} of {job.name} is not a label and then index:value pairs, in "
                f"rising order: {quoted(lines[0].decode().strip())}. Mend it."
            ) from None
    # The library does not say which line it failed on.
    half = len(lines) // 2
    _parse(lines[:half], first_line, job)
    return _parse(lines[half:], first_line + half, job)


def _as_column(labels: list[tuple[float, ...]]) -> Any:
    if any(len(row) != 1 for row in labels):
        return [",".join(f"{label:g}" for label in row) or None for row in labels]
    values = np.array(labels).ravel()
    return (
        values.astype(int)
        if ((values == np.rint(values)) & (abs(values) < 2**53)).all()
        else values
    )
