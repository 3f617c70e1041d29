"""New rows on a map, with what is new about them. The library, the command and the app share it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset
from diffred_core.data.recipe import Recipe
from diffred_core.export.tables import Table
from diffred_core.map_layout.mapper import Map, Mapper, direct_map
from diffred_core.map_layout.placing import Matches, Placer
from diffred_core.map_layout.settings import MapSettings
from diffred_core.map_layout.verdicts import Tags, verdicts
from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.streamed import Matrix
from diffred_core.model import Model
from diffred_core.review.batch import Batch
from diffred_core.review.entries import batch_section
from diffred_core.review.lists import blank_rows, texts_of
from diffred_core.review.spelling import spellings_of
from diffred_core.review.unknown_words import mostly_unknown
from diffred_core.support.text import counted, html_summary
from diffred_core.viewer.exploring import with_columns
from diffred_core.viewer.review_tables import row_table


class PlacedBatch:
    """What `compare_batch` found. A `row` is one of the new rows, counted from 0.

    Attributes
    ----------
    summary : list of str
        All of the following, in plain sentences.
    rows : DataFrame
        What `place` gives with `as_frame`.
    new_topics : DataFrame
        The `name`, `size` and `typical` row of each group of new rows with few old neighbours.
    shifts : DataFrame
        Each `cluster` whose `new_share` of the rows differs from its `old_share` by more than
        chance. The `p_value` is corrected for the number of clusters.
    duplicates : DataFrame
        Each `row` that is equal or nearly equal to an old one, its metadata, and `duplicate_of`,
        which is counted as in the map's `positions`. Its `difference` is 0 if they are equal.
    """

    def __init__(
        self,
        batch: Batch,
        positions: np.ndarray,
        tags: tuple[Tags | None, Tags | None],
        old_numbers: np.ndarray,
        tolerance: float,
    ) -> None:
        """`old_numbers` are the old rows' in their input, counted from 1."""
        self._batch, self._positions = batch, positions
        originals = batch.originals(tolerance)
        columns = verdicts(batch.matches, batch.placer.points, *tags)
        topics = np.where(batch.members < 0, None, batch.topic_column)
        described = with_columns(batch.dataset, **columns, new_topic=topics)
        drawn = Map(np.arange(len(batch)), positions)

        def table(**more: pd.Series) -> Table:
            return Table(with_columns(described, **more), np.empty((len(batch), 0)), [], drawn)

        # A file has no `positions` to count by, and its reader counts rows from 1.
        self._table = table(duplicate_of_row=numbered(originals, old_numbers))
        self._section = batch_section(batch, tags, len(old_numbers), tolerance)
        self.summary, self.rows = self._section.sentences, table(duplicate_of=originals).indexed
        self.new_topics = pd.DataFrame(
            [(topic.name, topic.size, topic.typical) for topic in batch.topics],
            columns=["name", "size", "typical"],
        )
        self.shifts = batch.shifts(tags[0])
        self.duplicates = row_table(
            batch.dataset,
            originals.index.to_numpy(),
            duplicate_of=originals.to_numpy(int),
            difference=batch.differences[originals.index],
        )

    def __repr__(self) -> str:
        return "\n".join(self.summary)

    def _repr_html_(self) -> str:
        return html_summary(counted(len(self._batch), "new row"), [], self.summary[1:])


def numbered(rows: pd.Series, numbers: np.ndarray) -> pd.Series:
    return pd.Series(numbers[rows.to_numpy(int)], rows.index, "Int64")


def placer_for(
    dataset: Dataset, of_data: Mapper, drawn: Map | None = None, mapper: Mapper | None = None
) -> Placer:
    """As `Mapper.placer`, with the texts' spellings. Without a map it can only match rows."""
    placer = of_data.placer(drawn or Map(np.empty(0, int), np.empty((0, 2))), mapper)
    texts = texts_of(dataset)
    return (
        placer
        if texts is None
        else replace(placer, spellings=spellings_of(texts.iloc[placer.firsts]))
    )


def match(model: Model, placer: Placer, dataset: Dataset, prepared: Matrix) -> Matches:
    """A text with few known words or none may lie near many others, and yet resembles none."""
    matches, texts = placer.match(prepared), texts_of(dataset)
    if texts is None:
        return matches
    unread = blank_rows(dataset, texts)
    if placer.points.held.is_sparse:
        recipe = Recipe.from_json(model.recipe)
        unread |= mostly_unknown(texts, recipe, model.settings.preprocess, placer.points)
    return replace(matches, strangers=matches.strangers | unread, unread=unread)


def locate(
    model: Model, settings: MapSettings, placer: Placer, prepared: Matrix, matches: Matches
) -> np.ndarray:
    if settings.origin != "embedding":
        return placer.place(matches, prepared)
    coordinates = model.embedded(prepared)
    if settings.method == "direct":
        coordinates = direct_map(coordinates, model.settings.column_names, settings).positions
    return placer.place(matches, HeldMatrix(coordinates))
