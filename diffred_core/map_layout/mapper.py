"""From the data, or from its embedding, to a 2-D or 3-D map."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from diffred_core.clusters.grouping import Grouping
from diffred_core.clusters.levels import Clustering
from diffred_core.clusters.naming import Namer
from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.anchored import AnchoredLayout
from diffred_core.map_layout.orientation import Orientation
from diffred_core.map_layout.placing import Placer, nearest_among, place
from diffred_core.map_layout.settings import METHODS, SAMPLE_ROWS, USUAL_BALANCE, MapSettings
from diffred_core.map_layout.strangers import limit_of
from diffred_core.map_layout.tsne_umap import FEWEST_ROWS, lay_out, require_rows
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.held import HeldMatrix
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.neighbours.points import Points, gather, hold
from diffred_core.neighbours.search import nearest
from diffred_core.support.locks import cached_property
from diffred_core.support.text import counted
from diffred_core.support.worker.client import Worker

# Above the first, the anchored map lays out a sample of about the second, and places the rest.
LAID_OUT_WHOLE, LAID_OUT_SAMPLE = 100_000, 50_000
PLOTTED_ROWS = 100_000
_MOST_STRATA = 1000
_ROWS_OF_A_RARE_LABEL = 30


@dataclass(frozen=True, eq=False)
class Map:
    """`positions` has a row for each of the data's `rows`, which are in rising order."""

    rows: np.ndarray
    positions: np.ndarray
    axis_names: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def thinned(self, labels: pd.Series | None, most: int = PLOTTED_ROWS) -> "Map":
        """No more rows than a figure or a page can carry."""
        kept = sample_rows(len(self.rows), most, _among(labels, self.rows), 0)
        notes = self.notes + _sample_notes(len(kept), len(self.rows), labels)
        return replace(self, rows=self.rows[kept], positions=self.positions[kept], notes=notes)

    def flattened(self) -> "Map":
        """A 3-D map, seen along the direction in which it is thinnest."""
        centred = self.positions - self.positions.mean(axis=0)
        widest = np.linalg.eigh(centred.T @ centred)[1][:, :0:-1]
        note = "This is a flat view of a 3-D map, and the measures are those of the view."
        return Map(self.rows, centred @ widest, ["", ""], [*self.notes, note])


def direct_map(
    coordinates: np.ndarray, names: list[str], settings: MapSettings, rows: np.ndarray | None = None
) -> Map:
    """Two or three columns of an embedding, whose columns are called `names`."""
    rows = np.arange(len(coordinates)) if rows is None else rows
    axes = settings.axes[: settings.dimensions]
    positions = np.zeros((len(rows), len(axes)))
    for at, axis in enumerate(axes):
        if axis < len(names):
            positions[:, at] = coordinates[rows, axis]
    return Map(rows, positions, [names[axis] if axis < len(names) else "" for axis in axes])


