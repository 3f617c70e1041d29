"""Maps of data, and the measures of any map."""

from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.aligning import coordinates_in, for_each_row
from diffred_core.drawn_map import CHECKED_ROWS, DrawnMap, check_cluster_count, draw
from diffred_core.embedding import Embedding, embed, take
from diffred_core.errors import InputError
from diffred_core.maps.drawing import Map, Mapper
from diffred_core.maps.islands import with_false_gaps
from diffred_core.maps.layouts import warm_up
from diffred_core.maps.settings import LAYOUTS, USUAL_BALANCE, MapSettings
from diffred_core.maps.trust import Trust, measure_trust
from diffred_core.matrix.checks import as_source
from diffred_core.matrix.held import HeldMatrix
from diffred_core.method.analysis import Analysis
from diffred_core.settings import PREPROCESSINGS, check_choice, check_count
from diffred_core.support.console import showing_progress, warn
from diffred_core.support.worker.client import Worker


def draw_map(
    data: Any,
    method: str = "anchored",
    *,
    balance: float = USUAL_BALANCE,
    map_from: str | None = None,
    dimensions: int = 2,
    perplexity: int = 30,
    neighbors: int = 15,
    min_dist: float = 0.1,
    all_rows: bool = True,
    n_clusters: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> DrawnMap:
    """Draw a map of all rows, and measure how far it can be trusted.

    Parameters
    ----------
    data
        Whatever `embed` takes, or its result.
    method : {"anchored", "tsne", "umap"}
    balance : float
        For the anchored map: from 0, t-SNE's neighbours, to 1, the layout of least Stress.
    map_from : {"data", "embedding"}, optional
        What is mapped. The anchored map takes the data unless told otherwise, and t-SNE and UMAP
        the embedding, as in the paper.
    dimensions, perplexity, neighbors, min_dist
        For t-SNE and UMAP.
    all_rows : bool
        If False, t-SNE and UMAP lay out the app's sample, and the other rows are placed on it.
    n_clusters : int, optional
        How many clusters to divide the rows into. By default it is the number that the data
        suggests. It does not affect the positions. If the data cannot be divided into so many,
        the result has as many as possible, and there is a warning.
    **options
        Those of `embed`, such as `seed`, `preprocess`, `label` and `dim`.

    Examples
    --------
    >>> from diffred_core import load_example
    >>> X = load_example("digits").X
    >>> drawn = draw_map(X[:300])
    >>> drawn.positions.shape, drawn.quality.recall > 0.6, drawn.place(X[300:305]).shape
    ((300, 2), True, (5, 2))
    """
    check_choice("method", method, LAYOUTS)
    settings = MapSettings(
        method=method,
        map_from=map_from,
        balance=balance,
        dimensions=dimensions,
        perplexity=perplexity,
        neighbors=neighbors,
        min_dist=min_dist,
        all_rows=all_rows,
    )
    settings.check()
    check_cluster_count("n_clusters", n_clusters)
    with showing_progress(progress), Worker() as worker:
        if method != "anchored":
            worker.expect(warm_up, methods=[method])
        seed = options.pop("seed", None)
        check_count("The seed", 0 if seed is None else seed, 0)
        if isinstance(data, Embedding):
            _refuse_options(options)
            embedding = data
        else:
            if settings.origin == "data" and not {"dim", "k1", "k2", "optimize"} & options.keys():
                options = {"k1": 1, "k2": 0} | options  # The map will not use it, so the cheapest.
            embedding = embed(data, seed=seed or 0, progress=progress, **options)
        check_cluster_count("n_clusters", n_clusters, embedding.analysis.shape[0])
        return draw(embedding, settings, worker, seed, n_clusters and int(n_clusters))


def map_quality(
    data: Any,
    positions: Any,
    *,
    preprocess: str | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> Trust:
    """How faithful any layout is to the data.

    Parameters
    ----------
    data
        Whatever `embed` takes, or its result.
    positions : array of shape (n_rows, any)

    Returns
    -------
    An object with `recall` (of the ten nearest neighbours), `stress` (energy-matched),
    `trustworthiness` and `continuity`. A layout of noise has about 0.5 for the last two. Up to
    20,000 rows, its `notes` say where it tears a cluster or draws a gap that the data lacks.

    Those compare the layout with the features, and cannot tell whether the features are good. If
    the data has a label with classes, `agreement` gives the share of a row's ten nearest that have
    its label: `on_map`, `in_features` and by `chance`. Otherwise it is None.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(100, 2))
    >>> map_quality(X, 5 * X).recall
    1.0
    """
    check_choice("preprocess", preprocess or "center", [*PREPROCESSINGS, "none"])
    with showing_progress(progress):
        if isinstance(data, Embedding):
            _refuse_options(reading | ({"preprocess": preprocess} if preprocess else {}))
            dataset, analysis = data.dataset, data.analysis
        else:
            dataset = take(data, reading, preprocess or "center")
            analysis = Analysis(dataset.cells, preprocess or "center", 1)
        places, notes = coordinates_in(getattr(positions, "positions", positions))
        own = positions._embedding.dataset if isinstance(positions, DrawnMap) else None
        if own is not None and own.index is not None:
            places = pd.DataFrame(places, own.index[own.input_positions])
        if not isinstance(places, pd.DataFrame):
            places = HeldMatrix(as_source(places)).to_array()
        places, doubts = for_each_row(dataset, places, "positions")
        warn(*notes, *doubts)
        places = as_source(places).astype(np.float64)
        if not np.isfinite(places).all():
            raise InputError("positions has missing or infinite values. Leave out those rows.")
        trust = measure_trust(analysis, rows := np.arange(len(places)), places, dataset.labels)
        if len(rows) > CHECKED_ROWS:
            return trust
        mapper = Mapper(analysis, seed=0)
        levels = mapper.clustering(dataset).levels()
        return with_false_gaps(trust, Map(rows, places), mapper, levels)


def _refuse_options(options: dict[str, Any]) -> None:
    if options:
        raise InputError(f"The embedding is made already. Give {min(options)} to embed.")
