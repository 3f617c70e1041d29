"""From an embedding to a 2-D or 3-D map."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from diffred_core.maps.layouts import lay_out
from diffred_core.maps.settings import METHODS, SAMPLE_ROWS, MapSettings
from diffred_core.support.worker.client import Worker

_MOST_STRATA = 1000


@dataclass(frozen=True, eq=False)
class Map:
    """`positions` has a row for each of the data's `rows`, which are in rising order."""

    rows: np.ndarray
    positions: np.ndarray
    axis_names: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def draw_map(
    coordinates: np.ndarray,
    names: list[str],
    settings: MapSettings,
    *,
    seed: int,
    labels: pd.Series | None,
    worker: Worker,
    preview: Callable[[Map], None] = lambda _: None,
) -> Map:
    """Map an embedding whose columns are called `names`. Only t-SNE and UMAP use the worker."""
    n_rows = len(coordinates)
    limit = n_rows if settings.all_rows else SAMPLE_ROWS[settings.method]
    rows = sample_rows(n_rows, limit, labels, seed)
    notes = []
    if len(rows) < n_rows:
        how = "stratified by label" if _can_stratify(labels) else "at random"
        notes.append(f"The map shows a sample of {len(rows):,} of the {n_rows:,} rows, {how}.")
    if settings.method == "direct":
        positions, axis_names = np.zeros((len(rows), settings.dimensions)), []
        for place, axis in enumerate(settings.axes[: settings.dimensions]):
            if axis < len(names):
                positions[:, place] = coordinates[rows, axis]
            axis_names.append(names[axis] if axis < len(names) else "")
        return Map(rows, positions, axis_names, notes)
    axis_names = [f"{METHODS[settings.method]} {i + 1}" for i in range(settings.dimensions)]
    reply = worker.run(
        lay_out,
        lambda positions: preview(Map(rows, positions, axis_names)),
        points=coordinates[rows],
        method=settings.method,
        dimensions=settings.dimensions,
        perplexity=settings.perplexity,
        neighbors=settings.neighbors,
        min_dist=settings.min_dist,
        seed=seed,
    )
    return Map(rows, reply["positions"], axis_names, notes + reply["notes"])


def sample_rows(n_rows: int, count: int, labels: pd.Series | None, seed: int) -> np.ndarray:
    """Up to `count` rows in rising order, with each label in its proportion and none left out."""
    if n_rows <= count:
        return np.arange(n_rows)
    generator = np.random.default_rng(seed)
    shuffled = generator.permutation(n_rows)
    if labels is None or not _can_stratify(labels):
        return np.sort(shuffled[:count])
    codes = pd.factorize(labels, use_na_sentinel=False)[0][shuffled]
    turn = pd.Series(codes).groupby(codes).cumcount().to_numpy()
    # Each label's rows are spread evenly over a queue, with its first row at the very front.
    return np.sort(shuffled[np.argsort(turn / np.bincount(codes)[codes], kind="stable")[:count]])


def _can_stratify(labels: pd.Series | None) -> bool:
    return labels is not None and labels.nunique() <= _MOST_STRATA
