"""The neighbour graph in which the clusters are found. It depends on distances alone."""

import numpy as np
from scipy import sparse

from diffred_core.matrix.held import HeldMatrix
from diffred_core.neighbours import graph
from diffred_core.neighbours.points import COMPONENTS, Points
from diffred_core.neighbours.search import nearest

# Those of Scanpy's recipe.
_COMPONENTS, _NEIGHBOURS = 50, 15
# The share of the last component's variance that is taken for noise. Not all of it, which would
# leave nothing of whitened data.
_NOISE = 0.9


def leading_scores(points: Points, nodes: np.ndarray) -> np.ndarray:
    """The principal components, each without the noise's variance, which hides faint groups."""
    is_whole = points.sketch.shape[1] == points.held.shape[1]
    scores = points.sketch[nodes, : None if is_whole else COMPONENTS].astype(np.float64)
    scores -= scores.mean(axis=0)
    variances, axes = (part[..., -_COMPONENTS:] for part in np.linalg.eigh(scores.T @ scores))
    # Among few columns, the last one is no measure of noise.
    noise = _NOISE * max(variances[0], 0) * len(variances) / _COMPONENTS
    scores = scores @ axes * np.sqrt(1 - noise / np.maximum(variances, 1e-300))
    # Rounded, so that the number of threads leaves no trace; but not about a mean that may be far.
    scores -= np.median(scores[:: len(scores) // 1000 + 1], axis=0)
    return (scores / (np.abs(scores).max() or 1)).astype(np.float32).astype(np.float64)


def neighbour_graph(scores: np.ndarray) -> sparse.csr_array:
    """Weights fall with the distance beyond the nearest, so that a small group holds its links."""
    count = min(_NEIGHBOURS, len(scores) - 1)
    indices, squares = nearest(HeldMatrix(scores.astype(np.float32)), count)
    beyond = np.sqrt(squares) - np.sqrt(squares[:, :1])
    beyond /= np.where(beyond[:, -1:] > 0, beyond[:, -1:], 1)
    log_sharpness = np.full((len(beyond), 1), 3.0)
    for halving in range(12):
        weights = np.exp(-np.exp(log_sharpness) * beyond)
        # As in UMAP, they add up to log2 of the neighbours, with the row itself.
        excess = weights.sum(axis=1, keepdims=True) - np.log2(_NEIGHBOURS + 1)
        log_sharpness += np.sign(excess) * 4 / 2**halving
    links = graph.symmetric(indices, weights)
    links.eliminate_zeros()
    return links
