"""A finished map, with its data at hand."""

from collections.abc import Sequence
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
import pandas as pd

from diffred_core.clusters.levels import Clustering, Level, cluster_table
from diffred_core.embedding import Embedding
from diffred_core.errors import InputError
from diffred_core.export.tables import Table
from diffred_core.map_api.file_format import Contents
from diffred_core.map_api.html_page import MapPage, Wishes
from diffred_core.map_api.placed_batch import PlacedBatch, placer_for
from diffred_core.map_api.saved_map import SavedMap
from diffred_core.map_layout.findings import read_cluster_count
from diffred_core.map_layout.islands import with_false_gaps
from diffred_core.map_layout.mapper import LAID_OUT_WHOLE, PLOTTED_ROWS, Map, Mapper
from diffred_core.map_layout.settings import METHODS, MapSettings
from diffred_core.map_layout.trust import measure_trust
from diffred_core.map_layout.verdicts import Tags
from diffred_core.review.lists import Review
from diffred_core.settings import USUAL_TOLERANCE, check_tolerance
from diffred_core.support.console import showing_progress, warn
from diffred_core.support.files import writing
from diffred_core.support.locks import cached_property
from diffred_core.support.text import figure, html_summary
from diffred_core.viewer.exploring import with_clusters, with_columns
from diffred_core.viewer.nearness import nearest_to
from diffred_core.viewer.review_tables import RowLists, row_table

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# Up to so many rows, the data's clusters are quick enough to find unasked.
CHECKED_ROWS = 20_000
_NOTEBOOK_ROWS, _NOTEBOOK_HEIGHT = 20_000, 760


