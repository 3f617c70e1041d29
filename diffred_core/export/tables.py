"""The embedding as a table, in the input's row order."""

import io
import re
import zipfile
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset
from diffred_core.maps.drawing import Map

_MAP_COLUMNS = ("map_x", "map_y", "map_z")
# What a spreadsheet would run as a formula. A plain signed number is none.
_FORMULA = r"^(?=[\t\r]|\s*[=+\-@])(?![+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?$)"


class Table:
    """`metadata` and `numbers`, each with a row for every row of the input.

    The numbers are NaN for a row that was dropped on reading, or that the map's sample left out.
    """

    def __init__(
        self, dataset: Dataset, coordinates: np.ndarray, names: list[str], drawn: Map | None = None
    ) -> None:
        numbers = pd.DataFrame(coordinates, columns=names)
        if drawn is not None:
            columns = list(_MAP_COLUMNS[: drawn.positions.shape[1]])
            numbers = numbers.join(pd.DataFrame(drawn.positions, drawn.rows, columns))
        metadata = dataset.metadata.reindex(range(len(numbers)))
        self.notes = []
        if dataset.dropped is not None:
            kept = dataset.input_positions
            metadata = pd.concat([metadata.set_axis(kept), dataset.dropped]).sort_index()
            numbers = numbers.set_axis(kept).reindex(metadata.index)
            self.notes.append("Dropped rows keep their places in the output, with empty numbers.")
        for name in metadata.columns.intersection(numbers.columns):
            free = f"{name}_input"
            while free in metadata.columns:
                free += "_"
            metadata = metadata.rename(columns={name: free})
            self.notes.append(f"The input's column “{name}” is written as “{free}”.")
        self.metadata, self.numbers, self._index = metadata, numbers, dataset.index

    @property
    def frame(self) -> pd.DataFrame:
        return self.head(len(self.numbers))

    @property
    def indexed(self) -> pd.DataFrame:
        """`frame` under the index that the input had, if it had one."""
        return self.frame if self._index is None else self.frame.set_axis(self._index)

    def head(self, count: int) -> pd.DataFrame:
        return pd.concat([self.metadata.iloc[:count], self.numbers.iloc[:count]], axis=1)


def write_csv(frame: pd.DataFrame, file: BinaryIO, separator: str = ",") -> None:
    """Write any table so that a spreadsheet shows its text as text."""
    safe = frame.rename(columns=lambda name: _inert(str(name)))
    texts = list(safe.columns)
    for place, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "biufcmM":
            codes, values = pd.factorize(safe.iloc[:, place].astype("string"))
            inert = [_inert(value) for value in values]
            safe.isetitem(place, np.array([*inert, ""], object)[codes])
            texts += inert
    # Excel needs the mark to see UTF-8; plain ASCII is better off without it.
    encoding = "utf-8" if all(text.isascii() for text in texts) else "utf-8-sig"
    # With CRLF as the line end, a cell that holds either of its characters is quoted.
    safe.to_csv(file, sep=separator, index=False, encoding=encoding, lineterminator="\r\n")


def _inert(text: str) -> str:
    return re.sub(_FORMULA, "'", text)


def write_projector(table: Table, file: BinaryIO) -> None:
    """A zip of `vectors.tsv` and `metadata.tsv`, for TensorBoard's Embedding Projector."""
    numbers = table.numbers.drop(columns=list(_MAP_COLUMNS), errors="ignore").dropna()
    metadata = table.metadata.loc[numbers.index].astype("string").fillna("")
    row = "row" if "row" not in metadata.columns else "input row"
    # The Projector reads a header only above two or more columns, and knows no quoting.
    cells = [[row, *metadata.columns]] if metadata.shape[1] else []
    cells += [[str(index + 1), *values] for index, *values in metadata.itertuples(name=None)]
    lines = ("\t".join(_inert(re.sub(r"[\t\r\n]+", " ", cell)) for cell in line) for line in cells)
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        vectors = numbers.to_csv(sep="\t", header=False, index=False, lineterminator="\n")
        archive.writestr("vectors.tsv", vectors)
        archive.writestr("metadata.tsv", "\n".join(lines) + "\n")


WRITERS: dict[str, Callable[[Table, BinaryIO], object]] = {
    ".csv": lambda table, file: write_csv(table.frame, file),
    ".tsv": lambda table, file: write_csv(table.frame, file, "\t"),
    ".parquet": lambda table, file: table.frame.to_parquet(file, index=False),
    ".npy": lambda table, file: np.save(file, np.ascontiguousarray(table.numbers, np.float64)),
}


def as_bytes(write: Callable[[BinaryIO], object]) -> bytes:
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()
