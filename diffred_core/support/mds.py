"""Classical multidimensional scaling: coordinates from a matrix of distances."""

import numpy as np
from scipy import linalg

_NEGLIGIBLE = 1e-10


def classical_mds(
    distances: np.ndarray, n_components: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Place points so that their Euclidean distances best match `distances`.

    Parameters
    ----------
    distances : array of shape (n, n)
        Symmetric, with zeros on the diagonal; not squared.
    n_components : int, optional
        The most coordinates to return.

    Returns
    -------
    coordinates : array of shape (n, k)
        One column for each positive eigenvalue, the largest first.
    eigenvalues : array of shape (n,)
        All of them, in descending order. Negative ones show that no points have these distances.

    Examples
    --------
    >>> coordinates, _ = classical_mds(np.array([[0.0, 3, 4], [3, 0, 5], [4, 5, 0]]))
    >>> round(float(np.linalg.norm(coordinates[1] - coordinates[2])), 9)
    5.0
    """
    gram = np.square(distances, dtype=np.float64)
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    gram *= -0.5
    values, vectors = linalg.eigh(gram, overwrite_a=True, driver="evd")
    values, vectors = values[::-1], vectors[:, ::-1]
    n_positive = int((values > _NEGLIGIBLE * max(values[0], 0)).sum())
    kept = n_positive if n_components is None else min(n_positive, n_components)
    vectors = vectors[:, :kept]
    # An eigenvector's sign is arbitrary; fixing it gives the same coordinates everywhere.
    signs = np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(kept)])
    return vectors * (signs * np.sqrt(values[:kept])), values
