"""Matrix Market. SciPy silently stops a number at any odd sign, so those are dealt with first."""

import io
import re
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import mminfo, mmread

from diffred_core.data import limits
from diffred_core.data.job import Job, quoted
from diffred_core.data.steps import reported
from diffred_core.errors import InputError

_HEADER = re.compile(rb"(?:[ \t]*(?:%[^\n]*)?\n)*+[^\n]*\n")
_COMMENT = re.compile(rb"^[ \t]*%[^\n]*", re.MULTILINE)
_NO_NUMBER = re.compile(
    rb"(?i)(?<!\S)(?![-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf(?:inity)?)\s)\S+"
)
_CHUNK = 2**24


def read_matrix_market(data: bytes, job: Job) -> Any:
    data = data.replace("\u00a0".encode(), b" ").replace("−".encode(), b"-").strip() + b"\n"
    n_rows, n_columns, n_stored, form, field, symmetry = mminfo(io.BytesIO(data))
    if field == "complex":
        raise InputError(f"{job.name} holds complex numbers. Save a matrix of real numbers.")
    if form == "array":
        limits.require_cells(job.name, n_rows, n_columns)
        diagonal = -1 if symmetry.startswith("skew") else 1
        expected = n_stored if symmetry == "general" else n_rows * (n_rows + diagonal) // 2
    else:
        limits.require_sparse(job.name, (n_rows, n_columns), n_stored)
        expected = n_stored * (2 if field == "pattern" else 3)
    if not n_rows or not n_columns:
        raise InputError(f"{job.name} is empty: it has no cells. Choose another file.")
    if symmetry != "general" and n_rows != n_columns:
        raise InputError(f"{job.name} is declared {symmetry}, but is not square. Mend its header.")
    top = _HEADER.match(data)
    header, body = data[: top.end() if top else 0], data[top.end() if top else 0 :]
    del data
    # Counts, the usual content of a large file, need no closer look.
    if odd := body.translate(None, b"0123456789 \t\n"):
        body = _plain_numbers(body, odd, header.count(b"\n"), job)
        if "integer" in field and odd.strip(b"-+"):
            header = re.sub(rb"(?i)(unsigned-)?integer", b"real", header, count=1)
            job.note("The header says integer, but the values were read with their decimals.")
    if (found := _count_words(body)) != expected:
        fault = "is truncated" if found < expected else "does not fit its header"
        raise InputError(
            f"{job.name} {fault}: it declares {expected:,} numbers, but holds {found:,}. Copy or "
            "save it again."
        )
    if form == "array":
        body = body.translate(bytes.maketrans(b" \t", b"\n\n"))
    matrix = mmread(io.BytesIO(header + body))
    return sparse.csr_array(matrix) if sparse.issparse(matrix) else matrix


def _plain_numbers(body: bytes, odd: bytes, lines_above: int, job: Job) -> bytes:
    if b"%" in odd:
        body = _COMMENT.sub(b"", body)
    # Fortran writes 1.5D+03, and past two digits of exponent 1.5+103.
    body = body.translate(bytes.maketrans(b"dD", b"ee"))
    if b"+" in odd or b"-" in odd:
        body = re.sub(rb"([-+])(?<=[\d.][-+])(?=\d{3}\s)", rb"e\1", body)
        body = re.sub(rb"\+(?<![eE]\+)(?<!\S\+)", b"", body)
    if odd.translate(None, b"-+.eEdD") and (word := _NO_NUMBER.search(body)):
        line = lines_above + body.count(b"\n", 0, word.start()) + 1
        what = "a comma" if b"," in word[0] else f"{quoted(word[0].decode())}, which is no number"
        raise InputError(
            f"Line {line:,} of {job.name} has {what}. Matrix Market needs decimal points, and "
            "spaces between values."
        )
    return body


def _count_words(body: bytes) -> int:
    signs, count = np.frombuffer(body, np.uint8), 0
    for start in reported(range(0, len(signs), _CHUNK), "Checking the values"):
        is_space = signs[start : start + _CHUNK + 1] <= ord(" ")
        count += int(np.count_nonzero(is_space[1:] > is_space[:-1]))
    return count
