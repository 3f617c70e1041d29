"""Labelled data for the benchmarks of the lists and of a second batch."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.datasets import make_classification
from sklearn.preprocessing import scale

from benchmarks.common import FASHION
from benchmarks.maps import fashion
from diffred_core import embed, load_example, read_dataset
from diffred_core.data.memory import as_dataset
from diffred_core.encoders.catalogue import has_extra
from diffred_core.map_api.drawn_map import mapper_for
from diffred_core.map_api.placed_batch import match, placer_for
from diffred_core.map_layout.verdicts import Tags
from diffred_core.review.batch import Batch
from diffred_core.review.lists import Review

FOLDER = Path(os.environ.get("DATA", ""))


@dataclass(frozen=True)
class Labelled:
    """`rows` is a matrix, or an array of texts. An `unseen` set played no part in the design."""

    title: str
    rows: Any
    labels: np.ndarray
    unseen: bool = False

    def take(self, rows: np.ndarray) -> Any:
        return self.rows[rows].tolist() if self.rows.ndim == 1 else self.rows[rows]


class Searched:
    """Data whose neighbours are found. No list needs a layout, so none is made."""

    def __init__(self, data: Any, **options: Any) -> None:
        self.embedding = embed(data, k1=1, k2=0, **options)
        self.mapper = mapper_for(self.embedding, "data")

    def review(self) -> Review:
        return Review(self.embedding.dataset, self.mapper)

    def batch(self, new_rows: Any) -> Batch:
        model, mapper = self.embedding.model(), self.mapper
        placer = placer_for(self.embedding.dataset, mapper)
        prepared = model.prepared(new := model.dataset_of(new_rows))
        return Batch(new, prepared, placer, match(model, placer, new, prepared))

    def clusters(self) -> Tags | None:
        levels = self.mapper.clustering(self.embedding.dataset).levels()
        return Tags.of_rows(self.mapper.sample, levels, None)[0]


def meanings(texts: Any) -> np.ndarray:
    return np.asarray(as_dataset(list(texts), encoder="auto").X)


def table(name: str) -> pd.DataFrame | None:
    return pd.read_csv(FOLDER / name) if (FOLDER / name).exists() else None


@cache
def labelled_sets() -> list[Labelled]:
    """The photographs need the [models] extra."""
    return list(_sets())


def _sets() -> Iterator[Labelled]:
    if (banking := table("banking_test.csv")) is not None:
        labels = banking.category.to_numpy()
        yield Labelled("Banking, by meaning", meanings(banking.text), labels)
        yield Labelled("Banking, by words", banking.text.to_numpy(), labels)
    if (sib := table("sib200.csv")) is not None:
        for language, title, unseen in (("eng", "English", False), ("deu", "German", True)):
            rows = sib[sib.language == language]
            yield Labelled(f"SIB-200, {title}", meanings(rows.text), rows.topic.to_numpy(), unseen)
    for name, title in (("wordnet-meaning", "WordNet, by meaning"), ("digits", "Digits")):
        data = load_example(name)
        yield Labelled(title, np.asarray(data.X), data.labels.to_numpy())
    if (FOLDER / "clothing.zip").exists() and has_extra():
        data = read_dataset(FOLDER / "clothing.zip", encoder="auto")
        yield Labelled("Clothing photographs", np.asarray(data.X), data.labels.to_numpy())
    if FASHION.exists():
        X, labels = fashion(60_000)
        yield Labelled("Fashion-MNIST", X[-4000:], np.asarray(labels)[-4000:])
    sizes = {
        "n_informative": 12,
        "n_classes": 10,
        "weights": (0.75 ** np.arange(10) / 3.8).tolist(),
    }
    X, labels = make_classification(3000, 20, flip_y=0, class_sep=2, random_state=0, **sizes)
    yield Labelled("A generated table, uneven classes", scale(X), labels, unseen=True)
