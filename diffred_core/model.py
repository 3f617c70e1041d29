"""A fitted map with its preprocessing: for new rows, and as a file with no pickle in it."""

import os
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from diffred_core import __version__
from diffred_core.absent_columns import read_leniently
from diffred_core.data.containers import as_images, as_new_rows, has_names, vectors_as_matrix
from diffred_core.data.dataset import Dataset, numbered_names
from diffred_core.data.job import LackingColumnsError, lacking_columns, only_distances
from diffred_core.data.memory import as_dataset
from diffred_core.data.recipe import Recipe
from diffred_core.errors import InputError
from diffred_core.matrix.checks import as_source, require_finite
from diffred_core.matrix.preprocessing import Preprocessing
from diffred_core.matrix.streamed import Matrix
from diffred_core.method.lengths import embedded
from diffred_core.settings import PREPROCESSINGS, Settings, check_choice, check_count
from diffred_core.support.archives import Arrays, Format, Header, checked
from diffred_core.support.console import warn
from diffred_core.support.files import writing

MODEL_FORMAT = Format("model", 3)
_DATA_FILE = re.compile(r"(?i)\.([ct]sv|txt|jsonl?|parquet|feather|xlsx?|np[yz]|zip|gz|bz2|xz)$")


@dataclass(frozen=True, eq=False)
class Model:
    """Embeds new rows exactly as the rows that it was fitted on.

    The coordinates from `scaled_from` on are scaled to each row's true length, unless it is None.
    """

    settings: Settings
    preprocessing: Preprocessing
    components: np.ndarray
    recipe: dict[str, Any]
    scaled_from: int | None = None

    def read(self, path: Any, **options: Any) -> Dataset:
        """Read a file, or a list of texts or images, into the model's features."""
        from diffred_core.data.reading import read_dataset

        reader = as_dataset if isinstance(path, list) else read_dataset
        return self._leniently(lambda like: reader(path, like=like, **options))

    def transform(self, data: Any) -> np.ndarray:
        """Embed a matrix, a data set, texts, images, or a table or AnnData (by column name)."""
        return project(self._source(data), self.preprocessing, self.components, self.scaled_from)

    def prepared(self, dataset: Dataset) -> Matrix:
        source = self._source(dataset)
        with np.errstate(invalid="ignore", over="ignore"):
            prepared = self.preprocessing.apply(source)
            require_finite(source, prepared.row_energies())
        return prepared

    def embedded(self, prepared: Matrix) -> np.ndarray:
        weights = self.components.T.astype(np.float64, copy=False)
        return np.ascontiguousarray(embedded(prepared, weights, self.scaled_from))

    def dataset_of(self, data: Any) -> Dataset:
        """Whatever `transform` takes, or a file, with its metadata."""
        if isinstance(data, Dataset):
            self._require_same_encoder(data)
            dataset = self._leniently(partial(_with_columns_of, data))
            warn(*dataset.warnings[len(data.warnings) :])
            return dataset
        recipe = self.recipe
        if _is_sentence(data) and Recipe.from_json(recipe).only_text:
            data = [data]
        data = as_new_rows(data, recipe.get("columns") or recipe.get("feature_names"), self._width)
        has_plain_columns = "feature_names" in recipe and not recipe.get("codings")
        if has_plain_columns and (stacked := vectors_as_matrix(data)) is not data:
            data = pd.DataFrame(stacked, data.index if isinstance(data, pd.Series) else None)
        if isinstance(data, str | PathLike):
            dataset = self.read(data)
        elif has_names(data) or as_images(data, recipe):
            # These say how a file was laid out; an object has its samples in rows already.
            flat = {"transpose": False, "distances": False}
            dataset = self._leniently(lambda like: as_dataset(data, like=like | flat))
        else:
            if recipe.get("distances") and np.ndim(data) == 1:
                raise only_distances()
            source = as_source(data)
            return Dataset(source, numbered_names(source.shape[1]), pd.DataFrame())
        warn(*dataset.warnings)
        return dataset

    def features_of(self, data: Any) -> Any:
        """The matrix that `transform` projects: the model's columns of `data`, in its order."""
        return self.dataset_of(data).cells

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as NPZ, whole or not at all."""
        with writing(Path(path)) as file:
            self.write(file)

    def write(self, file: BinaryIO) -> None:
        MODEL_FORMAT.write(file, *self.parts())

    def parts(self) -> tuple[Header, dict[str, Any]]:
        """The header and the arrays of its file."""
        settings = asdict(self.settings)
        header: Header = {
            # The lowest that holds the model, so that older releases read all that they can.
            "version": 2 if self.preprocessing.kind == "counts" else 1,
            "written_by": __version__,
            "settings": settings,
            "recipe": self.recipe,
        }
        if self.settings.keep_lengths:
            header |= {"version": 3, "scaled_from": self.scaled_from}
        else:
            del settings["keep_lengths"]
        fitted = {name: getattr(self.preprocessing, name) for name in ("mean", "scale", "total")}
        return header, {"components": self.components, **fitted}

    @property
    def _width(self) -> int:
        return self.components.shape[1]

    def _leniently(self, read: Callable[[dict[str, Any]], Dataset]) -> Dataset:
        try:
            return read_leniently(read, self.recipe, self.preprocessing)
        except LackingColumnsError:
            if self.recipe.get("distances"):
                raise only_distances() from None
            raise

    def _source(self, data: Any) -> Any:
        source = as_source(self.features_of(data))
        if source.shape[1] != self._width:
            if self.recipe.get("distances"):
                raise only_distances()
            raise InputError(
                f"The model was fitted on {self._width:,} features, and this data "
                f"has {source.shape[1]:,}. Give data with the same features."
            )
        return source

    def _require_same_encoder(self, data: Dataset) -> None:
        revision = self.recipe.get("revision")
        if data.encoder and revision not in (None, data.encoder.revision):
            raise InputError(
                f"The data was encoded by {data.encoder.title}, and the model needs another "
                "encoder. Read the file with the model's own read method."
            )


def _with_columns_of(dataset: Dataset, recipe: dict[str, Any]) -> Dataset:
    """With the recipe's features in its order, if both have names."""
    names, wanted = dataset.feature_names, recipe.get("feature_names")
    if wanted is None or not isinstance(names, list) or names == wanted:
        return dataset
    places = {name: place for place, name in enumerate(names)}
    if absent := [name for name in wanted if name not in places]:
        raise lacking_columns(absent, "The data")
    cells = dataset.cells[:, [places[name] for name in wanted]]
    return replace(dataset, X=cells, feature_names=wanted, image_shape=None)


