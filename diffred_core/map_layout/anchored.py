"""The anchored map: the plainest picture that keeps the data's neighbours, with the data's gaps."""

import numpy as np

from diffred_core.clusters.boundaries import SOLID
from diffred_core.clusters.grouping import Grouping
from diffred_core.map_layout import finishing, sheets
from diffred_core.map_layout.descent import Descent, Preview, as_places
from diffred_core.map_layout.schedule import effort_for
from diffred_core.map_layout.settings import USUAL_BALANCE
from diffred_core.neighbours.points import FAR, Points
from diffred_core.neighbours.search import Found, nearest
from diffred_core.support.locks import Lock, cached_property

# So many far rows together are a cluster, and fewer are outliers.
CROWD = 8
# Boundaries weaker than the first of each pair are widened by the second, a share of the radius.
_PARTINGS = (SOLID, 0.07), (1.0, 0.035)
# A plane with this recall needs no layout. A mended map must have this share of the layout's.
_FLAT, _AS_GOOD = 0.95, 0.96
_SHEET_LINKS = 10, 7, 5


class AnchoredLayout:
    """The maps of some points at every balance. All continue from the usual balance's."""

    def __init__(self, points: Points, seed: int) -> None:
        self.points, self.seed = points, seed
        self._usual: np.ndarray | None = None
        self._turn = Lock()

    def positions(self, balance: float, preview: Preview = lambda _: None) -> np.ndarray:
        """A row for each of the points. `preview` is shown the layout as it unfolds."""
        if balance == 1:
            start = self._start(self._centred, 1e-5)
            if self._plane_recall < _FLAT and not self.drawn_in:
                start = self._first_layout(preview)
            return as_places(self._descent.least_stress(self._centred, start, preview))
        return finishing.drawn_apart(self._ordinary(balance, preview), self.remoteness)

    @cached_property
    def neighbours(self) -> Found:
        points, count = self.points, effort_for(len(self.points)).neighbours
        return nearest(points.held, min(count, len(points) - 1), axes=points.leading_axes)

    @cached_property
    def remoteness(self) -> np.ndarray:
        """How far each point must go for a cluster's worth of others, over the data's width."""
        if len(self.points) < 2 * CROWD:
            return np.zeros(len(self.points))
        return np.sqrt(self.neighbours[1][:, CROWD - 2]) / (2 * self._radius)

    @property
    def outliers(self) -> np.ndarray:
        """Which points are remote, and stand for too few rows to be a cluster."""
        return (self.remoteness > 1) & (np.bincount(self.points.copies) < CROWD)

    @cached_property
    def grouping(self) -> Grouping:
        return Grouping(self.points, self.neighbours, self.remoteness > 1, self.outliers)

    @property
    def drawn_in(self) -> int:
        """How many points are drawn nearer at any balance but 1, lest the rest be a dot."""
        return int((self._radii > 1).sum())

    @property
    def is_unrolled(self) -> bool:
        is_flat = self._plane_recall >= _FLAT or self._plane_recall >= self._least_recall
        return not is_flat and self._sheet is not None

    def _ordinary(self, balance: float, preview: Preview) -> np.ndarray:
        if self._plane_recall >= _FLAT:
            return self._flat
        layout = self._first_layout(preview)
        if self._plane_recall >= self._least_recall:
            return self._flat
        if balance <= USUAL_BALANCE and self._sheet is not None:
            return self._sheet
        if balance != USUAL_BALANCE:
            layout = self._descent.onward(self._sketch, layout, balance, preview)
        places, grouping = as_places(layout), self.grouping
        if grouping.is_thin:
            mended = sheets.mended(places, self.neighbours, grouping.connected)
            places = mended if self._recall(mended) >= _AS_GOOD * self._recall(places) else places
            return finishing.with_room(places, grouping.connected)
        fading = min(1.0, (1 - balance) / (1 - USUAL_BALANCE))
        cuts = [(grouping.parted_at(under), fading * width) for under, width in _PARTINGS]
        if real := [(sets, width) for sets, width in cuts if sets is not None]:
            places = finishing.parted(places, self.neighbours[0], real)
        return finishing.with_room(places, grouping.connected)

    def _first_layout(self, preview: Preview) -> np.ndarray:
        with self._turn:
            if self._usual is None:
                preview(as_places(start := self._start(self._sketch, 0.01)))
                self._usual = self._descent.anew(self._sketch, start, preview)
            return self._usual

    @cached_property
    def _descent(self) -> Descent:
        return Descent(self.neighbours, self.points.copies, self.seed)

    def _recall(self, places: np.ndarray) -> float:
        return sheets.recall_of(places, self.neighbours)

    @cached_property
    def _least_recall(self) -> float:
        """What a plainer picture must keep, to be drawn in place of the layout."""
        return max(self._recall(as_places(self._first_layout(lambda _: None))), 0.5)

    @cached_property
    def _flat(self) -> np.ndarray:
        ordinary = self.remoteness <= 1
        return sheets.widest_across(sheets.plane(self._sketch, ordinary), ordinary)

    @cached_property
    def _plane_recall(self) -> float:
        return self._recall(self._flat)

    @cached_property
    def _sheet(self) -> np.ndarray | None:
        """Fewer links risk a break in the sheet, and more a short cut between its layers."""
        if not self.grouping.is_thin:
            return None
        for count in _SHEET_LINKS:
            places = sheets.side_by_side(self._sketch, self.grouping.connected, count)
            if places is not None and self._recall(places) >= self._least_recall:
                return places
        return None

    @property
    def _about_middle(self) -> np.ndarray:
        return self.points.sketch - np.median(self.points.sketch[:5000], axis=0)

    @cached_property
    def _radius(self) -> float:
        """That of the ball that holds 95% of the points."""
        sketch = self._about_middle
        squares = np.einsum("ij,ij->i", sketch, sketch, dtype=np.float64)
        return float(np.sqrt(np.quantile(squares, 0.95, method="lower"))) or 1.0

    @cached_property
    def _centred(self) -> np.ndarray:
        return self._about_middle / np.float32(FAR * self._radius)

    @cached_property
    def _radii(self) -> np.ndarray:
        return np.linalg.norm(self._centred, axis=1)

    @cached_property
    def _sketch(self) -> np.ndarray:
        return (
            self._centred / np.maximum(self._radii, 1)[:, None] if self.drawn_in else self._centred
        )

    def _start(self, sketch: np.ndarray, jitter: float) -> np.ndarray:
        scores = sheets.plane(sketch, np.ones(len(sketch), bool))
        # The jitter parts rows that coincide here, and fills a dimension that the data lacks.
        start = np.random.default_rng(self.seed).normal(0, jitter, scores.shape)
        start += scores / scores[:, 0].std()
        return start.astype(np.float32).view(np.complex64).ravel()
