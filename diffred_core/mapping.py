"""Maps of data, and the measures of any map."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from diffred_core.data.aligning import coordinates_in, for_each_row, one_for_each_row
from diffred_core.data.dataset import Dataset
from diffred_core.embedding import Embedding, embed, take
from diffred_core.errors import InputError
from diffred_core.export.tables import Table
from diffred_core.maps.clusters import Level, find_clusters
from diffred_core.maps.drawing import LAID_OUT_WHOLE, Map, Mapper, direct_map
from diffred_core.maps.exploring import column_values, with_columns
from diffred_core.maps.findings import read_lost_neighbours
from diffred_core.maps.islands import find_faults
from diffred_core.maps.layouts import warm_up
from diffred_core.maps.settings import METHODS, USUAL_BALANCE, MapSettings
from diffred_core.maps.strangers import read_strangers
from diffred_core.maps.trust import Trust, measure_trust
from diffred_core.matrix.checks import as_source
from diffred_core.matrix.held import HeldMatrix
from diffred_core.method.analysis import Analysis
from diffred_core.settings import PREPROCESSINGS, check_choice, check_count
from diffred_core.support.console import showing_progress, warn
from diffred_core.support.text import figure, html_summary
from diffred_core.support.worker.client import Worker

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# Up to so many rows, the data's clusters are quick enough to find unasked.
_CHECKED_ROWS = 20_000


class DrawnMap:
    """A finished map.

    Attributes
    ----------
    positions : array of shape (n_rows, 2 or 3)
        In the input's order.
    quality
        As `map_quality` gives it.
    clusters : DataFrame
        The data's clusters, the same for every map. One is `distinct` if the data has a gap all
        around it; otherwise `blends_with` lists the others from which no gap parts it.
    outliers : array of int
        The rows of `positions`, counted from 0, that lie far from all others.
    notes : list of str
    """

    def __init__(
        self,
        embedding: Embedding,
        mapper: Mapper,
        drawn: Map,
        settings: MapSettings,
        notes: list[str],
    ) -> None:
        self._embedding, self._mapper, self._drawn = embedding, mapper, drawn
        self.settings, self.positions = settings, drawn.positions.copy()
        self._of_data = mapper if settings.origin == "data" else mapper_for(embedding, "data")
        self.quality = measure_trust(embedding.analysis, drawn.rows, drawn.positions)
        has_them = settings.method == "anchored" and self._of_data is mapper
        if len(drawn.rows) <= (LAID_OUT_WHOLE if has_them else _CHECKED_ROWS):
            dataset = embedding.dataset
            self._levels = find_clusters(self._of_data, dataset, dataset.labels)
            self.quality = _with_false_gaps(self.quality, drawn, self._of_data, self._levels)
        self.notes = [*notes, *drawn.notes, *self.quality.notes]

    def place(self, new_rows: Any, *, progress: bool | None = None) -> np.ndarray:
        """Positions for other rows, which move nothing. A table's columns are matched by name.

        A row that resembles none of the map's gets a place too, and a warning.
        """
        mappers = self._mapper, self._of_data
        with showing_progress(progress):
            positions, strangers = place_rows(
                self._embedding, *mappers, self._drawn, self.settings, new_rows
            )
        warn(*read_strangers(strangers))
        return positions

    @property
    def clusters(self) -> pd.DataFrame:
        columns = ["name", "size", "distinct", "inside", "chance", "nearest", "blends_with"]
        found = self._levels[0].clusters if self._levels else []
        return pd.DataFrame(
            [[getattr(c, name) for name in columns] for c in found], columns=columns
        )

    @property
    def outliers(self) -> np.ndarray:
        return self._of_data.outliers

    def to_frame(self, *, clusters: bool = False) -> pd.DataFrame:
        """The metadata, `map_x`, `map_y` and perhaps the `clusters`, under the input's index."""
        return Table(
            self._data(clusters), np.empty((len(self.positions), 0)), [], self._drawn
        ).indexed

    def plot(self, color: Any = None) -> "Figure":
        """A Plotly figure. `color` is a column's name, "cluster", or a value for each row."""
        from diffred_core.plots import maps

        dataset = self._data(isinstance(color, str) and color == "cluster")
        shown, colours = self._drawn.thinned(dataset.labels), _colours(dataset, color)
        chart = maps.scatter(shown, colours, hover=maps.hover_texts(dataset, shown.rows))
        recall, stress = (value for _, value, _ in self.quality.written[:2])
        lines = [f"Recall {recall}, matched Stress {stress}."]
        lines += shown.notes[len(self._drawn.notes) :]
        title = {"text": " ".join(lines), "font": {"size": 13}}
        return chart.update_layout(template="plotly_white", title=title, margin_t=36)

    def __repr__(self) -> str:
        return (
            f"DrawnMap({self.settings.method}, {len(self.positions):,} rows, "
            f"recall={figure(self.quality.recall)}, stress={figure(self.quality.stress)})"
        )

    def _repr_html_(self) -> str:
        title = f"{METHODS[self.settings.method]} map of {len(self.positions):,} rows"
        return html_summary(title, self.quality.written, self.notes)

    def _data(self, clusters: bool) -> Dataset:
        dataset = self._embedding.dataset
        if not clusters:
            return dataset
        found = self._levels[0].column if self._levels else None
        return with_columns(dataset, cluster=found)

    @cached_property
    def _levels(self) -> list[Level]:
        dataset = self._embedding.dataset
        return find_clusters(self._of_data, dataset, dataset.labels)


