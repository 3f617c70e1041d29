"""A map that stands apart from its data, and takes new rows."""

from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, NoReturn

import numpy as np
import pandas as pd

from diffred_core.clusters.levels import cluster_table
from diffred_core.data.dataset import Dataset
from diffred_core.errors import InputError
from diffred_core.export.tables import Table
from diffred_core.map_file import MAP_FORMAT, Contents, assemble, write_map
from diffred_core.maps.drawing import Map, direct_map
from diffred_core.maps.placing import Placed, Placer
from diffred_core.maps.settings import MapSettings
from diffred_core.maps.strangers import read_strangers
from diffred_core.maps.verdicts import Tags, verdicts
from diffred_core.matrix.held import HeldMatrix
from diffred_core.model import Model
from diffred_core.support.console import showing_progress, warn
from diffred_core.support.files import writing
from diffred_core.support.text import figure
from diffred_core.viewer.exploring import with_columns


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
            dataset = self._contents.model.dataset_of(new_rows)
            placed = placed_on(self, dataset)
        warn(*read_strangers(placed.strangers))
        return table_on(self, dataset, placed).indexed if as_frame else placed.positions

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


def placed_on(saved: SavedMap, dataset: Dataset) -> Placed:
    held = saved._contents
    return locate(held.model, held.settings, held.placer, dataset)


def table_on(saved: SavedMap, dataset: Dataset, placed: Placed) -> Table:
    return placed_table(dataset, placed, saved._contents.placer, saved._contents.tags)


def picture_of(saved: SavedMap) -> tuple[Map, pd.Series | None]:
    """The map at the rows that it keeps, and their labels or else their clusters."""
    rows, (clusters, labels) = saved._contents.placer.rows, saved._contents.tags
    drawn = rows[np.isfinite(saved.positions[rows, 0])]
    tags, colours = labels or clusters, None
    if tags is not None:
        colours = pd.Series(tags.at(tags.codes), rows, name="").reindex(range(rows[-1] + 1))
    return Map(drawn, saved.positions[drawn], [""] * saved.positions.shape[1]), colours


def locate(model: Model, settings: MapSettings, placer: Placer, dataset: Dataset) -> Placed:
    prepared = mapped = model.prepared(dataset)
    if settings.origin == "embedding":
        coordinates = model.embedded(prepared)
        if settings.method == "direct":
            coordinates = direct_map(coordinates, model.settings.column_names, settings).positions
        mapped = HeldMatrix(coordinates)
    return placer.place(prepared, mapped)


def placed_table(
    dataset: Dataset, placed: Placed, placer: Placer, tags: tuple[Tags | None, Tags | None]
) -> Table:
    columns = verdicts(placed, placer.points, *tags)
    drawn = Map(np.arange(len(placed.positions)), placed.positions)
    return Table(with_columns(dataset, **columns), np.empty((len(drawn.rows), 0)), [], drawn)