class DrawnMap(RowLists):
    """A finished map. In a notebook it shows itself as the page of `to_html`.

    Attributes
    ----------
    positions : array of shape (n_rows, 2 or 3)
        In the input's order.
    quality
        As `map_quality` gives it.
    clusters : DataFrame
        The data's clusters, the same for every map. One is `distinct` if the data has a gap all
        around it; otherwise `blends_with` lists the others from which no gap parts it. `typical`
        is its most central row, counted as in `positions`.
    outliers : array of int
        The rows of `positions`, counted from 0, that lie far from all others.
    doubtful_labels, duplicates, unusual : DataFrame
        The rows that deserve a look, which `findings` sums up in plain sentences.
    notes : list of str
    """

    def __init__(
        self,
        embedding: Embedding,
        mapper: Mapper | None,
        of_data: Mapper,
        drawn: Map,
        settings: MapSettings,
        notes: Sequence[str] = (),
        *,
        n_clusters: int | None = None,
        clustering: Clustering | None = None,
    ) -> None:
        """`mapper` drew the map, unless that has the embedding's own axes.

        A caller that already has the `clustering` of the data may pass it, to save the work.
        """
        self._n_clusters, self._known_clustering = n_clusters, clustering
        self._embedding, self._mapper, self._of_data = embedding, mapper, of_data
        self._drawn, self.settings, self.positions = drawn, settings, drawn.positions.copy()
        labels = embedding.dataset.labels
        self.quality = measure_trust(embedding.analysis, drawn.rows, drawn.positions, labels)
        has_them = settings.method == "anchored" and of_data is mapper
        if len(drawn.rows) <= (LAID_OUT_WHOLE if has_them else CHECKED_ROWS):
            self.quality = with_false_gaps(self.quality, drawn, of_data, self._levels)
        self.notes = [*notes, *drawn.notes, *self.quality.notes]
        if n_clusters is not None:
            self.notes += read_cluster_count(self._clustering, n_clusters)
            self.notes += [self._clustering.caution] * (not self._clustering.default)

    def place(self, new_rows: Any, *, as_frame: bool = False, progress: bool | None = None) -> Any:
        """Positions for other rows, which move nothing. A table's columns are matched by name.

        A row that resembles none of the map's gets a place too, and a warning.

        Returns
        -------
        An array; or, `as_frame`, the rows' metadata with `cluster`, `neighbors_label`,
        `neighbors_share`, `resembles_none`, `new_topic`, `duplicate_of`, `map_x` and `map_y`.
        """
        with showing_progress(progress):
            kept = self._kept
        return kept.place(new_rows, as_frame=as_frame, progress=progress)

    def compare_batch(
        self, new_rows: Any, *, tolerance: float = USUAL_TOLERANCE, progress: bool | None = None
    ) -> PlacedBatch:
        """What is new in a second batch: topics, shares of the clusters, and duplicates.

        It takes what `place` does, and the `tolerance` of `find_duplicates`.

        Examples
        --------
        >>> from diffred_core import draw_map, load_example
        >>> digits = load_example("digits")
        >>> old = digits.X[:500][digits.labels[:500].astype(int) != 6]
        >>> len(draw_map(old).compare_batch(digits.X[:500]).new_topics)
        1
        """
        with showing_progress(progress):
            return self._kept.compare_batch(new_rows, tolerance=tolerance)

    def search(self, query: str | int, n: int = 10) -> pd.DataFrame:
        """The `n` rows that are nearest to a text or to a row, nearest first.

        Parameters
        ----------
        query : str or int
            A text is compared with the data's texts by meaning, if they were read with an encoder.
            Otherwise it is compared by TF-IDF, and finds only rows that share a word with it.
            A number is a row of `positions`, counted from 0, and is left out of its own results.

        Returns
        -------
        A data frame with `row`, counted as in `positions`, the rows' metadata, and `distance`.
        From a text, that is one minus the cosine similarity. From a row, it is the Euclidean
        distance in the preprocessed data. Metadata with either name gets the ending `_2`.

        Examples
        --------
        >>> from diffred_core import draw_map, load_example
        >>> digits = load_example("digits")
        >>> draw_map(digits.X[:100]).search(0, n=3).row.tolist()
        [30, 36, 79]
        """
        dataset = self._embedding.dataset
        found = nearest_to(dataset, self._embedding.analysis.space, query, n)
        warn(*filter(None, [found.warning]))
        return row_table(dataset, found.rows, distance=found.distances)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the map for `load_map`, whole or not at all. The file contains the data's rows."""
        self._kept.save(path)

    def write(self, file: BinaryIO) -> None:
        self._kept.write(file)

    @property
    def clusters(self) -> pd.DataFrame:
        return cluster_table(self._levels[0].clusters if self._levels else [])

    @property
    def outliers(self) -> np.ndarray:
        return self._of_data.outliers

    def to_frame(
        self, *, clusters: bool = False, review: bool = False, tolerance: float = USUAL_TOLERANCE
    ) -> pd.DataFrame:
        """The metadata, `map_x` and `map_y`, under the input's index.

        It may also have the `clusters`, and the columns of a `review`: `suggested_label`,
        `label_doubt`, `duplicate_group` and `duplicate_keep` (at this `tolerance`), and
        `unusualness`.
        """
        dataset = self._embedding.dataset
        if clusters:
            dataset = with_clusters(dataset, self._levels)
        if review:
            dataset = with_columns(dataset, **self._review.columns(check_tolerance(tolerance)))
        return Table(dataset, np.empty((len(self.positions), 0)), [], self._drawn).indexed

    def to_html(
        self,
        path: str | PathLike[str] | None = None,
        *,
        title: str | None = None,
        color: Any = None,
        columns: Sequence[str] | None = None,
        features: Sequence[str] | bool = False,
        pictures: bool = True,
        names: Any = None,
        new_rows: Any = None,
        tolerance: float = USUAL_TOLERANCE,
        progress: bool | None = None,
    ) -> str | None:
        """Write one page that opens offline and can be explored. Without a `path`, return it.

        Parameters
        ----------
        title : str, optional
            By default, the name of the data.
        color
            As for `plot`: what the page opens on.
        columns : list of str, optional
            The metadata that it holds. By default that is all, up to 40 columns.
        features : list of str, or True for all
            The features that it holds. By default it has none.
        pictures : bool
            Whether it holds a picture of each row, if the rows are images.
        names
            A name or None for each row. The names are written on the map.
        new_rows
            A second batch, as for `compare_batch`. The page has its rows too, and their summary.
        tolerance : float
            For the page's duplicates, as in `find_duplicates`.
        """
        wishes = Wishes(
            title, color, columns, features, pictures, names, new_rows, check_tolerance(tolerance)
        )
        with showing_progress(progress):
            page = self._page.html(wishes, PLOTTED_ROWS)
        if path is None:
            return page
        with writing(Path(path)) as file:
            file.write(page.encode(errors="replace"))
        return None

    def plot(self, color: Any = None) -> "Figure":
        """A Plotly figure. `color` is a column's name, "cluster", or a value for each row."""
        from diffred_core.plots.maps import measured_scatter

        dataset = self._embedding.dataset
        return measured_scatter(self._drawn, self.quality, dataset, color, lambda: self._levels)

    def __repr__(self) -> str:
        return (
            f"DrawnMap({self.settings.method}, {len(self.positions):,} rows, "
            f"recall={figure(self.quality.recall)}, stress={figure(self.quality.stress)})"
        )

    def _repr_html_(self) -> str:
        title = f"{METHODS[self.settings.method]} map of {len(self.positions):,} rows"
        # A notebook that is not trusted drops the frame, and then the summary is what is left.
        summary = html_summary(
            title, self.quality.written, self.quality.about_features + self.notes
        )
        try:
            page = self._page.html(Wishes(), _NOTEBOOK_ROWS)
        except InputError:  # The data has changed since.
            return summary
        return (
            f'<div><iframe title="{title}" sandbox="allow-scripts allow-downloads" width="100%" '
            f'height="{_NOTEBOOK_HEIGHT}" style="border:0" srcdoc="{escape(page)}"></iframe>'
            f"<details><summary>Measures and notes</summary>{summary}</details></div>"
        )

    @property
    def _page(self) -> MapPage:
        return MapPage(
            self._embedding,
            self._of_data,
            self._drawn,
            self.settings.title(),
            self.quality,
            self._n_clusters,
            lambda: self._clustering,
            lambda clustering: self._saved_with(clustering.levels(self._n_clusters)),
        )

    @property
    def _clustering(self) -> Clustering:
        if self._known_clustering is None:
            self._known_clustering = self._of_data.clustering(self._embedding.dataset)
        return self._known_clustering

    @cached_property
    def _review(self) -> Review:
        return Review(self._embedding.dataset, self._of_data)

    @cached_property
    def _levels(self) -> list[Level]:
        return self._clustering.levels(self._n_clusters)

    @cached_property
    def _kept(self) -> SavedMap:
        return self._saved_with(self._levels)

    def _saved_with(self, levels: list[Level]) -> SavedMap:
        drawn, dataset = self._drawn, self._embedding.dataset
        placer = placer_for(dataset, self._of_data, drawn, self._mapper)
        positions = np.full((dataset.X.shape[0], drawn.positions.shape[1]), np.nan)
        positions[drawn.rows] = drawn.positions
        return SavedMap(
            Contents(
                self._embedding.model(),
                self.settings,
                placer,
                Tags.of_rows(placer.rows, levels, dataset.labels),
                positions,
                self.quality,
                levels[0].clusters if levels else [],
                self.outliers,
                self.notes,
                np.array([] if dataset.dropped is None else dataset.dropped.index, np.int64),
            )
        )


def mapper_for(embedding: Embedding, origin: str, seed: int | None = None) -> Mapper:
    return Mapper(
        embedding.analysis if origin == "data" else embedding.coordinates,
        seed=embedding.settings.seed if seed is None else seed,
        labels=embedding.dataset.labels,
        of=embedding.analysis,
    )