def draw_map(
    data: Any,
    method: str = "anchored",
    *,
    balance: float = USUAL_BALANCE,
    map_from: str | None = None,
    dimensions: int = 2,
    perplexity: int = 30,
    neighbors: int = 15,
    min_dist: float = 0.1,
    all_rows: bool = True,
    progress: bool | None = None,
    **options: Any,
) -> DrawnMap:
    """Draw a map of all rows, and measure how far it can be trusted.

    Parameters
    ----------
    data
        Whatever `embed` takes, or its result.
    method : {"anchored", "tsne", "umap"}
    balance : float
        For the anchored map: from 0, t-SNE's neighbours, to 1, the layout of least Stress.
    map_from : {"data", "embedding"}, optional
        What is mapped. The anchored map takes the data unless told otherwise, and t-SNE and UMAP
        the embedding, as in the paper.
    dimensions, perplexity, neighbors, min_dist
        For t-SNE and UMAP.
    all_rows : bool
        If False, t-SNE and UMAP lay out the app's sample, and the other rows are placed on it.
    **options
        Those of `embed`, such as `seed`, `preprocess`, `label` and `dim`.

    Examples
    --------
    >>> from diffred_core import load_example
    >>> X = load_example("digits").X
    >>> drawn = draw_map(X[:300])
    >>> drawn.positions.shape, drawn.quality.recall > 0.6, drawn.place(X[300:305]).shape
    ((300, 2), True, (5, 2))
    """
    check_choice("method", method, ("anchored", "tsne", "umap"))
    settings = MapSettings(
        method=method,
        map_from=map_from,
        balance=balance,
        dimensions=dimensions,
        perplexity=perplexity,
        neighbors=neighbors,
        min_dist=min_dist,
        all_rows=all_rows,
    )
    settings.check()
    with showing_progress(progress), Worker() as worker:
        if method != "anchored":
            worker.expect(warm_up, methods=[method])
        seed = options.pop("seed", None)
        check_count("The seed", 0 if seed is None else seed, 0)
        if isinstance(data, Embedding):
            _refuse_options(options)
            embedding = data
        else:
            if settings.origin == "data" and not {"dim", "k1", "k2", "optimize"} & options.keys():
                options = {"k1": 1, "k2": 0} | options  # The map will not use it, so the cheapest.
            embedding = embed(data, seed=seed or 0, progress=progress, **options)
        notes = embedding.notes
        if settings.origin == "embedding" and (lost := read_lost_neighbours(embedding.recall)):
            notes.append(f'{lost} Use map_from="data", or the anchored map.')
        mapper = mapper_for(embedding, settings.origin, seed)
        drawn = mapper.completed(mapper.draw(settings, worker))
        return DrawnMap(embedding, mapper, drawn, settings, notes)


