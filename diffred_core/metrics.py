"""How much an embedding distorts the data: M1 and Stress; and the data's stable rank."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.data.aligning import coordinates_in, in_order_of
from diffred_core.data.containers import plain, unmistakable
from diffred_core.errors import InputError
from diffred_core.matrix.checks import as_source, require_finite
from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.preprocessing import fit_preprocessing
from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.distances import block_rows, distance_blocks, stress_of_blocks
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.solvers import COMPLETE_LIMIT_DENSE, find_spectrum
from diffred_core.support.console import warn
from diffred_core.support.progress import report

_VERY_WIDE = 2**17
_NO_DISTANCES = "All rows of X are equal, so {} is undefined. Give data with some variance."


def stress(X: Any, Y: Any) -> float:
    """Exact Stress, √(Σ(dᵢⱼ − d̃ᵢⱼ)² / Σdᵢⱼ²), in memory that does not grow as n².

    Parameters
    ----------
    X : array or sparse matrix of shape (n, D)
        The data.
    Y : array of shape (n, d)
        Its embedding.

    Examples
    --------
    >>> stress([[0, 0], [3, 4]], [[0], [4]])
    0.2
    """
    A, B = _both(X, Y, center=True)
    if not A.is_sparse and A.shape[0] <= COMPLETE_LIMIT_DENSE and A.shape[1] > _VERY_WIDE:
        # One Gram pass gives every distance; blocks of rows would read the data many times.
        A = AnalysedMatrix(X, "center", 1).space
    return exact_stress(A, B)


def m1(X: Any, Y: Any, center: bool = True) -> float:
    """M1 = |1 − ‖Y‖²_F / ‖X‖²_F|, the error in the mean squared distance.

    Parameters
    ----------
    X, Y : arrays or sparse matrices with the same rows
        The data and its embedding.
    center : bool
        Centre the columns of both first. False takes both as they are.

    Examples
    --------
    >>> m1([[0, 0], [3, 4]], [[0], [4]])
    0.36
    """
    return abs(1 - _energy_ratio(X, Y, center))


def energy_match(X: Any, Y: Any, center: bool = True) -> Any:
    """Scale the embedding `Y` so that its M1 against `X` is zero.

    Examples
    --------
    >>> energy_match([[0, 0], [3, 4]], [[0], [4]]).ravel().tolist()
    [0.0, 5.0]
    """
    ratio = _energy_ratio(X, Y, center)
    if ratio == 0:
        raise InputError("All rows of Y are equal, so no scale can match X. Give another Y.")
    Y = unmistakable(Y)
    return (Y if sparse.issparse(Y) else as_source(np.asarray(Y))) / ratio**0.5


def stable_rank(X: Any) -> float:
    """Σσᵢ² / σ₁² of `X` as it is, without centring.

    Examples
    --------
    >>> stable_rank([[2, 0], [0, 1]])
    1.25
    """
    A = _prepared(X, center=False)
    if A.row_energies().sum() == 0:
        raise InputError("X is all zeros, so its stable rank is undefined. Give other data.")
    return find_spectrum(A, 1).stable_rank


def exact_stress(A: Matrix, embedded: Matrix | np.ndarray) -> float:
    """Stress over all pairs, for a prepared matrix."""
    if isinstance(embedded, np.ndarray):
        embedded = HeldMatrix(embedded - embedded.mean(axis=0, dtype=np.float64))
    step = min(block_rows(A), block_rows(embedded))
    bands = -(-A.shape[0] // step)

    def reported() -> Iterator[np.ndarray]:
        for index, block in enumerate(distance_blocks(A, step)):
            report("Measuring every pair", 2 * index / (bands * (bands + 1)))
            yield block

    value = stress_of_blocks(reported(), distance_blocks(embedded, step))
    if np.isnan(value):
        raise InputError(_NO_DISTANCES.format("Stress"))
    return value


def _energy_ratio(X: Any, Y: Any, center: bool) -> float:
    before, after = (float(A.row_energies().sum()) for A in _both(X, Y, center))
    if before == 0:
        raise InputError(_NO_DISTANCES.format("M1"))
    return after / before


def _both(X: Any, Y: Any, center: bool) -> tuple[Matrix, Matrix]:
    X, Y = plain(X), plain(Y)
    Y, doubts = in_order_of(X, Y)
    Y, notes = coordinates_in(Y)
    warn(*doubts, *notes)
    A, B = _prepared(X, center), _prepared(Y, center)
    if A.shape[0] != B.shape[0]:
        raise InputError(
            f"X has {A.shape[0]:,} rows and Y has {B.shape[0]:,}. Give the same rows in both."
        )
    return A, B


def _prepared(X: Any, center: bool) -> Matrix:
    source = as_source(X)
    A = fit_preprocessing(source, "center" if center else "none").apply(source)
    if not center:
        require_finite(source, A.row_energies())
    return A
