"""The spectrum of a matrix, by the solver that suits its shape."""

from contextlib import nullcontext

import numpy as np

from diffred_core.errors import InputError
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.streamed import Matrix
from diffred_core.method.spectrum import Spectrum
from diffred_core.support.progress import report

# The longest short side for which every singular value is found.
COMPLETE_LIMIT_DENSE = 3200
COMPLETE_LIMIT_SPARSE = 1024
# Up to this many operations a true SVD is instant, and it keeps the smallest values exact.
DIRECT_SVD_WORK = 3e7
_KRYLOV_BLOCK = 48
_KRYLOV_PASSES = 20
_EPSILON = float(np.finfo(np.float64).eps)


def find_spectrum(A: Matrix, depth: int) -> Spectrum:
    """At least `depth` leading values of `A`; all of them where that is cheap."""
    with np.errstate(invalid="ignore", over="ignore"):
        if finds_all(A, depth):
            return _complete(A)
        with one_blas_thread() if A.is_sparse else nullcontext():
            return _leading(A, depth)


def finds_all(A: Matrix, depth: int) -> bool:
    limit = COMPLETE_LIMIT_SPARSE if A.is_sparse else COMPLETE_LIMIT_DENSE
    return min(A.shape) <= max(limit, 3 * depth)


class NotFiniteError(ArithmeticError):
    """The matrix has a NaN or an infinity, or its squares overflow."""


def _complete(A: Matrix) -> Spectrum:
    wide = A.shape[0] < A.shape[1]
    if max(A.shape) * min(A.shape) ** 2 <= DIRECT_SVD_WORK and max(A.shape) <= 10**6:
        cells = A.to_array()
        _check_energy(np.square(cells).sum())
        _, values, rows = np.linalg.svd(cells.T if wide else cells, full_matrices=False)
        values[values <= values[0] * _EPSILON * max(*A.shape, 100)] = 0
        axes = rows.T
    else:
        gram = A.gram()
        _check_energy(np.trace(gram))
        squares, axes = _descending_eigh(gram)
        values = _roots_above_noise(squares, A)
    axes = np.ascontiguousarray(axes * _signs(axes))
    return Spectrum(values, axes, float(values @ values), by_rows=wide)


def _leading(A: Matrix, depth: int) -> Spectrum:
    energy = float(A.row_energies().sum())
    _check_energy(energy)
    axes = _lanczos(A, depth) if A.is_sparse else _block_krylov(A, depth)
    if A.shape[0] < A.shape[1]:
        axes, _ = np.linalg.qr(A.transposed_times(axes))
        pull = A.transposed_times(A.times(axes))
    else:
        pull = A.gram_times(axes)
    # No final rotation: each axis must not depend on how many others were asked for.
    values = _roots_above_noise(np.einsum("ij,ij->j", axes, pull), A)
    signs = _signs(axes)
    return Spectrum(values, axes * signs, energy, pull=pull * signs)


def _lanczos(A: Matrix, depth: int) -> np.ndarray:
    from scipy.sparse.linalg import LinearOperator, eigsh

    report("Finding the leading components", 0.0)
    short = min(A.shape)
    gram = LinearOperator((short, short), matvec=A.gram_times, dtype=np.float64)
    start = np.random.default_rng(0).standard_normal(short)
    squares, vectors = eigsh(gram, k=depth, v0=start, tol=1e-10)
    return vectors[:, np.argsort(-squares)]


def _block_krylov(A: Matrix, depth: int) -> np.ndarray:
    """Eigenvectors of the Gram matrix, for one pass over the data a block of vectors."""
    short = min(A.shape)
    tolerance = 1e-10 if A.precision == np.float64 else 1e-6
    passes = min(max(_KRYLOV_PASSES, 4 * depth // _KRYLOV_BLOCK), short // _KRYLOV_BLOCK)
    basis = images = np.empty((short, 0))
    block = np.random.default_rng(0).standard_normal((short, _KRYLOV_BLOCK))
    for _ in range(passes):
        # Twice, because once leaves the rounding error of what it removed.
        for _ in range(2):
            block, _ = np.linalg.qr(block - basis @ (basis.T @ block))
        basis = np.hstack([basis, block])
        block = A.gram_times(block)
        images = np.hstack([images, block])
        squares, mixing = _descending_eigh(basis.T @ images)
        vectors = basis @ mixing[:, :depth]
        errors = np.linalg.norm(images @ mixing[:, :depth] - vectors * squares[:depth], axis=0)
        if len(errors) == depth and errors.max() <= tolerance * squares[0]:
            break
    return vectors


def _descending_eigh(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    squares, vectors = np.linalg.eigh(gram)
    return squares[::-1], np.ascontiguousarray(vectors[:, ::-1])


def _roots_above_noise(squares: np.ndarray, A: Matrix) -> np.ndarray:
    noise = _EPSILON * max(min(A.shape), 100) if A.precision == np.float64 else 1e-7
    return np.sqrt(np.where(squares > noise * squares[0], squares, 0))


def _signs(axes: np.ndarray) -> np.ndarray:
    """Make each axis's largest entry positive; of near-ties the first, which rounding spares."""
    sizes = np.abs(axes)
    leaders = np.argmax(sizes >= (1 - 1e-6) * sizes.max(axis=0), axis=0)
    return np.where(axes[leaders, np.arange(axes.shape[1])] < 0, -1.0, 1.0)


def _check_energy(energy: float) -> None:
    if not np.isfinite(energy):
        raise NotFiniteError
    if energy <= 0:
        raise InputError(
            "All rows are equal after preprocessing (zero variance), so there are no distances "
            "to keep. Choose other columns or another preprocessing."
        )
