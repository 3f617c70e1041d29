"""Neighbours as a weighted graph."""

import numpy as np
from scipy import sparse


def affinities(squares: np.ndarray, perplexity: float) -> np.ndarray:
    """Gaussian weights of each row's neighbours, as if there were `perplexity` equal ones."""
    gaps = squares - squares[:, :1]
    gaps = (gaps / np.where(gaps[:, -1:] > 0, gaps[:, -1:], 1)).astype(np.float32)
    log_sharpness = np.full((len(gaps), 1), 4, np.float32)
    for halving in range(12):
        exponents = np.minimum(np.exp(log_sharpness) * gaps, 60)
        weights = np.exp(-exponents)
        total = weights.sum(axis=1, keepdims=True)
        entropy = np.log(total) + np.vecdot(weights, exponents)[:, None] / total
        log_sharpness += np.sign(entropy - np.float32(np.log(perplexity))) * 5 / 2**halving
    return weights / total


def symmetric(indices: np.ndarray, weights: np.ndarray) -> sparse.csr_array:
    """The symmetric graph of neighbours. A row's weights add up to 1 on average."""
    n_rows, count = indices.shape
    starts = np.arange(0, indices.size + 1, count)
    one_way = sparse.csr_array((weights.ravel(), indices.ravel(), starts), (n_rows, n_rows))
    return sparse.csr_array((one_way + one_way.T) / 2, dtype=np.float32)


def strongest(links: sparse.csr_array, share: float) -> sparse.csr_array:
    """The links that carry about this share of each row's weight. The many others cost time."""
    owners = np.repeat(np.arange(links.shape[0]), np.diff(links.indptr))
    totals = links.sum(axis=1)
    parts = links.data / np.minimum(totals[owners], totals[links.indices])
    ranked = np.sort(parts[:: max(1, len(parts) // 100_000)])
    least = ranked[np.searchsorted(np.cumsum(ranked), (1 - share) * ranked.sum())]
    kept = links.copy()
    # A row's best link always stays, so that none is left without any.
    best = np.maximum.reduceat(links.data, links.indptr[:-1])
    kept.data[(parts < least) & (links.data < np.minimum(best[owners], best[links.indices]))] = 0
    kept.eliminate_zeros()
    return kept * float(totals.sum() / kept.sum())
