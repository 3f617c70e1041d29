"""Small seeded clouds of points, to teach with."""

import numpy as np
from numpy.typing import ArrayLike

from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder

SEED = 0


def cloud_with_spreads(n_points: int, spreads: ArrayLike) -> np.ndarray:
    """A centred cloud whose columns are uncorrelated, with exactly these standard deviations."""
    spreads = np.asarray(spreads, dtype=float)
    noise = np.random.default_rng(SEED).standard_normal((n_points, len(spreads)))
    orthonormal, _ = np.linalg.qr(noise - noise.mean(axis=0))
    return orthonormal * spreads * np.sqrt(n_points)


def embedder_for(cloud: np.ndarray, depth: int) -> Embedder:
    """DiffRed on a cloud, for any k1 up to `depth`."""
    return Embedder(AnalysedMatrix(cloud, "center", depth), SEED)
