"""The leading eigenvectors of a Gram matrix that is too large to form."""

import inspect
from collections.abc import Callable

import numpy as np

from diffred_core.matrix.streamed import Matrix
from diffred_core.support.progress import report

_KRYLOV_BLOCK = 48
_KRYLOV_PASSES = 20
# An eigenvalue this far below the largest is blurred by it, and is found again without it.
_BLURRED = 1e-6
_EQUAL = 1e-8
_MOST_STEPS = 400
# The check for a missed copy overlooks one about once in this many times.
_ODDS = 1e4
_TASK = "Finding the leading components"

Operator = Callable[[np.ndarray], np.ndarray]


def leading_vectors(A: Matrix, depth: int) -> tuple[np.ndarray, int]:
    """`depth` eigenvectors along the short side, and how many of them are above rounding error."""
    short = min(A.shape)
    head, floor = np.empty((short, 0)), 0.0
    while True:
        squares, vectors = _largest(A, head, depth - head.shape[1])
        if A.precision != np.float64:
            return vectors, int(np.sum(squares > 1e-7 * squares[0]))
        clear = int(np.sum(squares > max(_BLURRED * squares[0], floor)))
        if clear in (0, len(squares)):
            return np.hstack([head, vectors]), head.shape[1] + clear
        blur = leak(squares[0] ** 0.5, squares[clear - 1] ** 0.5)
        floor = max(floor, squares[0] * rounding_error(A) ** 2, blur**2)
        # One more product makes these exact enough to take away.
        polished = _without(A, head)(vectors[:, :clear])
        head = np.linalg.qr(np.hstack([head, polished]))[0]
        probe = _outside(head, np.random.default_rng(0).standard_normal((short, 4)))
        if np.trace(A.gram_along(probe)) <= 4 * floor:
            return np.hstack([head, vectors[:, clear:]]), head.shape[1]


def rounding_error(A: Matrix) -> float:
    """The share of the largest singular value below which no method can tell one from zero."""
    return float(np.finfo(np.float64).eps) * min(max(*A.shape, 100), 4000)


def leak(largest: float, least: float) -> float:
    """The false singular value that may remain once those in this range are taken away."""
    return 100 * float(np.finfo(np.float64).eps) * largest**2 / least


