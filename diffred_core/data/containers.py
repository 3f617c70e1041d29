"""The kinds of objects that hold data in memory. Their libraries are known by what they offer."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from math import isqrt
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.formats.members import is_image
from diffred_core.errors import InputError

_VECTORS, _TEXT = "vectors", "text"
_VECTOR_START = re.compile(r"\s*(array\(|tensor\()?[\[({][\[({\s\"']*(np\.|[-+.\d]+[e,;\s])")


def plain(data: Any) -> Any:
    """Every function takes its data through this, and so they all take the same kinds.

    Only a Dask array with dense chunks stays lazy, since only that can be read in passes.
    """
    if hasattr(type(data), "__dask_graph__") and hasattr(type(data), "compute"):
        if not hasattr(data, "numblocks") or sparse.issparse(data._meta):
            return data.compute()
        # A filtered Dask array does not know its own length.
        return data.copy().compute_chunk_sizes() if np.isnan(data.shape).any() else data
    return np.asarray(data) if isinstance(data, np.matrix) else data


def as_new_rows(data: Any, names: Sequence[str] | None, width: int) -> Any:
    """For a model with these columns: a Series that is one of its rows becomes a table."""
    data = plain(data)
    if isinstance(data, dict) and data and all(map(pd.api.types.is_scalar, data.values())):
        data = pd.Series(data)
    if not isinstance(data, pd.Series):
        return data
    named = len(set(map(str, data.index)).intersection(names or ()))
    is_numbers = len(data) == width > 1 and data.dtype.kind in "biuf"
    if 2 * named > len(names or ()) or is_numbers:
        return data.to_frame().T.infer_objects()
    return data


def has_names(data: Any) -> bool:
    """Whether `data` is a table, a column of one or an AnnData object, which go by their names."""
    return is_table(data) or is_anndata(data) or _is_hugging_face(data) or _is_column(data)


def is_table(data: Any) -> bool:
    is_arrow = hasattr(data, "__arrow_c_stream__") and hasattr(type(data), "columns")
    return isinstance(data, pd.DataFrame) or (is_arrow and not hasattr(type(data), "collect"))


def is_anndata(data: Any) -> bool:
    return all(hasattr(type(data), name) for name in ("obs", "obsm", "var_names"))


def as_images(data: Any, like: dict[str, Any] | None) -> list[Any] | None:
    """The items, if `data` is a Pillow image, or a list of those or of their paths."""
    if _is_picture(data):
        return [data]
    if not _is_sequence(data) or not len(data) or (like or {}).get("codings"):
        return None
    first = next(iter(data))
    is_path = isinstance(first, str | os.PathLike) and is_image(os.fspath(first))
    is_sentence = isinstance(first, str) and " " in first and not os.path.lexists(first)
    return list(data) if _is_picture(first) or (is_path and not is_sentence) else None


def holds_texts(data: Any) -> bool:
    """Whether `data` is one column of strings that are not vectors."""
    if not _is_column(data):
        return False
    start = data[:100].to_pylist() if hasattr(data, "to_pylist") else islice(data, 100)
    first = next((cell for cell in start if cell is not None and not pd.isna([cell]).all()), None)
    return isinstance(first, str) and not _VECTOR_START.match(first)


def as_table(data: Any, like: dict[str, Any] | None, options: dict[str, Any]) -> Any:
    """A Hugging Face data set or a lone column as a table; anything else as it is."""
    if _is_hugging_face(data):
        return _from_hugging_face(data)
    if not _is_column(data):
        return data
    # A column on its own stands for the model's only one, whatever it is called.
    wanted = (like or {}).get("columns") or []
    is_text = holds_texts(data) and not options.keys() & {"categories", "include", "vector_column"}
    unnamed = options.get("text_column") or (_TEXT if is_text else _VECTORS)
    name = wanted[0] if len(wanted) == 1 else str(getattr(data, "name", None) or unnamed)
    if _is_sequence(data):
        # As objects, since pandas' own strings refuse half an emoji.
        kind = None if isinstance(data, pd.Series | pd.Index) else object
        return pd.Series(data, dtype=kind).to_frame(name)
    import pyarrow as pa

    return pa.table({name: data.to_arrow() if hasattr(data, "to_arrow") else data})


def unmistakable(X: Any) -> Any:
    """For what takes numbers alone: `X` in a form that NumPy cannot mistake for other numbers."""
    X = plain(X)
    if times := columns_of_times(X):
        raise InputError(f"The column “{times[0]}” holds dates or times, not numbers. Drop it.")
    return without_mask(vectors_as_matrix(X))


def vectors_as_matrix(X: Any) -> Any:
    """A column of vectors as a matrix, and anything else as it is."""
    if _is_column(X) and len(X) and np.ndim((cells := np.asarray(X))[0]) == 1:
        with suppress(ValueError):
            return np.stack(list(cells))
    return X


def require_matrix(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or 0 in shape:
        remedy = " Give at least one row and one column." * (0 in shape)
        if len(shape) == 1 and shape[0]:
            remedy = f" Give one row as X[[i]], or as frame.iloc[[i]].{about_condensed(shape[0])}"
        raise InputError(
            f"Expected a matrix of rows and columns, but got the shape {shape}.{remedy}"
        )


def about_condensed(count: int) -> str:
    """A sentence, if so many values could be the distances between all pairs of some points."""
    points = (1 + isqrt(1 + 8 * count)) // 2
    return (
        f" If these are the condensed distances between {points:,} points, as from pdist, make a "
        "square matrix of them with scipy.spatial.distance.squareform, and turn on the distances "
        "option."
    ) * (points > 2 and points * (points - 1) == 2 * count)


def columns_of_times(table: Any) -> list[str]:
    """Polars would give them as numbers, and pandas with an error that says little."""
    if isinstance(table, pd.DataFrame):
        return [str(name) for name, kind in table.dtypes.items() if kind.kind in "mM"]
    kinds = table.schema.items() if is_table(table) and hasattr(type(table), "lazy") else ()
    return [name for name, kind in kinds if kind.is_temporal()]


def without_mask(X: Any) -> Any:
    """A masked array with NaN for its hidden cells, whose values mean nothing; else `X` itself."""
    if isinstance(X, list) and any(isinstance(row, np.ma.MaskedArray) for row in X[:1]):
        X = np.ma.array(X)
    if not (isinstance(X, np.ma.MaskedArray) and X.dtype.names is None and np.ma.is_masked(X)):
        return X
    return np.where(X.mask, np.nan, X.data if X.dtype.kind in "biufc" else X.data.astype(object))


def _is_column(data: Any) -> bool:
    """Whether `data` is one column, such as of vectors."""
    if isinstance(data, pd.Series | pd.Index | np.ndarray):
        return data.ndim == 1 and data.dtype.kind in "OUT"
    if isinstance(data, list | tuple):
        return any(isinstance(cell, str) for cell in data[:100])
    if hasattr(data, "to_arrow") and hasattr(data, "dtype"):
        return not data.dtype.is_numeric()
    is_arrow = hasattr(data, "to_pylist") and hasattr(data, "null_count")
    kind = is_arrow and getattr(data.type, "storage_type", data.type)
    return hasattr(kind, "value_type") or "string" in str(kind)


def _is_sequence(data: Any) -> bool:
    is_flat = isinstance(data, pd.Series | pd.Index | np.ndarray) and data.ndim == 1
    return is_flat or isinstance(data, list | tuple)


def _is_picture(data: Any) -> bool:
    return hasattr(type(data), "getbands") and hasattr(type(data), "getexif")


def _is_hugging_face(data: Any) -> bool:
    return hasattr(type(data), "with_format") and hasattr(type(data), "column_names")


def _from_hugging_face(data: Any) -> Any:
    import pyarrow as pa

    if isinstance(data, dict):
        raise InputError(f"The data set has several splits. Give one: data[{next(iter(data))!r}].")
    if not hasattr(type(data), "__len__"):
        raise InputError(
            "A streamed data set has no end. Give Dataset.from_list(list(data.take(n)))."
        )
    # Not its `data`, which knows nothing of a shuffle or a filter.
    table = data.with_format("arrow")[:]
    for at, name in enumerate(table.column_names):
        if classes := getattr(data.features[name], "names", None):
            named = [
                None if code is None or code < 0 else classes[code]
                for code in table[at].to_pylist()
            ]
            table = table.set_column(at, name, pa.array(named, pa.string()))
    return table
