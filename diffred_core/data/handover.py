"""A data set, passed to another process through a folder, with no pickle."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.data.dataset import Dataset, NumberedNames, numbered_names
from diffred_core.errors import InputError
from diffred_core.support.worker.messages import receive, send

_STRIP_CELLS = 2**24


def hand_over(dataset: Dataset, folder: Path, **more: Any) -> None:
    X, names = dataset.cells, dataset.feature_names
    if X.shape[0] < 2:
        raise InputError("The data has 1 sample, and a distance needs two. Add more rows.")
    if sparse.issparse(X):
        _require_finite(sparse.csr_array(X).data)
    else:
        kind = np.dtype(X.dtype if X.dtype.kind in "biuf" else np.float64)
        with (folder / "X.npy").open("wb") as file:
            header = {"descr": kind.str, "fortran_order": False, "shape": tuple(X.shape)}
            np.lib.format.write_array_header_1_0(file, header)
            step = max(1, _STRIP_CELLS // X.shape[1])
            for start in range(0, X.shape[0], step):
                _require_finite(strip := _numbers(X[start : start + step], kind))
                strip.tofile(file)
    rest = replace(
        dataset,
        X=X if sparse.issparse(X) else None,
        feature_names=[] if isinstance(names, NumberedNames) else list(names),
        make_recipe=None,  # type: ignore[arg-type]
        index=None,
        watched=None,
    )
    with (folder / "rest").open("wb") as file:
        send(file, dataset=rest, recipe=dataset.recipe, **more)


def take_over(folder: Path) -> tuple[Dataset, dict[str, Any]]:
    """The data set, and whatever more was handed over with it."""
    with (folder / "rest").open("rb") as file:
        more = receive(file) or {}
    rest = more.pop("dataset")
    X = np.load(folder / "X.npy", mmap_mode="r") if rest.X is None else rest.X
    names = rest.feature_names or numbered_names(X.shape[1])
    return replace(rest, X=X, feature_names=names, make_recipe=more.pop("recipe").copy), more


def _numbers(cells: Any, kind: np.dtype[Any]) -> np.ndarray:
    try:
        return np.ascontiguousarray(cells, kind)
    except (TypeError, ValueError) as error:
        raise InputError(f"The matrix must hold numbers only: {error}.") from None


def _require_finite(cells: np.ndarray) -> None:
    if not np.isfinite(cells).all():
        raise InputError(
            "The data has missing (NaN) or infinite values. Fill them in, drop those rows, or "
            'pass missing="drop".'
        )
