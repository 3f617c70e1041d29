"""New rows through a saved file, which is a model or a map. The command and the app share this."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from diffred_core.data.dataset import Dataset
from diffred_core.data.recipe import Recipe
from diffred_core.encoders.catalogue import Encoder
from diffred_core.export.tables import Table
from diffred_core.map_api.saved_map import SavedMap, load_map
from diffred_core.map_layout.strangers import read_strangers
from diffred_core.model import Model, load_model
from diffred_core.review.entries import STRANGERS
from diffred_core.settings import USUAL_TOLERANCE
from diffred_core.support.archives import kind_of


@dataclass(frozen=True, eq=False)
class Applied:
    """Only a map has `placed` the rows: their positions, and which of them resemble no old row."""

    table: Table
    notes: list[str]
    placed: tuple[np.ndarray, np.ndarray] | None = None


def load_saved(path: Path) -> Model | SavedMap:
    return load_map(path) if kind_of(path) == "map" else load_model(path)


def encoder_of(saved: Model | SavedMap) -> Encoder | None:
    model = saved if isinstance(saved, Model) else saved._contents.model
    return Recipe.from_json(model.recipe).used_encoder


def apply_saved(
    saved: Model | SavedMap, dataset: Dataset, tolerance: float = USUAL_TOLERANCE
) -> Applied:
    if isinstance(saved, Model):
        table = Table(dataset, saved.transform(dataset), saved.settings.column_names)
        return Applied(table, dataset.notes)
    found = saved.compare_batch(dataset, tolerance=tolerance)
    strangers = found._batch.matches.strangers
    # The warning names the rows, and so takes the place of the summary's sentence on them.
    warning = read_strangers(strangers, dataset, dataset.input_positions + 1)
    entries = [
        e.about for e in found._section.entries[1:] if not (warning and e.title == STRANGERS)
    ]
    notes = [*dataset.notes, *entries, *warning, *filter(None, [found._section.note])]
    return Applied(found._table, notes, (found._positions, strangers))
