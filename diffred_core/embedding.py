"""A finished embedding, with its measures."""

from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Dataset, is_on_disk
from diffred_core.data.memory import as_dataset
from diffred_core.errors import InputError
from diffred_core.export.tables import Table
from diffred_core.map_layout.settings import MapSettings
from diffred_core.matrix.borrowing import borrow, give_back
from diffred_core.measures.pairs import stress_figure, stress_meaning
from diffred_core.method.embedder import Embedder
from diffred_core.method.fitting import choose_settings
from diffred_core.method.matrix_embedding import MatrixEmbedding
from diffred_core.metrics import exact_stress
from diffred_core.model import Model
from diffred_core.settings import Settings, check_choice
from diffred_core.support.console import showing_progress, warn
from diffred_core.support.locks import cached_property
from diffred_core.support.text import figure, html_summary, percent
from diffred_core.support.worker.client import Worker

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Embedding(MatrixEmbedding):
    """DiffRed's result for one data set and one `Settings`.

    Attributes
    ----------
    coordinates : array of shape (n_rows, d)
    settings : Settings
    m1, stress_bound, m1_bound : float
        A bound is NaN where it does not apply: for PCA, after refinement, and with true lengths.
    stress : Stress
        Its `value`, and an `interval` if that is an estimate.
    recall : float
        The share of a row's ten nearest neighbours that stay so.
    refinement : str or None
        A sentence on what refinement achieved, if it was asked for.
    notes : list of str
        What was assumed or set aside.
    """

    def __init__(self, embedder: Embedder, settings: Settings, dataset: Dataset) -> None:
        super().__init__(embedder, settings)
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

    def exact_stress(self) -> float:
        """Stress over all pairs; its cost grows as n²."""
        return exact_stress(self.analysis.space, self.coordinates)

    def to_frame(self) -> pd.DataFrame:
        """The metadata and the coordinates, under the input's index."""
        return Table(self.dataset, self.coordinates, self.settings.column_names).indexed

    def plot(self, kind: str = "spectrum", *, color: Any = None) -> "Figure":
        """A Plotly figure of the "spectrum", the "splits" of this d, or the anchored "map"."""
        from diffred_core.plots import spectrum, tuning

        check_choice("kind", kind, ("spectrum", "splits", "map"))
        k1 = self.settings.k1
        if kind == "map":
            return self._plot_map(color)
        if kind == "spectrum":
            chart = spectrum.singular_values(self.embedder.spectrum, k1, 100, log=False)
        else:
            from diffred_core.advice.surveys import survey_splits

            chart = tuning.splits(
                survey_splits(self.embedder, self.settings.d, self.settings.eta), k1
            )
        return chart.update_layout(template="plotly_white")

    def __repr__(self) -> str:
        return (
            f"Embedding({self.analysis.shape[0]:,} rows, k1={self.settings.k1}, "
            f"k2={self.settings.k2}, stress={self.stress.value:.3g}, m1={self.m1:.3g})"
        )

    def _repr_html_(self) -> str:
        settings, (n_rows, n_features) = self.settings, self.analysis.shape
        title = f"{n_rows:,} × {n_features:,} → {settings.k1} principal + {settings.k2} random"
        about = " An estimate." * (self.stress.interval is not None)
        stress, recall = stress_figure(self.stress.value), percent(self.recall)
        readings = [
            ("Stress", stress, stress_meaning(self.stress.value) + about),
            ("M1", figure(self.m1), "The error of the mean squared distance. 0 is perfect."),
            ("Neighbour recall", recall, "The share of a row's 10 nearest that stay so."),
            (
                "Stress bound",
                figure(self.stress_bound),
                "The paper's order of growth, with no constant.",
            ),
        ]
        return html_summary(title + settings.extensions, readings, self.notes)

    @cached_property
    def _components(self) -> np.ndarray:
        return self.embedder.components(self.linear_map)

    @cached_property
    def _recipe(self) -> dict[str, Any]:
        return self.dataset.recipe

    def _plot_map(self, color: Any) -> "Figure":
        # These are slow to import, and few embeddings need them.
        from diffred_core.map_layout.mapper import Mapper
        from diffred_core.map_layout.trust import measure_trust
        from diffred_core.plots.maps import measured_scatter

        dataset, labels = self.dataset, self.dataset.labels
        mapper = Mapper(self.analysis, seed=self.settings.seed, labels=labels)
        with showing_progress(None), Worker() as worker:
            drawn = mapper.draw(MapSettings(), worker)
            trust = measure_trust(self.analysis, drawn.rows, drawn.positions, labels)
        return measured_scatter(
            drawn, trust, dataset, color, lambda: mapper.clustering(dataset).levels()
        )

    def _detach(self) -> None:
        """Compute now what would otherwise read the caller's data later."""
        parts = ["coordinates", "m1", "stress"]
        # For wide data on disk the map is as large as many rows, and costs two more passes.
        for name in parts + ["_components", "_recipe"] * (not is_on_disk(self.dataset.X)):
            getattr(self, name)


