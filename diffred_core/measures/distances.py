"""Pairwise distances, a block at a time."""

from collections.abc import Iterable, Iterator

import numpy as np

from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.streamed import Matrix

_BLOCK_CELLS = 2**24
# Below this share of two rows' energies, inner products have lost half the distance's digits.
_CANCELLATION, _FAR_SQUARED = 1e-8, 1e4


def block_rows(A: Matrix) -> int:
    """How many rows of `A` to take at a time."""
    return 512 if A.is_sparse else int(np.clip(_BLOCK_CELLS // A.shape[1], 8, 512))


def far_middle(rows: HeldMatrix) -> np.ndarray | None:
    """The median of dense rows, if one far value has drawn their mean so far from it that their
    inner products would lose the digits of their distances.
    """
    if rows.is_sparse:
        return None
    some = rows.take(slice(None, None, rows.shape[0] // 15 + 1)).to_array()
    middle = np.median(some, axis=0)
    spread = np.median(np.square(some - middle).sum(axis=1))
    return middle if middle @ middle > _FAR_SQUARED * spread > 0 else None


def about(rows: HeldMatrix, middle: np.ndarray | None) -> HeldMatrix:
    return rows if middle is None else HeldMatrix(rows.to_array() - middle)


def distance_blocks(A: Matrix, step: int) -> Iterator[np.ndarray]:
    """Every distance between rows i < j exactly once, in flat blocks of at most step² values."""
    n_rows = A.shape[0]
    energies = A.row_energies()
    for start in range(0, n_rows, step):
        here = slice(start, start + step)
        rows = A.take(here)
        for other_start in range(start, n_rows, step):
            there = slice(other_start, other_start + step)
            others = rows if other_start == start else A.take(there)
            block = distances_between(rows, others, energies[here], energies[there])
            yield block[~np.tri(len(block), dtype=bool)] if others is rows else block.ravel()


def distances_between(
    rows: HeldMatrix, others: HeldMatrix, row_energies: np.ndarray, other_energies: np.ndarray
) -> np.ndarray:
    squares = rows.inner(others)
    squares *= -2
    squares += row_energies[:, None]
    squares += other_energies
    if others is rows:
        np.fill_diagonal(squares, np.inf)
    if squares.min() <= _CANCELLATION * (row_energies.max() + other_energies.max()):
        doubtful = squares <= _CANCELLATION * np.add.outer(row_energies, other_energies)
        _measure_directly(squares, doubtful, rows, others)
    if others is rows:
        np.fill_diagonal(squares, 0)
    return np.sqrt(squares, out=squares)


def _measure_directly(
    squares: np.ndarray, doubtful: np.ndarray, rows: HeldMatrix, others: HeldMatrix
) -> None:
    first, second = np.nonzero(doubtful)
    step = max(1, 2**20 * rows.shape[0] // max(rows.stored_cells, rows.shape[0]))
    for start in range(0, len(first), step):
        i, j = first[start : start + step], second[start : start + step]
        a, b = rows.take(i), others.take(j)
        left = None if a.left is None or b.left is None else a.left - b.left
        squares[i, j] = HeldMatrix(a.cells - b.cells, left, a.right).row_energies()


def stress_of_blocks(true: Iterable[np.ndarray], mapped: Iterable[np.ndarray]) -> float:
    error = total = 0.0
    for before, after in zip(true, mapped, strict=True):
        change = before - after
        error += np.einsum("i,i", change, change)
        total += np.einsum("i,i", before, before)
    return float(np.sqrt(error / total)) if total else float("nan")


def group_products(A: Matrix, groups: np.ndarray) -> np.ndarray:
    """For each row of `groups`, inner products that give the distances among its rows of `A`."""
    count, size = groups.shape
    step = max(1, min(block_rows(A), 128) // size)
    products = np.empty((count, size, size))
    for start in range(0, count, step):
        chunk = groups[start : start + step]
        rows = A.take(chunk.ravel())
        if not rows.is_sparse:
            rows = HeldMatrix(rows.cells - rows.cells[0])
        inner = rows.inner(rows).reshape(len(chunk), size, len(chunk), size)
        products[start : start + step] = np.einsum("gigj->gij", inner)
    return products


def distances_from_products(products: np.ndarray) -> np.ndarray:
    energies = np.einsum("...ii->...i", products)
    squares = -2 * products
    squares += energies[..., :, None]
    squares += energies[..., None, :]
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)
