"""A fitted map with its preprocessing: for new rows, and as a file with no pickle in it."""

import json
import zipfile
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from diffred_core import __version__
from diffred_core.data.containers import has_names
from diffred_core.data.dataset import Dataset
from diffred_core.data.memory import as_dataset
from diffred_core.errors import InputError
from diffred_core.matrix.checks import as_source, require_finite
from diffred_core.matrix.preprocessing import Preprocessing
from diffred_core.method.lengths import embedded
from diffred_core.settings import PREPROCESSINGS, Settings, check_choice, check_count
from diffred_core.support.console import warn
from diffred_core.support.files import writing

FORMAT = "diffred-explorer model"
FORMAT_VERSION = 3
# Fitted numbers hardly compress, so a file that unpacks to far more than this is no model.
_MOST_UNPACKED_RATIO = 200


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

    def read(self, path: str | PathLike[str], **options: Any) -> Dataset:
        """Read a file into the model's features, matching columns by name."""
        from diffred_core.data.reading import read_dataset

        return read_dataset(path, like=self.recipe, **options)

    def transform(self, data: Any) -> np.ndarray:
        """Embed a matrix, a data set, or a table or AnnData object (matched by column name)."""
        source = as_source(self.features_of(data))
        if source.shape[1] != self.components.shape[1]:
            raise InputError(
                f"The model was fitted on {self.components.shape[1]:,} features, and this data "
                f"has {source.shape[1]:,}. Give data with the same features."
            )
        return project(source, self.preprocessing, self.components, self.scaled_from)

    def features_of(self, data: Any) -> Any:
        """The matrix that `transform` projects: the model's columns of `data`, in its order."""
        if isinstance(data, Dataset):
            return self._in_fitted_order(data.cells, data.feature_names)
        if not has_names(data):
            return data
        # These say how a file was laid out; an object has its samples in rows already.
        like = self.recipe | {"transpose": False, "distances": False}
        dataset = as_dataset(data, like=like)
        warn(*dataset.warnings)
        return dataset.cells

    def save(self, path: str | PathLike[str]) -> None:
        """Write the model as NPZ, whole or not at all."""
        with writing(Path(path)) as file:
            self.write(file)

    def write(self, file: BinaryIO) -> None:
        settings = asdict(self.settings)
        header: dict[str, Any] = {
            "format": FORMAT,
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
        arrays: dict[str, Any] = {
            "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
            "components": self.components,
            "mean": self.preprocessing.mean,
            "scale": self.preprocessing.scale,
            "total": self.preprocessing.total,
        }
        np.savez(file, **{name: array for name, array in arrays.items() if array is not None})

    def _in_fitted_order(self, X: Any, names: Any) -> Any:
        if "feature_names" not in self.recipe or not isinstance(names, list):
            return X
        return X if names == self.recipe["feature_names"] else X[:, self._positions(names)]

    def _positions(self, names: list[str]) -> list[int]:
        places = {name: place for place, name in enumerate(names)}
        missing = [name for name in self.recipe["feature_names"] if name not in places]
        if missing:
            raise InputError(
                f"The data lacks {len(missing):,} of the model's columns, such as “{missing[0]}”. "
                "Add or rename them."
            )
        return [places[name] for name in self.recipe["feature_names"]]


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
    file = Path(path)
    if not file.is_file():
        raise InputError(f"There is no model file {file.name}. Check its name and folder.")
    try:
        arrays = _read_arrays(file)
        header = json.loads(arrays["header"].tobytes())
        if header["format"] != FORMAT:
            raise ValueError("another format")
        if header["version"] <= FORMAT_VERSION:
            return _assemble(header, arrays)
    except Exception:  # Damage can surface as nearly any error, and the remedy is the same.
        raise InputError(
            f"{file.name} is damaged, or is not a DiffRed Explorer model. Save the model again, "
            "from the Export page or with `embed --save-model`."
        ) from None
    raise InputError(
        f"{file.name} is in model format {header['version']}, which is newer than this program "
        f"reads ({FORMAT_VERSION}). Upgrade DiffRed Explorer."
    )


def _read_arrays(file: Path) -> dict[str, np.ndarray]:
    arrays = {}
    with zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > _MOST_UNPACKED_RATIO * file.stat().st_size:
            raise ValueError("unpacks to too much")
        for member in archive.infolist():
            with archive.open(member) as stream:
                np.lib.format.read_magic(stream)
                shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
                if np.prod(shape, dtype=float) * dtype.itemsize > member.file_size:
                    raise ValueError("declares more than it holds")
                stream.seek(0)
                name = member.filename.removesuffix(".npy")
                arrays[name] = np.lib.format.read_array(stream, allow_pickle=False)
    return arrays


def _assemble(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Model:
    settings, components = Settings(**header["settings"]), arrays["components"]
    kind = settings.preprocess
    check_choice("preprocess", kind, [*PREPROCESSINGS, "none"])
    for name in ("k1", "k2", "eta", "seed"):
        check_count(name, getattr(settings, name), 0)
    mean = None if kind in ("none", "paper") else arrays["mean"]
    scale = arrays["scale"] if kind == "standardize" else None
    width = components.shape[1]
    for array, shape in ((components, (settings.d, width)), (mean, (width,)), (scale, (width,))):
        if array is not None and not (
            array.shape == shape and array.dtype.kind == "f" and np.isfinite(array).all()
        ):
            raise ValueError("arrays that do not fit together")
    total = float(arrays["total"].item()) if kind == "counts" else None
    if total is not None and not 0 < total < np.inf:
        raise ValueError("a total that is not positive")
    scaled_from = header["scaled_from"] if settings.keep_lengths else None
    if settings.keep_lengths and not (type(scaled_from) is int and 0 <= scaled_from < settings.d):
        raise ValueError("no coordinate to scale")
    preprocessing = Preprocessing(kind, mean, scale, total)
    return Model(settings, preprocessing, components, dict(header["recipe"]), scaled_from)
