"""The bundled data sets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.errors import InputError
from diffred_core.settings import check_choice
from diffred_core.support.files import ASSETS

DEFAULT_EXAMPLE = "fashion"
DECAY_RANGE = (0.0, 2.0)
SPIKES_RANGE = (0, 20)
DEFAULT_DECAY, DEFAULT_SPIKES = 0.5, 3


@dataclass(frozen=True)
class Example:
    title: str
    teaches: str
    credit: str
    label: str
    id_column: str | None = None
    text_column: str | None = None
    image_shape: tuple[int, int] | None = None
    preprocess: str = "center"


EXAMPLES = {
    "fashion": Example(
        "Fashion-MNIST",
        "A few strong components stand over a long tail, which plain PCA drops.",
        "5,000 of Zalando's images (Xiao, Rasul and Vollgraf, 2017). MIT licence.",
        "garment",
        id_column="image",
        image_shape=(28, 28),
    ),
    "wordnet": Example(
        "WordNet definitions",
        "Sparse text has a high stable rank: ten components hold very little of any distance.",
        "4,000 noun definitions from WordNet 3.0, © 2006 Princeton University. WordNet licence.",
        "category",
        id_column="word",
        text_column="definition",
    ),
    "digits": Example(
        "Handwritten digits",
        "The spectrum falls fast, so a few components hold most of every distance.",
        "Alpaydin and Kaynak (1998), UCI Machine Learning Repository. CC BY 4.0.",
        "digit",
        image_shape=(8, 8),
    ),
    "cancer": Example(
        "Breast cancer",
        "Mixed units: unless the columns are standardised, the areas drown out all the rest.",
        "Wolberg, Mangasarian and Street (1995), UCI Machine Learning Repository. CC BY 4.0.",
        "diagnosis",
        preprocess="standardize",
    ),
    "synthetic": Example(
        "Synthetic spectrum",
        "Shape the spectrum yourself, and watch the recommendation on Tune follow it.",
        "Generated from a fixed seed by this project. MIT licence.",
        "cluster",
    ),
}


def load_example(
    name: str = DEFAULT_EXAMPLE, *, decay: float = DEFAULT_DECAY, spikes: int = DEFAULT_SPIKES
) -> Dataset:
    """A bundled data set: "fashion", "wordnet", "digits", "cancer" or "synthetic".

    The synthetic one has singular values in proportion to i^−`decay`, with the first `spikes`
    of them three times as large.

    Examples
    --------
    >>> load_example("cancer").X.shape
    (569, 30)
    """
    check_choice("The example", name, EXAMPLES)
    example = EXAMPLES[name]
    if name == "synthetic":
        arrays = _synthetic(decay, spikes)
    else:
        with np.load(ASSETS / "examples" / f"{name}.npz", allow_pickle=False) as stored:
            arrays = dict(stored)
    if "X" in arrays:
        X = arrays["X"]
    else:
        shape = (len(arrays["indptr"]) - 1, len(arrays["features"]))
        X = sparse.csr_matrix((arrays["data"], arrays["indices"], arrays["indptr"]), shape)
    recipe = {}
    if "features" in arrays:
        names = recipe["feature_names"] = arrays["features"].tolist()
    elif example.image_shape:
        names = [f"pixel {y + 1},{x + 1}" for y, x in np.ndindex(example.image_shape)]
    else:
        names = [f"x{i + 1}" for i in range(X.shape[1])]
    columns = {
        key.removeprefix("column_"): values
        for key, values in arrays.items()
        if key.startswith("column_")
    }
    return Dataset(
        X,
        names,
        pd.DataFrame(columns),
        name=example.title,
        label=example.label,
        id_column=example.id_column,
        text_column=example.text_column,
        image_shape=example.image_shape,
        make_recipe=recipe.copy,
    )


def _synthetic(decay: float, spikes: int) -> dict[str, np.ndarray]:
    for name, value, (low, high) in (
        ("decay", decay, DECAY_RANGE),
        ("spikes", spikes, SPIKES_RANGE),
    ):
        if not low <= value <= high:
            raise InputError(f"{name} must lie between {low} and {high}, not {value!r}.")
    n_rows, n_features, n_clusters = 1200, 200, 6
    generator = np.random.default_rng(0)
    clusters = np.arange(n_rows) % n_clusters
    places = np.arange(1, n_features + 1)
    centres = generator.standard_normal((n_clusters, n_features)) * 3 / np.sqrt(places)
    cloud = centres[clusters] + generator.standard_normal((n_rows, n_features))
    left, _ = np.linalg.qr(cloud - cloud.mean(axis=0))
    right, _ = np.linalg.qr(generator.standard_normal((n_features, n_features)))
    values = np.sqrt(n_rows) * places ** -float(decay) * np.where(places <= spikes, 3, 1)
    return {"X": (left * values) @ right.T, "column_cluster": np.array(list("ABCDEF"))[clusters]}