def embed(
    data: Any,
    *,
    dim: int | None = None,
    k1: int | None = None,
    k2: int | None = None,
    eta: int = 100,
    seed: int = 0,
    preprocess: str = "center",
    split: str = "measured",
    selection: str = "m1",
    projection: str = "gaussian",
    refine: bool = False,
    keep_lengths: bool = False,
    optimize: str | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> Embedding:
    """Preprocess and embed data, as the app and the command do.

    `data` is a matrix, a data set, a pandas, Polars or Arrow table, or an AnnData object, and
    `reading` takes the options of `read_dataset`, such as `label`. `preprocess` is "center",
    "standardize", "unit", "counts", "paper" or "none". Long work shows its `progress` on a
    terminal or in a notebook, unless that is False. The other options are those of `DiffRed`,
    with `dim` for `n_components` and `seed` for `random_state`.

    Examples
    --------
    >>> from diffred_core import load_example
    >>> result = embed(load_example("digits"), k1=6, k2=4)
    >>> result.coordinates.shape, round(result.stress.value, 1)
    ((1797, 10), 0.1)
    >>> best = embed(load_example("digits"), dim=10, optimize="distances")
    >>> best.settings.keep_lengths, round(best.stress.value, 2)
    (True, 0.06)
    """
    with showing_progress(progress):
        dataset = take(data, reading, preprocess)
        dataset = dataset if isinstance(data, str | PathLike) else borrow(dataset)
        embedder, settings = choose_settings(
            dataset.cells,
            d=dim,
            k1=k1,
            k2=k2,
            eta=eta,
            seed=seed,
            preprocess=preprocess,
            split=split,
            selection=selection,
            projection=projection,
            refine=refine,
            keep_lengths=keep_lengths,
            optimize=optimize,
        )
        result = Embedding(embedder, settings, dataset)
        result._detach()
        give_back(dataset)
    return result


def take(
    data: Any, reading: dict[str, Any], preprocess: str, *, takes_text: bool = False
) -> Dataset:
    """A caller's data as a data set. What they should act on becomes a warning."""
    for theirs, ours in (("random_state", "seed"), ("n_components", "dim")):
        if theirs in reading:
            raise InputError(f"{theirs} is an option of DiffRed. Here it is called {ours}.")
    if "metric" in reading:
        raise InputError(
            'Distances are Euclidean, and there is no option metric. For metric="cosine", give '
            'preprocess="unit", which compares directions. For any other metric, give the matrix '
            "of its distances, with distances=True."
        )
    data = data.dataset if isinstance(data, Embedding) else data
    dataset = as_dataset(data, takes_text=takes_text, **reading)
    told = data.warnings if isinstance(data, Dataset) else []
    for note in dataset.notes_under(preprocess):
        if note in dataset.warnings and note not in told:
            warn(note)
    return dataset


def refuse_options(options: dict[str, Any]) -> None:
    """For a function that was given a finished embedding in place of data."""
    if options:
        raise InputError(f"The embedding is made already. Give {min(options)} to embed.")
