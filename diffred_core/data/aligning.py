"""Where a second input meets the data: which of its values belongs to which row."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.containers import plain, without_mask
from diffred_core.data.dataset import Dataset
from diffred_core.data.surrogates import well_formed
from diffred_core.errors import InputError
from diffred_core.support.text import counted

_AXIS = re.compile(r"(pc|rp|dim)\d+|map_[xyz]")


def for_each_row(dataset: Dataset, values: Any, name: str) -> tuple[Any, list[str]]:
    """A caller's `values` in the order of the rows that were kept, and any doubt about that.

    A pandas object goes by its index if that names the rows. All else goes by position.
    """
    kept = dataset.input_positions
    n_dropped = 0 if dataset.dropped is None else len(dataset.dropped)
    doubts: list[str] = []
    is_pandas = isinstance(values, pd.Series | pd.DataFrame)
    if is_pandas and (ids := _ids_behind(dataset, values.index)) is not None:
        return values.iloc[_places(ids, values.index)], doubts
    if is_pandas and (keys := _keys_of(dataset)) is not None:
        is_whole = dataset.index is not None and _are_same(values.index, dataset.index)
        if not (is_whole or _are_same(values.index, keys)):
            fits = len(values) in (len(kept), len(kept) + n_dropped)
            is_counted = dataset.index is not None and counts_rows(dataset.index)
            places, doubts = _by_index(keys, values.index, name, fits, is_counted)
            if places is not None:
                return values.iloc[places], doubts
    if len(values) == len(kept):
        return values, doubts
    if len(values) == len(kept) + n_dropped:
        return getattr(values, "iloc", values)[kept], doubts
    raise InputError(
        f"{name} has {counted(len(values), 'value')}, but the data has "
        f"{counted(len(kept) + n_dropped, 'row')}. Give one for each row."
    )


def one_for_each_row(dataset: Dataset, values: Any, name: str) -> tuple[pd.Series, list[str]]:
    """As `for_each_row`, for a single column. It comes back under the metadata's plain index."""
    values = plain(values)
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if not isinstance(values, pd.Series):
        is_ready = isinstance(values, pd.Index | pd.api.extensions.ExtensionArray | list)
        values = values if is_ready else np.squeeze(np.asarray(without_mask(values)))
        if np.ndim(values) != 1:
            raise InputError(
                f"{name} has the shape {np.shape(values)}, but the data has "
                f"{counted(dataset.X.shape[0], 'row')}. Give one for each row, or a column's name."
            )
        # Its new index must not pass for the caller's.
        dataset = replace(dataset, index=None, id_column=None)
        try:
            values = pd.Series(values)
        except UnicodeEncodeError:  # pandas' own strings refuse half an emoji.
            values = pd.Series(values, dtype=object)
    series, doubts = for_each_row(dataset, values, name)
    series, mended = well_formed(series, name)
    return series.reset_index(drop=True), doubts + mended


def in_order_of(X: Any, Y: Any) -> tuple[Any, list[str]]:
    """`Y` in the order of `X`, if both are frames that name the same rows, and any doubt."""
    if not (isinstance(X, pd.DataFrame) and isinstance(Y, pd.DataFrame) and len(X) == len(Y)):
        return Y, []
    if _are_same(X.index, Y.index) or not _covers(Y.index, X.index):
        return Y, []
    if not (counts_rows(X.index) or counts_rows(Y.index)):
        return Y.iloc[_places(X.index, Y.index)], []
    return Y, [
        "Y was matched to X by position, since one index only counts 0, 1, 2…, while the other has "
        "those numbers in another order. To go by the index, give Y.loc[X.index]; to go by "
        "position with no warning, Y.to_numpy()."
    ]


def coordinates_in(frame: Any) -> tuple[Any, list[str]]:
    """Of a frame that `to_frame` gave, the coordinates without the metadata before them."""
    frame = plain(frame)
    names = [str(name) for name in frame.columns] if isinstance(frame, pd.DataFrame) else []
    first = next((at for at, name in enumerate(names) if _AXIS.fullmatch(name)), 0)
    if not (first and all(map(_AXIS.fullmatch, names[first:]))):
        return frame, []
    said = f"Took the columns from “{names[first]}” on as the coordinates, and none before it."
    return frame.iloc[:, first:], [said]


def counts_rows(index: pd.Index) -> bool:
    """Whether it is 0, 1, 2…, which pandas gives to whatever has no index of its own."""
    return index.name is None and index.equals(pd.RangeIndex(len(index)))


def _ids_behind(dataset: Dataset, theirs: pd.Index) -> pd.Index | None:
    """The data's column of IDs from which `theirs` was made, if it cannot be just row numbers."""
    if dataset.index is not None and _covers(theirs, dataset.index) and theirs.name is None:
        return None
    may_count = theirs.dtype.kind in "iu" and theirs.max() < len(theirs)
    for name in (theirs.name, None if may_count else dataset.id_column):
        if name in dataset.metadata and _covers(theirs, ids := pd.Index(dataset.metadata[name])):
            return ids
    return None


def _keys_of(dataset: Dataset) -> pd.Index | None:
    if dataset.index is not None:
        return dataset.index[dataset.input_positions]
    ids = None if dataset.id_column is None else dataset.metadata[dataset.id_column]
    return None if ids is None or pd.api.types.is_numeric_dtype(ids) else pd.Index(ids)


def _by_index(
    keys: pd.Index, theirs: pd.Index, name: str, fits: bool, is_counted: bool
) -> tuple[np.ndarray | None, list[str]]:
    """Where each key stands in `theirs`, or None to go by position, if the length `fits`."""
    places = _places(keys, theirs.unique())
    covers = theirs.is_unique and bool((places >= 0).all())
    if covers and not (fits and counts_rows(theirs)):
        doubt = (
            f"{name} was matched to the rows by its index, which is in another order than the "
            f"data's 0, 1, 2… If it is in the order of the rows, give {name}.to_numpy()."
        )
        return places, [doubt] * (fits and is_counted)
    if counts_rows(theirs):
        cause, is_doubtful = "only counts 0, 1, 2…, while the data's is in another order", covers
    else:
        cause = "has repeats, or lacks some of the data's rows"
        is_doubtful = not is_counted and bool((places >= 0).any())
    doubt = (
        f"{name} was matched to the rows by position, since its index {cause}. To go by the index, "
        f"give {name}.loc[data.index]; to go by position with no warning, {name}.to_numpy()."
    )
    return None, [doubt] * is_doubtful


def _covers(theirs: pd.Index, keys: pd.Index) -> bool:
    return theirs.is_unique and keys.is_unique and bool((_places(keys, theirs) >= 0).all())


def _are_same(theirs: pd.Index, keys: pd.Index) -> bool:
    theirs, keys = _comparable(theirs, keys)
    return theirs.equals(keys)


def _places(keys: pd.Index, theirs: pd.Index) -> np.ndarray:
    if keys.nlevels != theirs.nlevels:
        return np.full(len(keys), -1)
    keys, theirs = _comparable(keys, theirs)
    return theirs.get_indexer_for(keys)[: len(keys)]


def _comparable(one: pd.Index, other: pd.Index) -> tuple[pd.Index, pd.Index]:
    """7 and "7" name the same row: AnnData, for one, keeps every name as text."""
    is_mixed = {one.inferred_type, other.inferred_type} == {"integer", "string"}
    return (one.astype(str), other.astype(str)) if is_mixed else (one, other)
