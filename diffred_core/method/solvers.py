"""The spectrum of a matrix, by the solver that suits its shape."""

from contextlib import nullcontext

import numpy as np

from diffred_core.errors import InputError
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.streamed import Matrix
from diffred_core.method.leading import descending_eigh, leading_vectors, leak, rounding_error
from diffred_core.method.spectrum import Spectrum
from diffred_core.support.text import counted

# The longest short side for which every singular value is found.
COMPLETE_LIMIT_DENSE = 3200
COMPLETE_LIMIT_SPARSE = 1024
# Up to this many operations a true SVD is instant, and it keeps the smallest values exact.
DIRECT_SVD_WORK = 3e7
# Below this share of the largest, a Gram matrix has lost half of an eigenvalue's digits.
_DOUBTFUL = 1e-8
# Below this share of the energy, the rest is measured, as subtracting would lose its digits.
_FAINT_REST = 1e-6
_EXACT_REST, _REST_PROBES = 8192, 512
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


def cautions(A: Matrix, spectrum: Spectrum, depth: int) -> list[str]:
    """What a user must be told about the first `depth` values."""
    notes = []
    if len(rough := np.flatnonzero(spectrum.doubts > 0.01)):
        notes.append(
            f"The singular values from number {rough[0] + 1} on lie so close together that they "
            f"are known only to about {spectrum.doubts.max():.0%}. Stress and M1 are measured "
            "on the map itself, and are not affected."
        )
    if spectrum.rank < min(depth, A.shape[0] - 1) or spectrum.is_graded:
        rows = np.unique(np.linspace(0, A.shape[0] - 1, np.clip(2**22 // A.shape[1], 2, 64)) // 1)
        spreads = np.ptp(A.take(rows.astype(int)).to_array(), axis=0)
        lost = (spreads > 0) & (spreads < 1e-11 * spreads.max())
        if lost.any() and np.sum(spreads >= 1e-11 * spreads.max()) < depth:
            notes.append(
                f"Column {spreads.argmax() + 1:,} varies over 10¹¹ times as much as "
                f"{counted(int(lost.sum()), 'other column')}, which rounding may hide. "
                'Standardise the columns (preprocess="standardize"), or leave that one out.'
            )
    return notes


class NotFiniteError(ArithmeticError):
    """The matrix has a NaN or an infinity, or its squares overflow."""


def _complete(A: Matrix) -> Spectrum:
    wide = A.shape[0] < A.shape[1]
    if max(A.shape) * min(A.shape) ** 2 <= DIRECT_SVD_WORK and max(A.shape) <= 10**6:
        cells = A.to_array()
        _check_energy(np.square(cells).sum())
        _, values, rows = np.linalg.svd(cells.T if wide else cells, full_matrices=False)
        values[values <= values[0] * rounding_error(A)] = 0
        axes = rows.T
    else:
        gram = A.gram()
        _check_energy(np.trace(gram))
        squares, axes = descending_eigh(gram)
        values = _roots_above_noise(squares, A)
        if A.precision == np.float64:
            _recover_small_values(A, values, axes, empty=int(np.sum(gram.diagonal() == 0)))
    axes = np.ascontiguousarray(axes * _signs(axes))
    return Spectrum(values, axes, float(values @ values), by_rows=wide)


def _recover_small_values(A: Matrix, values: np.ndarray, axes: np.ndarray, empty: int) -> None:
    """Find again, in place, what large values have blurred: from the data along just those axes."""
    floor, clear = values[0] * rounding_error(A), 0
    # Centring leaves wide data one value of zero, and an `empty` row or column leaves another.
    centred = A.shape[0] < A.shape[1] and abs(axes[:, -1].sum()) > (len(axes) - 1e-6) ** 0.5
    while largest := values[clear]:
        clear = int(np.sum(values**2 > _DOUBTFUL * largest**2))
        if clear >= len(values) - max(empty, centred):
            return
        squares, mixing = descending_eigh(A.gram_along(axes[:, clear:]))
        if squares[0] > floor**2:
            axes[:, clear:] = axes[:, clear:] @ mixing
        found = _roots_above_noise(squares, A)
        floor = max(floor, leak(largest, values[clear - 1]))
        values[clear:] = np.where(found > floor, found, 0)


def _leading(A: Matrix, depth: int) -> Spectrum:
    energy = float(A.row_energies().sum())
    _check_energy(energy)
    vectors, rank = leading_vectors(A, depth)
    if A.shape[0] < A.shape[1]:
        axes, _ = np.linalg.qr(A.transposed_times(vectors))
        pull = A.transposed_times(A.times(axes))
    else:
        axes, pull = vectors, A.gram_times(vectors)
    # No final rotation: each axis must not depend on how many others were asked for.
    squares = np.maximum(np.einsum("ij,ij->j", axes, pull), 0)
    squares[rank:] = 0
    faint = rank == depth and energy - squares.sum() < _FAINT_REST * energy
    rest = _energy_outside(A, vectors) if faint and A.precision == np.float64 else None
    signs = _signs(axes)
    return Spectrum(np.sqrt(squares), axes * signs, energy, pull=pull * signs, rest=rest)


def _energy_outside(A: Matrix, vectors: np.ndarray) -> float:
    """Summed along every coordinate; if they are very many, along random directions."""
    short, total = len(vectors), 0.0
    generator = np.random.default_rng(0)
    for start in range(0, short if short <= _EXACT_REST else _REST_PROBES, 128):
        if short <= _EXACT_REST:
            probes = np.eye(short, 128, -start)
        else:
            probes = generator.standard_normal((short, 128)) / _REST_PROBES**0.5
        total += np.trace(A.gram_along(probes - vectors @ (vectors.T @ probes)))
    return float(total)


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