class Mapper:
    """Draws maps of some `rows` of the data or of an embedding, and keeps what they share.

    An embedding's maps are aligned with the data that it is `of`.
    """

    def __init__(
        self,
        origin: AnalysedMatrix | np.ndarray,
        *,
        seed: int,
        labels: pd.Series | None = None,
        rows: np.ndarray | None = None,
        of: AnalysedMatrix | None = None,
    ) -> None:
        self._origin, self._seed = origin, seed
        self._data = origin if isinstance(origin, AnalysedMatrix) else of
        self._matrix = origin.matrix if isinstance(origin, AnalysedMatrix) else HeldMatrix(origin)
        self.rows = np.arange(origin.shape[0]) if rows is None else rows
        self._labels = _among(labels, self.rows)

    def draw(
        self,
        settings: MapSettings,
        worker: Worker,
        preview: Callable[[Map], None] = lambda _: None,
    ) -> Map:
        """Only t-SNE and UMAP use the worker."""
        settings.check()
        names = [f"{METHODS[settings.method]} {i + 1}" for i in range(settings.dimensions)]
        orientation, is_anchored = None, settings.method == "anchored"
        # Unasked, t-SNE and UMAP keep the positions that their seed gave in earlier releases.
        if self._data and settings.dimensions == 2 and (settings.align or is_anchored):
            orientation = Orientation(self._data, rotates=settings.align)

        def turned(drawn: Map) -> Map:
            if orientation is None:
                return drawn
            return replace(drawn, positions=orientation.of(drawn.rows, drawn.positions))

        with one_blas_thread():
            if is_anchored:
                return turned(self._anchored(settings.balance, names, lambda m: preview(turned(m))))
            return turned(self._in_worker(settings, names, worker, lambda m: preview(turned(m))))

    def placer(self, drawn: Map, mapper: "Mapper | None") -> Placer:
        """For a map of this data that `mapper` drew, or else that has the embedding's axes."""
        anchors, spots = mapper._anchors(drawn) if mapper else (None, drawn.positions[:0])
        with one_blas_thread():
            layout = self.layout
            return Placer(
                self.sample, layout.points, limit_of(layout), anchors, spots, layout.neighbours
            )

    def completed(self, drawn: Map) -> Map:
        """A map of a sample, with all the other rows placed on it."""
        if len(drawn.rows) == len(self.rows):
            return drawn
        positions = np.empty((len(self.rows), drawn.positions.shape[1]))
        inside = np.isin(self.rows, drawn.rows)
        positions[inside] = drawn.positions
        anchors = self._anchors(drawn)
        with one_blas_thread():
            positions[~inside] = place(*anchors, self._matrix, self.rows[~inside])
        note = (
            f"A sample of {len(drawn.rows):,} rows was laid out, and the other "
            f"{len(self.rows) - len(drawn.rows):,} were placed among their nearest in it."
        )
        return Map(self.rows, positions, drawn.axis_names, [*drawn.notes, note])

    @cached_property
    def sample(self) -> np.ndarray:
        """The rows that are laid out: all, or a sample that has the rare and the far ones."""
        if len(self.rows) <= LAID_OUT_WHOLE:
            return self.rows
        chosen = [sample_rows(len(self.rows), LAID_OUT_SAMPLE, self._labels, self._seed)]
        energies = self._matrix.row_energies()[self.rows]
        chosen.append(np.argpartition(-energies, LAID_OUT_SAMPLE // 200)[: LAID_OUT_SAMPLE // 200])
        if self._labels is not None and _can_stratify(self._labels):
            codes = pd.Series(pd.factorize(self._labels)[0])
            chosen.append(codes.groupby(codes).head(_ROWS_OF_A_RARE_LABEL).index.to_numpy())
        return self.rows[np.unique(np.concatenate(chosen))]

    @cached_property
    def layout(self) -> AnchoredLayout:
        with one_blas_thread():
            return AnchoredLayout(self._gather(self.sample), self._seed)

    @property
    def grouping(self) -> Grouping:
        with one_blas_thread():
            return self.layout.grouping

    def clustering(self, dataset: Dataset) -> Clustering:
        """The clusters of `rows` of the data. Its label may name them, and finds none of them."""
        grouping, layout, namer = self.grouping, self.layout, Namer(dataset, self.sample)
        return Clustering(grouping, namer, layout.points, layout.neighbours[0], self._standing)

    def _standing(self) -> np.ndarray:
        """For each row of the data, the point that stands for it, or −1 if it is not mapped."""
        found = np.full(self._origin.shape[0], -1)
        found[self.rows] = self.stand_ins
        return found

    @cached_property
    def stand_ins(self) -> np.ndarray:
        """For each of `rows`, which of the layout's points it is, or else is nearest to."""
        points, found = self.layout.points, np.empty(len(self.rows), np.int32)
        inside = np.isin(self.rows, self.sample)
        found[inside], others = points.copies, np.flatnonzero(~inside)
        with one_blas_thread():
            for span, (indices, _), *_ in nearest_among(points, 1, self._matrix, self.rows[others]):
                found[others[span]] = indices[:, 0]
        return found

    @property
    def outliers(self) -> np.ndarray:
        """The rows that lie far from all others."""
        with one_blas_thread():
            return self.sample[self.layout.outliers[self.layout.points.copies]]

    def _anchors(self, drawn: Map) -> tuple[Points, np.ndarray]:
        """The points that `drawn` was laid out from, and where they lie."""
        known = self.sample if len(drawn.rows) == len(self.rows) else drawn.rows
        points = self._points(known)
        spots = np.empty((len(points), drawn.positions.shape[1]))
        spots[points.copies] = drawn.positions[np.searchsorted(drawn.rows, known)]
        return points, spots

    def _points(self, rows: np.ndarray) -> Points:
        return self.layout.points if np.array_equal(rows, self.sample) else self._gather(rows)

    def _gather(self, rows: np.ndarray) -> Points:
        if isinstance(self._origin, AnalysedMatrix):
            return gather(self._origin, rows)
        return hold(self._matrix, rows)

    def _anchored(self, balance: float, names: list[str], preview: Callable[[Map], None]) -> Map:
        points, sample = self.layout.points, self.sample
        if 1 < len(points) < FEWEST_ROWS:
            sketch = np.pad(points.sketch - points.sketch.mean(axis=0), ((0, 0), (0, 1)))
            left, values, _ = np.linalg.svd(sketch, full_matrices=False)
            exact = (left * values)[points.copies, :2].astype(np.float64)
            return self.completed(Map(sample, exact, names, points.notes))  # So few lie in a plane.
        require_rows(len(points))
        laid_out = self.layout.positions(
            balance, lambda now: preview(Map(sample, now[points.copies], names))
        )
        notes = list(points.notes)
        if balance < 1 and (far := len(self.outliers) or self.layout.drawn_in):
            kind = "Far outliers" if len(self.outliers) else "The farthest rows"
            notes.append(
                f"{kind} ({counted(far, 'row')}) are drawn apart, but far nearer than they are, "
                "which raises Stress. The far end of neighbours ↔ distances, a balance of 1, draws "
                "them at their true distances."
            )
        if balance <= USUAL_BALANCE and self.layout.is_unrolled:
            notes.append(
                "The data is a bent sheet, and is drawn unrolled. Distances on the map run along "
                "the sheet, so Stress, which measures straight through it, is high."
            )
        preview(drawn := Map(sample, laid_out[points.copies], names, notes))
        return self.completed(drawn)

    def _in_worker(
        self, settings: MapSettings, names: list[str], worker: Worker, show: Callable[[Map], None]
    ) -> Map:
        limit = len(self.rows) if settings.all_rows else SAMPLE_ROWS[settings.method]
        rows = self.rows[sample_rows(len(self.rows), limit, self._labels, self._seed)]
        notes = _sample_notes(len(rows), len(self.rows), self._labels)
        if isinstance(self._origin, AnalysedMatrix):
            points = self._points(rows)
            require_rows(len(points))
            count = 3 * settings.perplexity if settings.method == "tsne" else settings.neighbors - 1
            indices, squares = nearest(
                points.held, min(int(count), len(points) - 1), axes=points.leading_axes
            )
            given = {"points": points.sketch, "indices": indices, "distances": np.sqrt(squares)}
            copies, notes = points.copies, notes + points.notes
        else:
            given, copies = {"points": self._origin[rows]}, np.arange(len(rows))
        reply = worker.run(
            lay_out,
            lambda positions: show(Map(rows, positions[copies], names)),
            method=settings.method,
            dimensions=int(settings.dimensions),
            perplexity=float(settings.perplexity),
            neighbors=int(settings.neighbors),
            min_dist=float(settings.min_dist),
            seed=self._seed,
            **given,
        )
        return Map(rows, reply["positions"][copies], names, notes + reply["notes"])


def _among(labels: pd.Series | None, rows: np.ndarray) -> pd.Series | None:
    return labels if labels is None or len(labels) == len(rows) else labels.iloc[rows]


def _sample_notes(count: int, n_rows: int, labels: pd.Series | None) -> list[str]:
    if count == n_rows:
        return []
    how = "stratified by label" if _can_stratify(labels) else "at random"
    return [f"The map shows a sample of {count:,} of the {n_rows:,} rows, {how}."]


def sample_rows(n_rows: int, count: int, labels: pd.Series | None, seed: int) -> np.ndarray:
    """Up to `count` rows in rising order, with each label in its proportion and none left out."""
    if n_rows <= count:
        return np.arange(n_rows)
    generator = np.random.default_rng(seed)
    shuffled = generator.permutation(n_rows)
    if labels is None or not _can_stratify(labels):
        return np.sort(shuffled[:count])
    codes = pd.factorize(labels, use_na_sentinel=False)[0][shuffled]
    turn = pd.Series(codes).groupby(codes).cumcount().to_numpy()
    # Each label's rows are spread evenly over a queue, with its first row at the very front.
    return np.sort(shuffled[np.argsort(turn / np.bincount(codes)[codes], kind="stable")[:count]])


def _can_stratify(labels: pd.Series | None) -> bool:
    return labels is not None and labels.nunique() <= _MOST_STRATA
