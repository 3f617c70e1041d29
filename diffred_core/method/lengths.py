"""Giving each embedded row its true length. An extension of the paper.

Residuals of a high stable rank are nearly at right angles, so their lengths all but fix their
distance. A random map gets those lengths wrong, though they are known.
"""

import numpy as np

from diffred_core.matrix.streamed import Matrix

# Under these shares of a row's energy, what is missing, and what is there, is rounding error.
_NOTHING_MISSING, _NO_DIRECTION = 1e-12, 1e-20


def with_lengths(points: np.ndarray, energies: np.ndarray, first: int | None) -> np.ndarray:
    """Scale each row's coordinates from `first` on, in place, so that the row has its energy."""
    if first is not None:
        scale_to_fill(points[:, first:], points[:, :first], energies)
    return points


def scale_to_fill(tail: np.ndarray, head: np.ndarray, energies: np.ndarray) -> None:
    """Give `tail` the energy that `head` leaves of each row's."""
    missing, present = energies - _energies(head), _energies(tail)
    wanted = missing > _NOTHING_MISSING * energies
    lost = wanted & (present <= _NO_DIRECTION * energies)
    factors = np.divide(missing, present, out=np.ones_like(missing), where=wanted & ~lost)
    tail *= np.sqrt(factors, out=factors)[:, None]
    # The map takes these rows to nothing, so any direction is as good as another.
    tail[lost, 0] = np.sqrt(missing[lost])


def embedded(A: Matrix, weights: np.ndarray, scaled_from: int | None) -> np.ndarray:
    """The rows of `A` under a map, in one pass. With `scaled_from` they have their true lengths."""
    if scaled_from is None:
        return A.times(weights)
    return with_lengths(*A.times_with_energies(weights), scaled_from)


def _energies(points: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", points, points)
