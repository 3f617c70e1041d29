"""The embedding as a table, in the input's row order."""

import io
import re
import zipfile
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.mapper import Map
from diffred_core.support.locks import cached_property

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
        self._dataset, self._coordinates, self._names, self._drawn = (
            dataset,
            coordinates,
            names,
            drawn,
        )
        self._map_names = list(_MAP_COLUMNS[: drawn.positions.shape[1]]) if drawn else []
        self._renamed: dict[str, str] = {}
        self.notes = []
        if dataset.dropped is not None:
            self.notes.append("Dropped rows keep their places in the output, with empty numbers.")
        for name in dataset.metadata.columns.intersection([*names, *self._map_names]):
            free = f"{name}_input"
            while free in dataset.metadata.columns:
                free += "_"
            self._renamed[name] = free
            self.notes.append(f"The input's column “{name}” is written as “{free}”.")

    def __len__(self) -> int:
        dropped = self._dataset.dropped
        return len(self._coordinates) + (0 if dropped is None else len(dropped))

    @cached_property
    def metadata(self) -> pd.DataFrame:
        return self._first_metadata(len(self))

    @cached_property
    def numbers(self) -> pd.DataFrame:
        return self._first_numbers(len(self))

    @property
    def frame(self) -> pd.DataFrame:
        return self.head(len(self))

    @property
    def indexed(self) -> pd.DataFrame:
        """`frame` under the index that the input had, if it had one."""
        index = self._dataset.index
        return self.frame if index is None else self.frame.set_axis(index)

    def head(self, count: int) -> pd.DataFrame:
        """The first rows, which cost nothing for the others."""
        return pd.concat([self._first_metadata(count), self._first_numbers(count)], axis=1)

    def _first_metadata(self, count: int) -> pd.DataFrame:
        dropped, kept = self._dataset.dropped, self._kept(count)
        metadata = self._dataset.metadata.reindex(range(len(kept)))
        if dropped is not None:
            metadata = pd.concat([metadata.set_axis(kept), dropped]).sort_index().iloc[:count]
        return metadata.rename(columns=self._renamed)

    def _first_numbers(self, count: int) -> pd.DataFrame:
        drawn, kept = self._drawn, self._kept(count)
        numbers = pd.DataFrame(self._coordinates[: len(kept)], columns=self._names)
        if drawn is not None:
            span = slice(drawn.rows.searchsorted(len(kept)))
            numbers = numbers.join(
                pd.DataFrame(drawn.positions[span], drawn.rows[span], self._map_names)
            )
        if self._dataset.dropped is None:
            return numbers
        return numbers.set_axis(kept).reindex(range(min(count, len(self))))

    def _kept(self, count: int) -> np.ndarray:
        """Which of the input's first rows were not dropped."""
        positions = self._dataset.input_positions
        return positions[: positions.searchsorted(count)]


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
