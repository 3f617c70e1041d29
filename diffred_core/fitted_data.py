"""A fit together with the data set that it is of: what an embedding and its maps share."""

from typing import Any

import numpy as np

from diffred_core.data.dataset import Dataset
from diffred_core.method.fitted import Fitted
from diffred_core.method.tuner import Tuner
from diffred_core.model import Model
from diffred_core.settings import Settings
from diffred_core.support.locks import cached_property


class FittedData(Fitted):
    def __init__(self, tuner: Tuner, settings: Settings, dataset: Dataset) -> None:
        super().__init__(tuner, settings)
        self.dataset = dataset

    @property
    def notes(self) -> list[str]:
        read = self.dataset.notes_under(self.settings.preprocess)
        return [*read, *self.analysis.notes, *filter(None, [self.refinement])]

    def model(self, recipe: dict[str, Any] | None = None) -> Model:
        """The map for new rows. It reads files and tables by `recipe`, or else by the data's."""
        recipe = self._recipe if recipe is None else recipe
        preprocessing, scaled_from = self.analysis.preprocessing, self.linear_map.scaled_from
        return Model(self.settings, preprocessing, self._components, recipe, scaled_from)

    @cached_property
    def _components(self) -> np.ndarray:
        return self.tuner.components(self.linear_map)

    @cached_property
    def _recipe(self) -> dict[str, Any]:
        return self.dataset.recipe
