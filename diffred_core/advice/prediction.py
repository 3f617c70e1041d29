"""Stress predicted from the data alone, with no draw. An extension of the paper.

A pair at principal distance z and residual distance y lands at √(z² + y²·χ²ₖ₂/k2). Averaging its
error over pairs gives the mean of Stress² for one draw. Two corrections matter when the residual
has a low stable rank: choosing the draw by M1 removes the error that all pairs share, and Stress
then varies so much from seed to seed that its mean lies well below the root of its mean square.
"""

from collections.abc import Sequence
from math import lgamma

import numpy as np

from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.spectrum import Spectrum

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(16)
_CORRELATED_PAIRS = 256


def predict_stress(
    analysis: AnalysedMatrix, d: int, eta: int, k1s: Sequence[int] | None = None
) -> list[float]:
    """The mean Stress to expect at these `k1s`, or at each, from the best of `eta` draws by M1."""
    pairs, scores = analysis.sample, analysis.pair_scores
    if analysis.pairs is not pairs:
        scores = scores[pairs.rows]
    along = pairs.differences(scores).reshape(-1, scores.shape[1])
    # In place, with the signs apart: this is most of a survey's memory.
    signs = np.sign(along, out=np.empty(along.shape, np.int8), casting="unsafe")
    np.square(along, out=along)
    distances, weights = pairs.distances.ravel(), pairs.weights.ravel()
    weights = weights / (weights @ distances**2 or 1)
    predictions = []
    for k1 in k1s or range(min(d, analysis.depth) + 1):
        principal = along[:, :k1].sum(axis=1)
        residual = np.maximum(distances**2 - principal, 0)
        shared = narrowing(analysis.spectrum, along, residual, k1, eta)
        ratios, chances = _ratio_distribution(d - k1, shared)
        landed = np.sqrt(principal[:, None] + residual[:, None] * ratios)
        misses = np.abs(distances[:, None] - landed)
        mean_squares = misses**2 @ chances
        errors = weights * mean_squares
        prediction = np.sqrt(errors.sum())
        if k1 < d and prediction > 0:
            # The gap between mean and root mean square: exact for a pair, less for many.
            one_pair = 1 - weights @ (misses @ chances * np.sqrt(mean_squares)) / errors.sum()
            freedom = _degrees_of_freedom(errors, signs[:, k1:], along[:, k1:], residual, shared)
            prediction *= 1 - one_pair * _chi_gap(freedom) / _chi_gap(1)
        predictions.append(float(prediction))
    return predictions


def narrowing(
    spectrum: Spectrum, along: np.ndarray, residual: np.ndarray, k1: int, eta: int
) -> np.ndarray:
    """How each pair's squared length correlates with the total that the choice by M1 pins down.

    `along` has the pairs' squared gaps along the components, and `residual` what k1 of them leave.
    """
    squares = spectrum.values**2
    # The variance of the one nearest zero among η standard normal values.
    left_over = min(1.0, np.pi / ((eta + 0.5) * (eta + 1)))
    scale = np.linalg.norm(squares[k1:]) * residual
    shared = along[:, k1:] @ squares[k1 : along.shape[1]] / np.where(scale > 0, scale, np.inf)
    return np.clip(shared, 0, 1) * np.sqrt(1 - left_over)


def _ratio_distribution(k2: int, shared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Quadrature for χ²ₖ₂/k2, narrowed for each pair by what the selection removes."""
    if k2 == 0:
        return np.zeros(1), np.ones(1)
    low, high = max(np.sqrt(k2) - 3.5, 0), np.sqrt(k2) + 3.5
    chi = low + (high - low) * (_NODES + 1) / 2
    log_density = (k2 - 1) * np.log(chi) - chi**2 / 2
    chances = _NODE_WEIGHTS * np.exp(log_density - log_density.max())
    return 1 + np.sqrt(1 - shared**2)[:, None] * (chi**2 / k2 - 1), chances / chances.sum()


def _degrees_of_freedom(
    errors: np.ndarray,
    signs: np.ndarray,
    along: np.ndarray,
    residual: np.ndarray,
    shared: np.ndarray,
) -> float:
    """Take Stress² as a χ², whose degrees of freedom follow from how pairs' errors correlate."""
    marks = (np.arange(_CORRELATED_PAIRS) + 0.5) / _CORRELATED_PAIRS
    chosen = np.searchsorted(np.cumsum(errors) / errors.sum(), marks)
    lengths = np.maximum(residual[chosen], along[chosen].sum(axis=1))
    directions = signs[chosen] * np.sqrt(along[chosen] / np.where(lengths > 0, lengths, 1)[:, None])
    common, own = shared[chosen], np.sqrt(np.maximum(1 - shared[chosen] ** 2, 1e-12))
    correlations = ((directions @ directions.T) ** 2 - np.outer(common, common)) / np.outer(
        own, own
    )
    np.fill_diagonal(correlations, 1)
    return float(1 / np.mean(np.clip(correlations, -1, 1) ** 2))


def _chi_gap(freedom: float) -> float:
    """How far the mean of a χ variable lies below its root mean square."""
    return 1 - np.sqrt(2 / freedom) * np.exp(lgamma((freedom + 1) / 2) - lgamma(freedom / 2))
