"""A finished map as one page: which rows, columns, clusters and lists go into it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.clusters.levels import Clustering
from diffred_core.data.dataset import Dataset
from diffred_core.embedding import Embedding
from diffred_core.export.holdings import choose_holdings
from diffred_core.export.ladder import Ladder, Rung
from diffred_core.export.viewer import Exhibit, viewer_page
from diffred_core.map_api.placed_batch import PlacedBatch
from diffred_core.map_api.saved_map import SavedMap
from diffred_core.map_layout.islands import find_faults
from diffred_core.map_layout.mapper import Map, Mapper
from diffred_core.map_layout.trust import Trust, measure_trust
from diffred_core.matrix.streamed import Matrix
from diffred_core.review.entries import review_section
from diffred_core.review.lists import Review
from diffred_core.settings import USUAL_TOLERANCE
from diffred_core.viewer.exploring import row_values, with_columns
from diffred_core.viewer.joining import Joined, joined_levels, joined_map


@dataclass(frozen=True, eq=False)
class Wishes:
    """The arguments of `DrawnMap.to_html`."""

    title: str | None = None
    color: Any = None
    columns: Sequence[str] | None = None
    features: Sequence[str] | bool = False
    pictures: bool = True
    names: Any = None
    new_rows: Any = None
    tolerance: float = USUAL_TOLERANCE


@dataclass(frozen=True, eq=False)
class MapPage:
    """`kept` gives the map as it would be saved with a given clustering, to place new rows on."""

    embedding: Embedding
    of_data: Mapper
    drawn: Map
    title: str
    trust: Trust
    n_clusters: int | None
    clustering: Callable[[], Clustering]
    kept: Callable[[Clustering], SavedMap]

    def html(self, wishes: Wishes, most_rows: int) -> str:
        dataset = replace(
            self.embedding.dataset, name=str(wishes.title or self.embedding.dataset.name)
        )
        colour, columns = wishes.color, wishes.columns
        if not isinstance(colour, str | None):
            values = row_values(dataset, colour, "color")
            dataset = with_columns(dataset, **{str(values.name or "color"): values.array})
            colour = dataset.metadata.columns[-1]
        asked = [columns] if isinstance(columns, str) else columns
        old, drawn, placed, added = dataset, self.drawn, None, list[str]()
        hides_label = asked is not None and old.label not in (None, *asked, colour)
        if hides_label:
            # The names of the clusters and the lists would give away the label that was left out.
            old = replace(old, label=None)
        if wishes.new_rows is None:  # A wrong name is refused before the long work.
            choose_holdings(dataset, colour, asked, wishes.features)
        clustering = self.of_data.clustering(old) if hides_label else self.clustering()
        if wishes.new_rows is not None:
            model = self.embedding.model()
            new = model.dataset_of(wishes.new_rows)
            named = (
                new if asked is None or new.label in (*asked, colour) else replace(new, label=None)
            )
            placed = self.kept(clustering).compare_batch(named, tolerance=wishes.tolerance)
            both = Joined.of(dataset, placed._batch, model.features_of(new))
            dataset, added = both.dataset, both.added
            drawn = joined_map(
                drawn, np.arange(old.X.shape[0], dataset.X.shape[0]), placed._positions
            )
            colour = colour or added[0]
        held = choose_holdings(dataset, colour, asked, wishes.features, wishes.pictures, added)
        drawn, own, trust = self._flat(drawn)
        review = Review(old, self.of_data)
        sections = [
            review_section(review, wishes.tolerance, labels=not hides_label),
            *([placed._section] if placed else []),
        ]
        exhibit = Exhibit(
            held,
            self.title,
            own,
            drawn.thinned(dataset.labels, most_rows),
            replace(trust, false_gaps=()),
            self._ladder(clustering, own, placed),
            _names(wishes.names, old, dataset),
            sections[::-1],
            _neighbours(review, placed, self.embedding.analysis.matrix),
            added,
        )
        return viewer_page(exhibit)

    def _flat(self, drawn: Map) -> tuple[Map, Map, Trust]:
        """The picture in 2-D, its part without any new rows, and the measures of that part."""
        if drawn.positions.shape[1] == 2:
            return drawn, self.drawn, self.trust
        drawn, rows = drawn.flattened(), self.drawn.rows
        own = replace(drawn, rows=rows, positions=drawn.positions[: len(rows)])
        labels = self.embedding.dataset.labels
        return drawn, own, measure_trust(self.embedding.analysis, rows, own.positions, labels)

    def _ladder(self, clustering: Clustering, own: Map, placed: PlacedBatch | None) -> Ladder:
        def rung(count: int) -> Rung:
            faults = find_faults(own, self.of_data, levels := clustering.levels(count))
            return Rung(
                joined_levels(levels, placed._batch.nearest_rows) if placed else levels, faults
            )

        return Ladder.of(clustering, self.n_clusters, rung)


def _names(given: Any, old: Dataset, both: Dataset) -> pd.Categorical | None:
    """They may be for the old rows alone, or go on to the new ones."""
    if given is None:
        return None
    owner = both if np.shape(given) == (both.X.shape[0],) != (old.X.shape[0],) else old
    values = row_values(owner, given, "names").astype("string").reset_index(drop=True)
    return pd.Categorical(values.reindex(range(both.X.shape[0])))


def _neighbours(review: Review, placed: PlacedBatch | None, old: Matrix) -> np.ndarray:
    """Each row's nearest, and then −1. A row that was not searched has none."""
    count, (found, distances) = review.dataset.X.shape[0], review.around.of_rows()
    if placed is not None:
        others, apart = placed._batch.nearest_new(old, review.around.rows)
        order = np.argsort(np.hstack([distances, apart]), axis=1, kind="stable")
        found = np.take_along_axis(np.hstack([found, count + others]), order, 1)
    new = placed._batch.neighbours if placed else np.empty((0, 0), int)
    nearest = np.full((count + len(new), found.shape[1]), -1, np.int32)
    nearest[review.around.rows] = found
    nearest[count:, : new.shape[1]] = np.where(new < 0, count - 1 - new, new)
    return nearest
