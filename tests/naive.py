"""The definitions, written as plainly as possible, to test against."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform


def dense(X):
    return np.asarray(X.toarray() if sparse.issparse(X) else X, float)


def stress(X, Y):
    before, after = pdist(dense(X)), pdist(dense(Y))
    return np.sqrt(((before - after) ** 2).sum() / (before**2).sum())


def m1(A, Y):
    return abs(1 - (Y**2).sum() / (A**2).sum())


def prepared(X, kind):
    A = dense(X)
    if kind == "paper":
        A = A - A.mean(axis=1, keepdims=True)
    if kind in ("unit", "paper"):
        lengths = np.linalg.norm(A, axis=1, keepdims=True)
        A = np.where(lengths > 1e-12, A / np.maximum(lengths, 1e-12), 0)
    if kind not in ("paper", "none"):
        A = A - A.mean(axis=0)
    if kind == "standardize":
        A = A / np.where(A.std(axis=0) > 1e-12, A.std(axis=0), 1)
    return A


def diffred(A, k1, draws):
    """The embedding under each of `draws`, and the index of the one with the least M1."""
    V = np.linalg.svd(A, full_matrices=False)[2][:k1].T
    Z = A @ V
    residual = A - Z @ V.T
    best = np.argmin([m1(residual, residual @ G) for G in draws])
    return [np.hstack([Z, residual @ G]) for G in draws], best


def with_lengths(A, Y, first):
    """`Y` with each row's coordinates from `first` on scaled, so that it is as long as in `A`."""
    Y = Y.copy()
    for row, point in zip(A, Y, strict=True):
        wanted = np.sqrt(max(row @ row - point[:first] @ point[:first], 0))
        point[first:] *= wanted / np.linalg.norm(point[first:])
    return Y


def decaying(n_rows, n_features, seed=0, power=0.7):
    """Data whose singular values fall as a power of their rank, with a mean that is not zero."""
    generator = np.random.default_rng(seed)
    rank = min(n_rows, n_features)
    right = np.linalg.qr(generator.standard_normal((n_features, rank)))[0]
    scores = generator.standard_normal((n_rows, rank)) * np.arange(1, rank + 1.0) ** -power
    return scores @ right.T + generator.standard_normal(n_features) * 0.1


def sparse_counts(n_rows, n_features, seed=0):
    generator = np.random.default_rng(seed)
    chances = 0.5 / np.arange(1, n_features + 1) ** 0.6
    present = generator.random((n_rows, n_features)) < chances
    return sparse.csr_matrix(present * generator.integers(1, 5, present.shape).astype(float))


def nearest(X, count=10):
    distances = squareform(pdist(X.toarray() if sparse.issparse(X) else X))
    np.fill_diagonal(distances, np.inf)
    return np.argsort(distances, axis=1)[:, :count]


def recall(X, Y):
    """The share of each row's ten nearest in `X` that are so in `Y`."""
    return np.mean(list(map(np.isin, nearest(Y), nearest(X))))


def agreement(Y, labels):
    """The share of each point's ten nearest that have its label."""
    labels = np.asarray(labels)
    return np.mean(labels[nearest(Y)] == labels[:, None])


def pieces(Y):
    """Islands of five or more points, parted by 3% of the picture's side."""
    linked = squareform(pdist(Y)) < 0.03 * np.ptp(Y, axis=0).max()
    return int((np.bincount(connected_components(linked)[1]) >= 5).sum())


def seen(Y, labels):
    """How well the picture's own clumps agree with the labels, at two least sizes of a clump."""
    from sklearn.cluster import HDBSCAN
    from sklearn.metrics import adjusted_mutual_info_score

    finders = (HDBSCAN(max(10, len(Y) // parts), copy=True) for parts in (50, 100))
    return np.mean([adjusted_mutual_info_score(labels, each.fit_predict(Y)) for each in finders])


def clusters_in_noise(n_rows=600, width=2000, count=6, strength=0.3):
    generator, labels = np.random.default_rng(0), np.arange(n_rows) % count
    noise = generator.standard_normal((n_rows, width))
    return noise + strength * generator.standard_normal((count, width))[labels], labels
