"""A data set, passed to another process through a folder, with no pickle."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import Dataset, numbered_names
from diffred_core.errors import InputError

_PLAIN = ("notes", "warnings", "name", "label", "id_column", "text_column")
_STRIP_CELLS = 2**24


def hand_over(dataset: Dataset, folder: Path) -> None:
    X, names = dataset.X, dataset.feature_names
    if X.shape[0] < 2:
        raise InputError("The data has 1 sample, and a distance needs two. Add more rows.")
    if sparse.issparse(X):
        _require_finite(sparse.csr_array(X).data)
        sparse.save_npz(folder / "X.npz", sparse.csr_array(X), compressed=False)
    else:
        kind = np.dtype(X.dtype if X.dtype.kind in "biuf" else np.float64)
        with (folder / "X.npy").open("wb") as file:
            header = {"descr": kind.str, "fortran_order": False, "shape": tuple(X.shape)}
            np.lib.format.write_array_header_1_0(file, header)
            step = max(1, _STRIP_CELLS // X.shape[1])
            for start in range(0, X.shape[0], step):
                _require_finite(strip := _numbers(X[start : start + step], kind))
                strip.tofile(file)
    for name, frame in (("metadata", dataset.metadata), ("dropped", dataset.dropped)):
        if frame is not None:
            mixed = [column for column, dtype in frame.dtypes.items() if dtype.kind in "Oc"]
            frame.astype(dict.fromkeys(mixed, "string")).to_parquet(folder / name, index=True)
    np.savez(folder / "layouts.npz", *dataset.layouts.values())
    described = {name: getattr(dataset, name) for name in _PLAIN} | {
        "feature_names": names if isinstance(names, list) else None,
        "image_shape": dataset.image_shape,
        "layouts": list(dataset.layouts),
        "symbols": dataset.symbols,
        "recipe": dataset.recipe,
    }
    (folder / "dataset.json").write_text(json.dumps(described))


def take_over(folder: Path) -> Dataset:
    described = json.loads((folder / "dataset.json").read_text())
    if (folder / "X.npz").exists():
        X = sparse.load_npz(folder / "X.npz")
    else:
        X = np.load(folder / "X.npy", mmap_mode="r")
    with np.load(folder / "layouts.npz") as stored:
        layouts = dict(zip(described["layouts"], stored.values(), strict=True))
    return Dataset(
        X,
        described["feature_names"] or numbered_names(X.shape[1]),
        pd.read_parquet(folder / "metadata").reindex(range(X.shape[0])),
        image_shape=described["image_shape"] and tuple(described["image_shape"]),
        dropped=pd.read_parquet(folder / "dropped") if (folder / "dropped").exists() else None,
        make_recipe=described["recipe"].copy,
        layouts=layouts,
        symbols=described["symbols"],
        **{name: described[name] for name in _PLAIN},
    )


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