def descending_eigh(gram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    squares, vectors = np.linalg.eigh(gram)
    return squares[::-1], np.ascontiguousarray(vectors[:, ::-1])


def _largest(A: Matrix, head: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest eigenpairs outside `head`, with every copy of a repeated value.

    A Krylov space holds no more copies than it had starting vectors, so look again from new ones
    for as long as any is missing.
    """
    solve = _lanczos if A.is_sparse else _block_krylov
    equal = _EQUAL if A.precision == np.float64 else 1e-5
    squares, vectors = solve(A, head, count, 0)
    for attempt in range(1, count + 1):
        runs, known = _runs(squares, equal), np.hstack([head, vectors])
        # One more copy of the last value would change nothing.
        risky = [run for run in runs[:-1] if A.is_sparse or len(run) >= _KRYLOV_BLOCK]
        if not risky:
            break
        least = squares[risky[-1][-1]] * (1 - equal / 2)
        if A.is_sparse and not _has_value_above(_without(A, known), least, len(known), attempt):
            break
        report(_TASK, attempt / count)
        more, others = solve(A, known, count - risky[0][-1] - 1, attempt)
        if more[0] <= squares[-1] * (1 + equal):
            break
        squares, vectors = np.append(squares, more), np.hstack([vectors, others])
        order = np.argsort(-squares, kind="stable")[:count]
        squares, vectors = squares[order], vectors[:, order]
    for run in _runs(squares, equal):
        if len(run) > 1 and A.precision == np.float64:
            # Any basis of a repeated value's space is right. This one is the same at any depth.
            fixed = np.random.default_rng(0).standard_normal((len(run), len(vectors))).T
            parts: np.ndarray | None
            if run[-1] < count - 1:
                parts = vectors[:, run] @ (vectors[:, run].T @ fixed)
            else:
                higher = np.hstack([head, vectors[:, : run[0]]])
                parts = _part_at(_without(A, higher), squares[run].mean(), _outside(higher, fixed))
            if parts is not None:
                vectors[:, run] = np.linalg.qr(parts)[0]
    return squares, vectors


def _runs(squares: np.ndarray, equal: float) -> list[np.ndarray]:
    """The places of each value that is not blurred."""
    clear = squares[squares > _BLURRED * max(squares[0], 0)]
    steps = np.flatnonzero(clear[1:] < clear[:-1] * (1 - equal)) + 1
    runs = np.split(np.arange(len(clear)), steps)
    return runs + [np.arange(0)] * (len(clear) < len(squares))


def _outside(known: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    if vectors.ndim == 1:  # Not BLAS, whose threads would wake and stall a sparse solver's loop.
        return vectors - np.einsum("ij,j", known, np.einsum("ij,i", known, vectors))
    return vectors - known @ (known.T @ vectors)


def _without(A: Matrix, known: np.ndarray) -> Operator:
    """The Gram matrix, with the `known` directions taken away before and after."""
    if not known.size:
        return A.gram_times
    return lambda vectors: _outside(known, A.gram_times(_outside(known, vectors)))


def _lanczos(A: Matrix, known: np.ndarray, count: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    report(_TASK, 0.0)
    short, generator = len(known), np.random.default_rng(seed)
    gram = LinearOperator((short, short), matvec=_without(A, known), dtype=np.float64)
    start = _outside(known, generator.standard_normal(short))
    restarts = {"rng": generator} if "rng" in inspect.signature(eigsh).parameters else {}
    try:
        squares, vectors = eigsh(gram, k=count, v0=start, tol=1e-10, **restarts)
    except ArpackError:  # It can give up where there are very few distinct values.
        return _block_krylov(A, known, count, seed)
    order = np.argsort(-squares)
    vectors = vectors[:, order]
    if known.size:  # A restart may stray among the known directions.
        vectors = np.linalg.qr(np.hstack([known, vectors]))[0][:, known.shape[1] :]
    return squares[order], vectors


def _block_krylov(
    A: Matrix, known: np.ndarray, count: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """For one pass over the data a block of vectors."""
    short, gram_times = len(known), _without(A, known)
    tolerance = 1e-10 if A.precision == np.float64 else 1e-6
    room = short - known.shape[1]
    basis = images = np.empty((short, 0))
    generator = np.random.default_rng(seed)
    block = generator.standard_normal((short, _KRYLOV_BLOCK))
    for _ in range(max(_KRYLOV_PASSES, 4 * count // _KRYLOV_BLOCK)):
        block = block[:, : room - basis.shape[1]]
        sizes = np.linalg.norm(block, axis=0)
        block, steps = np.linalg.qr(_outside(known, _outside(basis, block)))
        # Where the space has run out, what is left is rounding error, which may lie anywhere.
        spent = np.abs(steps.diagonal()) <= 1e-13 * sizes
        block[:, spent] = generator.standard_normal((short, spent.sum()))
        # Again, because once leaves the rounding error of what it removed.
        block, _ = np.linalg.qr(_outside(known, _outside(basis, block)))
        basis = np.hstack([basis, block])
        block = gram_times(block)
        images = np.hstack([images, block])
        squares, mixing = descending_eigh(basis.T @ images)
        vectors = basis @ mixing[:, :count]
        errors = np.linalg.norm(images @ mixing[:, :count] - vectors * squares[:count], axis=0)
        settled = len(errors) == count and errors.max() <= tolerance * squares[0]
        if settled or basis.shape[1] == room:
            break
    return squares[:count], vectors


def _has_value_above(gram_times: Operator, least: float, short: int, seed: int) -> bool:
    """Run Lanczos's recurrence, and its polynomial at `least`.

    The polynomial changes sign once an eigenvalue lies above. Until then, its size bounds how
    little of the starting vector such an eigenvector could hold.
    """
    vector = np.random.default_rng(seed).standard_normal(short)
    vector /= np.square(vector).sum() ** 0.5
    former: np.ndarray = np.zeros(short)
    step, value, former_value = 0.0, 1.0, 0.0
    for _ in range(_MOST_STEPS):
        image = gram_times(vector) - step * former
        along = np.einsum("i,i", vector, image)
        image -= along * vector
        scaled = (least - along) * value - step * former_value
        step = float(np.square(image).sum() ** 0.5)
        if scaled <= 0 or scaled > step * _ODDS * short**0.5:
            return bool(scaled <= 0)
        former, vector, former_value, value = vector, image / step, value, scaled / step
    return True


def _part_at(gram_times: Operator, top: float, vectors: np.ndarray) -> np.ndarray | None:
    """The part of `vectors` in the space of the `top` eigenvalue, by conjugate gradients."""
    residual = gram_times(vectors) / top - vectors
    direction, sizes = residual, np.square(residual).sum(axis=0)
    for _ in range(_MOST_STEPS):
        going = sizes > 1e-20 * np.square(vectors).sum(axis=0)
        if not going.any():
            return vectors
        image = direction - gram_times(direction) / top
        step: np.ndarray = (
            going * sizes / np.where(going, np.einsum("ij,ij->j", direction, image), 1)
        )
        vectors, residual = vectors + step * direction, residual - step * image
        former, sizes = sizes, np.square(residual).sum(axis=0)
        direction = residual + going * sizes / np.where(going, former, 1) * direction
    return None