def _is_sentence(data: Any) -> bool:
    """Whether a string is a text, and not the path of a file, not even a mistyped one."""
    if not isinstance(data, str) or os.path.lexists(data):
        return False
    is_path = _DATA_FILE.search(data) or os.path.lexists(data.rpartition(os.sep)[0])
    return (" " in data or not data.isascii()) and not is_path


def project(
    X: Any, preprocessing: Preprocessing, components: np.ndarray, scaled_from: int | None
) -> np.ndarray:
    source, weights = as_source(X), components.T.astype(np.float64, copy=False)
    with np.errstate(invalid="ignore", over="ignore"):
        points = embedded(preprocessing.apply(source), weights, scaled_from)
    require_finite(source, points)
    return np.ascontiguousarray(points)


def load_model(path: str | PathLike[str]) -> Model:
    """Open a model saved by `Model.save`, `embed --save-model` or the app.

    Examples
    --------
    >>> import tempfile
    >>> from diffred_core import embed
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     embed(np.eye(5), dim=2).model().save(f"{folder}/model.npz")
    ...     load_model(f"{folder}/model.npz").transform(np.ones((3, 5))).shape
    (3, 2)
    """
    return MODEL_FORMAT.open(path, assemble_model)


def assemble_model(header: Header, arrays: Arrays) -> Model:
    settings, components = Settings(**header["settings"]), arrays["components"]
    kind = settings.preprocess
    check_choice("preprocess", kind, [*PREPROCESSINGS, "none"])
    for name in ("k1", "k2", "eta", "seed"):
        check_count(name, getattr(settings, name), 0)
    width = checked(components, "f", settings.d, None).shape[1]
    mean = None if kind in ("none", "paper") else checked(arrays["mean"], "f", width)
    scale = checked(arrays["scale"], "f", width) if kind == "standardize" else None
    total = float(arrays["total"].item()) if kind == "counts" else None
    if total is not None and not 0 < total < np.inf:
        raise ValueError("a total that is not positive")
    scaled_from = header["scaled_from"] if settings.keep_lengths else None
    if settings.keep_lengths and not (type(scaled_from) is int and 0 <= scaled_from < settings.d):
        raise ValueError("no coordinate to scale")
    preprocessing = Preprocessing(kind, mean, scale, total)
    return Model(settings, preprocessing, components, dict(header["recipe"]), scaled_from)
