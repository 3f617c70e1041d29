"""A square matrix of distances comes in as coordinates."""

import numpy as np
from scipy import sparse

from diffred_core.data import limits
from diffred_core.data.dataset import Proposal
from diffred_core.data.job import Draft, Job
from diffred_core.data.recipe import Recipe
from diffred_core.errors import InputError
from diffred_core.support.mds import classical_mds
from diffred_core.support.text import counted

# As a share of the largest distance: room for values that were rounded when saved.
_TOLERANCE = 1e-3


def suggest_distances(X: np.ndarray, job: Job) -> None:
    if X.shape[0] != X.shape[1] or not 2 < len(X) <= limits.DISTANCE_ROWS:
        return
    job.offer("distances")
    if not X.diagonal().any() and X.any() and _fault(X.astype(np.float64)) is None:
        job.warn(
            "The matrix is square and symmetric with a zero diagonal, like distances, but was "
            "read as features. If it holds distances, turn on the distances option.",
            Proposal("Read as distances", {"distances": True}),
        )


def place_by_distances(draft: Draft, job: Job) -> None:
    job.offer("distances")
    n_rows, width = draft.X.shape
    if n_rows != width or sparse.issparse(draft.X):
        raise InputError(
            f"A distance matrix must be square and dense, but {job.name} gives "
            f"{counted(n_rows, 'row')} and {counted(width, 'numeric column')}"
            f"{', sparse' if sparse.issparse(draft.X) else ''}. Check the header option, or turn "
            "off the distances option."
        )
    if n_rows > limits.DISTANCE_ROWS:
        raise InputError(
            f"{job.name} has distances between {n_rows:,} points, and the limit is "
            f"{limits.DISTANCE_ROWS:,}. Use a sample of them, or the features they came from."
        )
    distances = np.array(draft.X, dtype=np.float64)
    _complete_triangle(distances, job)
    if fault := _fault(distances):
        raise InputError(
            f"{job.name} is no distance matrix: {fault}. Mend it (similarities must be turned "
            "into distances first), or turn off the distances option."
        )
    if (distances != distances.T).any():
        job.note("Averaged the small differences between the two halves of the matrix.")
    coordinates, eigenvalues = classical_mds((distances + distances.T) / 2)
    negative = max(0.0, -eigenvalues[eigenvalues < 0].sum() / np.abs(eigenvalues).sum())
    sentence = (
        f"Classical MDS turned the distances into {counted(coordinates.shape[1], 'coordinate')}. "
        f"The non-Euclidean part (negative eigenvalues), which is left out, is {negative:.1%}"
    )
    if negative > 0.05:
        job.warn(f"{sentence}, so Stress is measured against distorted distances.")
    else:
        job.note(f"{sentence}.")
    if draft.names and not len(draft.metadata.columns) and job.recipe.header is not False:
        draft.metadata["name"], draft.id_column = list(draft.names), "name"
    draft.X, draft.image_shape = coordinates, None
    draft.names = [f"mds{at + 1}" for at in range(coordinates.shape[1])]
    job.recipe = Recipe(distances=True)


def _complete_triangle(distances: np.ndarray, job: Job) -> None:
    blank = np.isnan(distances)
    upper = np.triu(np.ones_like(blank), 1)
    if len(distances) > 1 and (blank[upper].all() or blank[upper.T].all()):
        np.copyto(distances, distances.T.copy(), where=blank)
        np.fill_diagonal(distances, np.nan_to_num(distances.diagonal()))
        job.note("Mirrored the triangle of distances.")


def _fault(distances: np.ndarray) -> str | None:
    if not np.isfinite(distances).all():
        return f"{_first(~np.isfinite(distances))} is missing or infinite"
    room = _TOLERANCE * distances.max()
    faults = {
        "is negative": distances < -abs(room),
        "is on the diagonal but not zero": np.diag(np.abs(distances.diagonal()) > room),
        "differs from its mirror image": np.abs(distances - distances.T) > room,
    }
    for fault, cells in faults.items():
        if cells.any():
            return f"{_first(cells)} {fault}"
    return None if room else "every value is zero"


def _first(cells: np.ndarray) -> str:
    row, column = np.unravel_index(cells.argmax(), cells.shape)
    return f"the value in row {row + 1:,}, column {column + 1:,}"
