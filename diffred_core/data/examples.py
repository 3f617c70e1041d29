"""The bundled data sets."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.data.meaning import meaning_names
from diffred_core.data.recipe import Recipe
from diffred_core.encoders.catalogue import ENGLISH, Encoder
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
    encoder: Encoder | None = None
    # The k1 and k2 that the app opens on, where its usual ten dimensions would hide the lesson.
    split: tuple[int, int] | None = None


EXAMPLES = {
    "fashion": Example(
        "Fashion-MNIST",
        "Clothes, with a few strong components and many weak ones, which plain PCA drops.",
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
    "wordnet-meaning": Example(
        "WordNet by meaning",
        "The same definitions, through a pretrained encoder: texts on one topic now lie together, "
        "even if they share no word.",
        "4,000 noun definitions from WordNet 3.0, © 2006 Princeton University. WordNet licence. "
        "Encoded by all-MiniLM-L6-v2, from Sentence Transformers. Apache 2.0 licence.",
        "category",
        id_column="word",
        text_column="definition",
        encoder=ENGLISH.encoder,
        split=(40, 24),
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
    """A bundled set: "fashion", "wordnet", "wordnet-meaning", "digits", "cancer" or "synthetic".

    "wordnet-meaning" has the texts of "wordnet" as an encoder's vectors, and needs no download.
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
    elif name == "wordnet-meaning":
        arrays = _by_meaning(_stored("wordnet"), _stored(name)["directions"])
    else:
        arrays = _stored(name)
    if "X" in arrays:
        X = arrays["X"]
    else:
        shape = (len(arrays["indptr"]) - 1, len(arrays["features"]))
        X = sparse.csr_matrix((arrays["data"], arrays["indices"], arrays["indptr"]), shape)
    recipe: dict[str, Any] = {}
    if example.encoder:
        names = meaning_names(X.shape[1])
        recipe = _encoding_recipe(example, example.encoder, names)
    elif "features" in arrays:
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
        encoder=example.encoder,
    )


def _stored(name: str) -> dict[str, np.ndarray]:
    with np.load(ASSETS / "examples" / f"{name}.npz", allow_pickle=False) as stored:
        return dict(stored)


def _by_meaning(texts: dict[str, np.ndarray], directions: np.ndarray) -> dict[str, np.ndarray]:
    """The texts' columns, beside vectors of unit length as the encoder gives them."""
    X = directions.astype(np.float32)
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    return {"X": X} | {key: values for key, values in texts.items() if key.startswith("column_")}


def _encoding_recipe(example: Example, encoder: Encoder, names: list[str]) -> dict[str, Any]:
    """The one that the reader would make, so that a saved model takes raw texts."""
    column = str(example.text_column)
    return Recipe(
        version=4,
        width=len(names),
        feature_names=list(names),
        columns=[column],
        codings={column: {"kind": "encoder", "width": len(names)}},
        label=example.label,
        encoder=encoder.name,
        revision=encoder.revision,
    ).to_json()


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
