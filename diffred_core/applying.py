"""New rows through a saved file, which is a model or a map. The command and the app share this."""

from dataclasses import dataclass
from pathlib import Path

from diffred_core.data.dataset import Dataset
from diffred_core.data.recipe import Recipe
from diffred_core.encoders.catalogue import Encoder
from diffred_core.export.tables import Table
from diffred_core.maps.placing import Placed
from diffred_core.maps.strangers import read_strangers
from diffred_core.model import Model, load_model
from diffred_core.saved_map import SavedMap, load_map, placed_on, table_on
from diffred_core.support.archives import kind_of


@dataclass(frozen=True, eq=False)
class Applied:
    """Only a map has `placed` the rows."""

    table: Table
    notes: list[str]
    placed: Placed | None = None


def load_saved(path: Path) -> Model | SavedMap:
    return load_map(path) if kind_of(path) == "map" else load_model(path)


def encoder_of(saved: Model | SavedMap) -> Encoder | None:
    model = saved if isinstance(saved, Model) else saved._contents.model
    return Recipe.from_json(model.recipe).used_encoder


def apply_saved(saved: Model | SavedMap, dataset: Dataset) -> Applied:
    if isinstance(saved, Model):
        table = Table(dataset, saved.transform(dataset), saved.settings.column_names)
        return Applied(table, dataset.notes)
    placed = placed_on(saved, dataset)
    notes = dataset.notes + read_strangers(placed.strangers, dataset.input_positions + 1)
    return Applied(table_on(saved, dataset, placed), notes, placed)
