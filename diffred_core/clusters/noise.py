"""Whether rows are more than noise, since any cloud can be cut into communities."""

import numpy as np

from diffred_core.matrix.held import HeldMatrix
from diffred_core.neighbours.search import nearest

_MOST_ROWS, _MOST_COLUMNS, _NEIGHBOURS = 1200, 600, 5
_SURENESS, _MOSTLY_EMPTY = 6.0, 0.15
# In many rows even the faint tie that a fixed length puts on words is sure. It is no structure.
_LEAST_A_ROW = 0.008
# Neighbours must be this much nearer than in a Gaussian cloud.
_NEARER = 0.96


def some_of(rows: np.ndarray) -> np.ndarray:
    return np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_ROWS])


def is_scattered(A: HeldMatrix) -> bool:
    """Mostly zeros, in independent columns. Rows that share one of them only seem a cluster."""
    filled = int(A.cells.count_nonzero() if A.is_sparse else np.count_nonzero(A.cells))
    return filled < _MOSTLY_EMPTY * A.shape[0] * A.shape[1] and not columns_go_together(A)


def columns_go_together(A: HeldMatrix) -> bool:
    """Whether products of two columns agree from row to row, as those of independent ones do not.

    It is the U-statistic of the squared covariances, on the columns of most energy.
    """
    cells = A.cells
    energies = (cells * cells).sum(axis=0) - cells.sum(axis=0) ** 2 / A.shape[0]
    cells = HeldMatrix(
        cells[:, np.sort(np.argsort(-energies, kind="stable")[:_MOST_COLUMNS])]
    ).to_array()
    cells = cells - cells.mean(axis=0, dtype=np.float64)
    squares, n_rows = np.square(cells), len(cells)
    variances = squares.sum(axis=0)
    covariances = np.square(HeldMatrix(cells).gram()).sum() - variances @ variances
    within_rows = np.square(squares.sum(axis=1)).sum() - np.vdot(squares, squares)
    centring = (variances.sum() ** 2 - variances @ variances) / (n_rows * (n_rows - 1))
    spread = 2 * np.sqrt(max((variances @ variances) ** 2 - (variances**4).sum(), 0)) / n_rows
    sureness = max(_SURENESS, _LEAST_A_ROW * n_rows)
    return bool(spread > 0 and covariances - within_rows - centring > sureness * spread)


def is_lumpy(points: np.ndarray) -> bool:
    """Whether rows lie nearer to each other than in a Gaussian cloud of the same shape."""
    _, spreads, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    noise = np.random.default_rng(0).standard_normal((len(points), len(spreads)))
    gaussian = np.linalg.svd(noise - noise.mean(axis=0), full_matrices=False)[0] * spreads
    ours, theirs = (
        np.log(nearest(HeldMatrix(each), _NEIGHBOURS)[1] + 1e-30).mean()
        for each in (points, gaussian)
    )
    return bool(np.exp((ours - theirs) / 2) < _NEARER)