def map_quality(
    data: Any,
    positions: Any,
    *,
    preprocess: str | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> Trust:
    """How faithful any layout is to the data.

    Parameters
    ----------
    data
        Whatever `embed` takes, or its result.
    positions : array of shape (n_rows, any)

    Returns
    -------
    An object with `recall` (of the ten nearest neighbours), `stress` (energy-matched),
    `trustworthiness` and `continuity`. A layout of noise has about 0.5 for the last two. Up to
    20,000 rows, its `notes` say where it tears a cluster or draws a gap that the data lacks.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(100, 2))
    >>> map_quality(X, 5 * X).recall
    1.0
    """
    check_choice("preprocess", preprocess or "center", [*PREPROCESSINGS, "none"])
    with showing_progress(progress):
        if isinstance(data, Embedding):
            _refuse_options(reading | ({"preprocess": preprocess} if preprocess else {}))
            dataset, analysis = data.dataset, data.analysis
        else:
            dataset = take(data, reading, preprocess or "center")
            analysis = Analysis(dataset.cells, preprocess or "center", 1)
        places, notes = coordinates_in(getattr(positions, "positions", positions))
        own = positions._embedding.dataset if isinstance(positions, DrawnMap) else None
        if own is not None and own.index is not None:
            places = pd.DataFrame(places, own.index[own.input_positions])
        if not isinstance(places, pd.DataFrame):
            places = HeldMatrix(as_source(places)).to_array()
        places, doubts = for_each_row(dataset, places, "positions")
        warn(*notes, *doubts)
        places = as_source(places).astype(np.float64)
        if not np.isfinite(places).all():
            raise InputError("positions has missing or infinite values. Leave out those rows.")
        trust = measure_trust(analysis, rows := np.arange(len(places)), places)
        if len(rows) > _CHECKED_ROWS:
            return trust
        levels = find_clusters(mapper := Mapper(analysis, seed=0), dataset, dataset.labels)
        return _with_false_gaps(trust, Map(rows, places), mapper, levels)


def _with_false_gaps(trust: Trust, drawn: Map, mapper: Mapper, levels: list[Level]) -> Trust:
    return replace(trust, false_gaps=tuple(find_faults(drawn, mapper, levels).notes))


def mapper_for(
    embedding: Embedding, origin: str, seed: int | None = None, rows: np.ndarray | None = None
) -> Mapper:
    return Mapper(
        embedding.analysis if origin == "data" else embedding.coordinates,
        seed=embedding.settings.seed if seed is None else seed,
        labels=embedding.dataset.labels,
        rows=rows,
    )


def place_rows(
    embedding: Embedding,
    mapper: Mapper,
    of_data: Mapper,
    drawn: Map,
    settings: MapSettings,
    data: Any,
) -> tuple[np.ndarray, np.ndarray]:
    """Positions on the map that `mapper` drew, and which rows are strangers to the data."""
    model = embedding.model()
    features = as_source(model.features_of(data))
    coordinates = model.transform(features)  # It also refuses rows that do not fit.
    prepared = model.preprocessing.apply(features)
    if settings.method == "direct":
        positions = direct_map(coordinates, embedding.settings.column_names, settings).positions
    else:
        positions = mapper.place(
            drawn, prepared if settings.origin == "data" else HeldMatrix(coordinates)
        )
    return positions, of_data.strangers(prepared)


def _refuse_options(options: dict[str, Any]) -> None:
    if options:
        raise InputError(f"The embedding is made already. Give {min(options)} to embed.")


def _colours(dataset: Dataset, color: Any) -> pd.Series | None:
    if color is None:
        return dataset.labels
    if isinstance(color, str):
        return column_values(dataset, color, in_metadata=color in dataset.metadata)
    values, doubts = one_for_each_row(dataset, color, "color")
    warn(*doubts)
    return values.rename(values.name or "")
