"""The test of structure. Any cloud can be cut into communities, so are the rows more than noise?

Noise is whatever is made of independent parts: in any directions, or else in its own columns if
those have few values.
"""

import numpy as np

from diffred_core.clusters.copies import FEWEST_ROWS
from diffred_core.matrix.held import HeldMatrix

# Larger samples cost time, and change few verdicts.
_MOST_ROWS, _MOST_COMPONENTS, _MOST_ENTRIES = 1000, 25, 2_000_000
# The null is itself an estimate, and noise can seem this much more closely packed than it.
_CLOSER = 0.04
# The standard errors from which a difference is no chance.
SURE = 4
# FastICA has come close enough to independent directions after so many rounds.
_ROUNDS = 20
# A column has few values if this share of the rows have the same one.
_TIED = 0.1


def some_of(rows: np.ndarray) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_ROWS)).astype(int)]


def has_structure(scores: np.ndarray) -> bool:
    """Whether rows lie closer to their neighbours than they would if the data were noise.

    The mean logarithm of that distance estimates entropy (Kozachenko and Leonenko, 1987).
    """
    if len(scores) < 2 * FEWEST_ROWS:
        return False
    centred = scores - scores.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred)
    axes = axes[:, variances > 1e-10 * variances[-1]][:, -_MOST_COMPONENTS:]
    if not axes.size:
        return False
    rows = centred @ axes
    # Each row is held against the row of the null that has its length.
    gains = _log_distances(_as_noise(rows)) - _log_distances(rows)
    return bool(gains.mean() > _CLOSER + SURE * gains.std() / len(gains) ** 0.5)


def _log_distances(rows: np.ndarray) -> np.ndarray:
    # For so few rows, all distances at once take half the time of the general search.
    lengths, squares = np.vecdot(rows, rows), rows @ (-2 * rows.T)
    squares += lengths
    squares.partition(FEWEST_ROWS, axis=1)
    squares = np.maximum(squares[:, : FEWEST_ROWS + 1] + lengths[:, None], 0).sum(axis=1)
    return np.log(squares + 1e-6 * squares.mean() + 1e-30) / 2


def _as_noise(rows: np.ndarray) -> np.ndarray:
    """Rows with the same covariance and lengths, whose independent components are shuffled.

    `rows` are principal components. FastICA starts from those, so no rotation changes the result.
    """
    spreads = np.linalg.norm(rows, axis=0)
    white = (rows / spreads * len(rows) ** 0.5).astype(np.float32)
    turn = np.eye(len(spreads), dtype=np.float32)
    for _ in range(_ROUNDS):
        bent = np.tanh(white @ turn)
        turn = _orthonormal(white.T @ bent / len(rows) - turn * (1 - bent**2).mean(axis=0))
    shuffled = np.random.default_rng(0).permuted(white @ turn, axis=0)
    null = _orthonormal(shuffled) @ turn.T * spreads
    # A scale of each row's own, as heavy tails have, is no structure either.
    lengths, wanted = np.linalg.norm(null, axis=1), np.linalg.norm(rows, axis=1)
    places = lengths.argsort()[wanted.argsort().argsort()]
    null, lengths = null[places], lengths[places]
    return null * (wanted / np.maximum(lengths, 1e-30))[:, None]


def _orthonormal(A: np.ndarray) -> np.ndarray:
    left, _, right = np.linalg.svd(A, full_matrices=False)
    return left @ right


def is_discrete_noise(A: HeldMatrix) -> bool:
    """Whether all columns have few values, as words, counts and answers do, and are independent.

    Rows that share a value then have a gap around them, and are still no cluster.
    """
    energies = (A.cells * A.cells).sum(axis=0) - A.cells.sum(axis=0) ** 2 / A.shape[0]
    chosen = np.argsort(-energies, kind="stable")[: _MOST_ENTRIES // A.shape[0]]
    entries = HeldMatrix(A.cells[:, np.sort(chosen)]).to_array()
    ranked, run = np.sort(entries, axis=0), max(int(_TIED * len(entries)), FEWEST_ROWS)
    if not (ranked[run:] == ranked[:-run]).any(axis=0).all():
        return False
    is_on, is_off = entries == ranked[-1], entries == ranked[0]
    centred = entries - entries.mean(axis=0, dtype=np.float64)
    sums = _covariances(centred)
    for columns in _questions(~is_off, (is_on | is_off).all(axis=0)):
        sums -= _covariances(centred[:, columns])
    # Twice as sure, since even a fixed number of words in a text ties them faintly.
    return bool(sums[0] <= 2 * SURE * np.sqrt(max(sums[1], 0)))


def _covariances(centred: np.ndarray) -> np.ndarray:
    """The U-statistic of the columns' squared covariances, and its variance if they are none."""
    squares, n_rows = np.square(centred), len(centred)
    variances = squares.sum(axis=0)
    covariances = np.square(HeldMatrix(centred).gram()).sum() - variances @ variances
    within_rows = np.square(squares.sum(axis=1)).sum() - np.vdot(squares, squares)
    centring = (variances.sum() ** 2 - variances @ variances) / (n_rows * (n_rows - 1))
    variance = 4 * ((variances @ variances) ** 2 - (variances**4).sum()) / n_rows**2
    return np.array([covariances - within_rows - centring, variance])


def _questions(is_on: np.ndarray, is_binary: np.ndarray) -> list[np.ndarray]:
    """The runs of one-hot columns: in no row are two of them on, and in most rows one is."""
    if not (is_binary[1:] & is_binary[:-1]).any():
        return []
    numbers, taken = np.zeros(len(is_binary), int), np.ones(len(is_on), bool)
    for at, column in enumerate(is_on.T | ~is_binary[:, None]):
        if (taken & column).any():
            numbers[at:] += 1
            taken = column
        taken = taken | column
    runs = np.split(np.arange(len(numbers)), np.flatnonzero(np.diff(numbers)) + 1)
    return [run for run in runs if len(run) > 1 and is_on[:, run].sum() > len(is_on) / 2]
