"""A map that stands apart from its data, and takes new rows."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import numpy as np
import pandas as pd

from diffred_core.clusters.levels import cluster_table
from diffred_core.data.dataset import Dataset
from diffred_core.errors import InputError
from diffred_core.map_api.file_format import MAP_FORMAT, Contents, assemble, write_map
from diffred_core.map_api.placed_batch import PlacedBatch, locate, match
from diffred_core.map_layout.anchored import AnchoredLayout
from diffred_core.map_layout.mapper import Map
from diffred_core.map_layout.placing import Matches
from diffred_core.map_layout.strangers import read_strangers
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.streamed import Matrix
from diffred_core.review.batch import Batch
from diffred_core.settings import USUAL_TOLERANCE, check_tolerance
from diffred_core.support.console import showing_progress, warn
from diffred_core.support.files import writing
from diffred_core.support.text import figure


class SavedMap:
    """A map that places new rows as it did before it was saved.

    Attributes
    ----------
    positions, settings, quality, clusters, outliers, notes
        Those of the map that was drawn. A row that its sample left out has NaN for a position.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self.positions, self.settings = contents.positions, contents.settings
        self.quality, self.outliers, self.notes = (
            contents.quality,
            contents.outliers,
            contents.notes,
        )
        self.clusters = cluster_table(contents.clusters)

    def place(self, new_rows: Any, *, as_frame: bool = False, progress: bool | None = None) -> Any:
        """Positions for other rows, or their table, as `DrawnMap.place` gave them."""
        with showing_progress(progress):
            dataset, prepared, matches = self._matched(new_rows)
            warn(*read_strangers(matches.strangers, dataset))
            if as_frame:
                return self._compared(dataset, prepared, matches, USUAL_TOLERANCE).rows
            return self._located(prepared, matches)

    def compare_batch(
        self, new_rows: Any, *, tolerance: float = USUAL_TOLERANCE, progress: bool | None = None
    ) -> PlacedBatch:
        """What is new in a second batch of rows, as `DrawnMap.compare_batch` told it."""
        tolerance = check_tolerance(tolerance)
        with showing_progress(progress):
            return self._compared(*self._matched(new_rows), tolerance)

    def search(self, query: str | int, n: int = 10) -> NoReturn:
        """Always an `InputError`, since only `DrawnMap.search` has the data at hand."""
        raise InputError(
            "A map that was loaded from a file cannot be searched, because the file does not keep "
            "the rows' texts and metadata. Call search on the result of draw_map, or use place to "
            "see where a new row lies on this map."
        )

    def read(self, path: Any, **options: Any) -> Dataset:
        """Read a file, or a list of texts or images, into the map's features."""
        return self._contents.model.read(path, **options)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the map as NPZ, whole or not at all. The file contains the data's rows."""
        with writing(Path(path)) as file:
            self.write(file)

    def write(self, file: BinaryIO) -> None:
        write_map(self._contents, file)

    def _matched(self, new_rows: Any) -> tuple[Dataset, Matrix, Matches]:
        model = self._contents.model
        prepared = model.prepared(dataset := model.dataset_of(new_rows))
        return dataset, prepared, match(model, self._contents.placer, dataset, prepared)

    def _located(self, prepared: Matrix, matches: Matches) -> np.ndarray:
        held = self._contents
        return locate(held.model, held.settings, held.placer, prepared, matches)

    def _compared(
        self, dataset: Dataset, prepared: Matrix, matches: Matches, tolerance: float
    ) -> PlacedBatch:
        held = self._contents
        if held.placer.neighbours is None:  # The file lacks them. They are found only once.
            with one_blas_thread():
                found = AnchoredLayout(held.placer.points, 0).neighbours
            self._contents = held = replace(held, placer=replace(held.placer, neighbours=found))
        batch, positions = (
            Batch(dataset, prepared, held.placer, matches),
            self._located(prepared, matches),
        )
        numbers = np.delete(np.arange(len(self.positions) + len(held.dropped)), held.dropped) + 1
        return PlacedBatch(batch, positions, held.tags, numbers, tolerance)

    def __repr__(self) -> str:
        return (
            f"SavedMap({self.settings.method}, {len(self.positions):,} rows, "
            f"recall={figure(self.quality.recall)}, stress={figure(self.quality.stress)})"
        )


def load_map(path: str | PathLike[str]) -> SavedMap:
    """Open a map saved by `save`, `embed --save-map` or the app.

    Examples
    --------
    >>> import tempfile
    >>> from diffred_core import draw_map, load_example
    >>> X = load_example("digits").X
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     draw_map(X[:100]).save(f"{folder}/map.npz")
    ...     load_map(f"{folder}/map.npz").place(X[:5]).shape
    (5, 2)
    """
    return SavedMap(MAP_FORMAT.open(path, assemble))


def picture_of(saved: SavedMap) -> tuple[Map, pd.Series | None]:
    """The map at the rows that it keeps, and their labels or else their clusters."""
    rows, (clusters, labels) = saved._contents.placer.rows, saved._contents.tags
    drawn = rows[np.isfinite(saved.positions[rows, 0])]
    tags, colours = labels or clusters, None
    if tags is not None:
        colours = pd.Series(tags.at(tags.codes), rows, name="").reindex(range(rows[-1] + 1))
    return Map(drawn, saved.positions[drawn], [""] * saved.positions.shape[1]), colours
