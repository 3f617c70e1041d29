"""The old rows followed by a second batch's, as one data set for a viewer."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.clusters.levels import Level
from diffred_core.data.dataset import Dataset
from diffred_core.data.image_files import ImageFiles
from diffred_core.map_layout.mapper import Map
from diffred_core.matrix.checks import as_source
from diffred_core.review.batch import Batch
from diffred_core.review.lists import nullable
from diffred_core.viewer.exploring import with_columns


@dataclass(frozen=True, eq=False)
class Joined:
    """`added` names the columns of the rows' batch, and of any new topics."""

    dataset: Dataset
    added: list[str]

    @classmethod
    def of(cls, old: Dataset, batch: Batch, cells: Any) -> "Joined":
        """`cells` are the new rows' features, in the old rows' order."""
        new, count = batch.dataset, old.X.shape[0]
        dropped = [
            each.dropped.set_axis(each.dropped.index + start)
            for each, start in (
                (old, 0),
                (new, count + (0 if old.dropped is None else len(old.dropped))),
            )
            if each.dropped is not None
        ]
        both = replace(
            old,
            X=_stacked(as_source(old.cells), as_source(cells)),
            metadata=_joined_metadata(old, new),
            dropped=pd.concat(dropped) if dropped else None,
            images=old.images and _JoinedImages.of(old.images, new.images, len(batch)),
            index=None,
            watched=None,
        )
        is_new = np.arange(count + len(batch)) >= count
        columns: dict[str, Any] = {
            "batch": pd.Categorical.from_codes(is_new.astype(int), ["old", "new"], ordered=True)
        }
        if batch.topics:
            columns["new_topic"] = pd.Series(batch.topic_column, np.flatnonzero(is_new))
        described = with_columns(both, **columns)
        return cls(described, list(described.metadata)[both.metadata.shape[1] :])


def joined_map(drawn: Map, rows: np.ndarray, positions: np.ndarray) -> Map:
    """`rows` are those of the joined data that were placed at `positions`."""
    both = np.vstack([drawn.positions, positions])
    return replace(drawn, rows=np.append(drawn.rows, rows), positions=both)


def joined_levels(levels: list[Level], nearest: np.ndarray) -> list[Level]:
    """A new row is in the cluster of its `nearest` old row, or with −1 in none."""

    def joined(level: Level) -> Level:
        members = np.append(level.members, np.append(level.members, -1)[nearest]).astype(np.int32)
        sizes = np.bincount(members + 1)[1:].tolist()
        clusters = [replace(c, size=size) for c, size in zip(level.clusters, sizes, strict=True)]
        return replace(level, clusters=clusters, members=members)

    return list(map(joined, levels))


def _joined_metadata(old: Dataset, new: Dataset) -> pd.DataFrame:
    first, second = (each.metadata.reindex(range(each.X.shape[0])) for each in (old, new))
    columns = {}
    for name in dict.fromkeys([*first, *second]):
        parts = [nullable(table[name]) for table in (first, second) if name in table]
        kinds = {"f" if part.dtype.kind in "iuf" else str(part.dtype) for part in parts}
        if len(kinds) > 1:  # Such as 7 in one file and "7" in the other.
            parts = [part.astype("string") for part in parts]
        column = pd.concat(parts, ignore_index=True)
        columns[name] = column.set_axis(column.index + len(first) * (name not in first))
    return pd.DataFrame(columns, pd.RangeIndex(len(first) + len(second)))


def _stacked(old: Any, new: Any) -> Any:
    if sparse.issparse(old):
        return sparse.vstack([old, sparse.csr_array(new[:])], format="csr")
    return _Stacked(old, new)


class _Stacked:
    """One matrix above another. Neither is copied, since the first may not fit in memory."""

    ndim, prefers_rows = 2, True

    def __init__(self, *parts: Any) -> None:
        self._parts = parts
        self.shape = sum(part.shape[0] for part in parts), parts[0].shape[1]
        self.dtype = np.result_type(*(part.dtype for part in parts))

    def __getitem__(self, key: Any) -> np.ndarray:
        wanted, columns = key if isinstance(key, tuple) else (key, slice(None))
        rows, border = np.arange(self.shape[0])[wanted], self._parts[0].shape[0]
        cells = np.empty((len(rows), len(np.empty(self.shape[1], bool)[columns])), self.dtype)
        for part, start in zip(self._parts, (0, border), strict=True):
            is_own = (rows >= start) & (rows < start + part.shape[0])
            if len(own := rows[is_own] - start):
                is_run = bool((np.diff(own) == 1).all())
                found = part[own[0] : own[-1] + 1, columns] if is_run else part[own][:, columns]
                cells[is_own] = found.toarray() if sparse.issparse(found) else found
        return cells


@dataclass(frozen=True, eq=False, repr=False)
class _JoinedImages(ImageFiles):
    parts: tuple[ImageFiles, ...] = ()

    @classmethod
    def of(cls, old: ImageFiles, new: ImageFiles | None, count: int) -> "_JoinedImages":
        """New rows that came as numbers have empty files, which are shown as grey squares."""
        new = new or ImageFiles([""] * count, held=[np.empty(0, np.uint8)] * count)
        return cls([*old.names, *new.names], ground=old.ground, parts=(old, new))

    def content(self, row: int) -> bytes:
        old, new = self.parts
        return old.content(row) if row < len(old) else new.content(row - len(old))
