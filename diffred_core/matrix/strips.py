"""One pass over a dense matrix of any size, a strip at a time."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from diffred_core.support.progress import report

STRIP_CELLS = 2**22
_THINNEST_STRIP = 1024
_FATTEST_STRIP_CELLS = 2**24
_LEAST_BYTES_A_ROW = 2**13
ALL = slice(None)

# Takes a strip's cells, its rows and its columns.
StripFunction = Callable[[np.ndarray, slice, slice], np.ndarray]


def is_dask(X: Any) -> bool:
    return hasattr(X, "__dask_graph__") and hasattr(X, "to_delayed")


def long_axis(shape: tuple[int, ...]) -> int:
    return 0 if shape[0] >= shape[1] else 1


def fold(
    X: Any, function: StripFunction, *, per: int | None, task: str, cut: int | None = None
) -> np.ndarray:
    """Combine the results of `function` over strips of `X`.

    `per` is the axis of `X` that a result's first index follows: 0 for a value per row, 1 for a
    value per column, None for neither. Results are joined if the strips are cut along that
    axis, and summed otherwise. `cut` is the long axis unless it is given.
    """
    cut = long_axis(X.shape) if cut is None else cut
    try:
        if is_dask(source := getattr(X, "source", X)):
            return _fold_on_dask(source, function, cut, join=per == cut, task=task)
        return _fold_here(X, function, cut, join=per == cut, task=task)
    finally:
        if hasattr(X, "release"):
            X.release()


def _fold_here(X: Any, function: StripFunction, cut: int, *, join: bool, task: str) -> np.ndarray:
    length = X.shape[cut]
    combined: Any = None
    for span, cells in _strips(X, cut):
        report(task, span.start / length)
        result = function(cells, *_place(span, cut))
        if join:
            if combined is None:
                combined = np.empty((length, *result.shape[1:]), result.dtype)
            combined[span] = result
        elif combined is None:
            combined = result.astype(np.float64)
        else:
            combined += result
    report(task, 1.0)
    return combined


def _strips(X: Any, cut: int) -> Iterator[tuple[slice, np.ndarray]]:
    length, step = X.shape[cut], _thickness(X.shape[1 - cut])
    # A file gives a strip of columns by a call for each row, so narrow ones are read together.
    together = step * (1 + cut * min(_LEAST_BYTES_A_ROW // (step * X.dtype.itemsize), 7))
    for first in range(0, length, together):
        cells = np.asarray(X[_place(slice(first, first + together), cut)])
        for start in range(0, cells.shape[cut], step):
            span = slice(first + start, min(first + start + step, length))
            yield span, cells[_place(slice(start, start + step), cut)]


def _thickness(breadth: int) -> int:
    # Thin strips would spend their time in adding up results, not in multiplying.
    wanted = max(STRIP_CELLS // breadth, _THINNEST_STRIP)
    return max(1, min(wanted, _FATTEST_STRIP_CELLS // breadth))


def _place(span: slice, cut: int) -> tuple[slice, slice]:
    return (span, ALL) if cut == 0 else (ALL, span)


def _fold_on_dask(
    X: Any, function: StripFunction, cut: int, *, join: bool, task: str
) -> np.ndarray:
    import dask

    report(task, 0.0)
    if X.numblocks[1 - cut] > 1:
        X = X.rechunk({cut: "auto", 1 - cut: -1})
    edges = np.cumsum((0, *X.chunks[cut])).tolist()
    # One node for the function, so that the arrays it holds travel to a worker once.
    shared = dask.delayed([function], traverse=False)
    parts = [
        dask.delayed(_call)(shared, chunk, *_place(slice(start, stop), cut))
        for chunk, start, stop in zip(X.to_delayed().ravel(), edges, edges[1:], strict=False)
        if stop > start
    ]
    while not join and len(parts) > 1:
        parts = [dask.delayed(_add)(*parts[i : i + 8]) for i in range(0, len(parts), 8)]
    combined = np.concatenate(dask.compute(*parts))
    report(task, 1.0)
    return combined


def _call(shared: list[StripFunction], cells: Any, rows: slice, columns: slice) -> np.ndarray:
    return shared[0](np.asarray(cells), rows, columns)


def _add(*parts: np.ndarray) -> np.ndarray:
    return np.asarray(np.sum(parts, axis=0, dtype=np.float64))
