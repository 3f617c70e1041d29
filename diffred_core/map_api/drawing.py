"""`draw_map`: from the data and the options of a caller to a `DrawnMap`."""

from typing import Any

from diffred_core.embedding import Embedding, embed, refuse_options
from diffred_core.errors import InputError
from diffred_core.map_api.drawn_map import DrawnMap, mapper_for
from diffred_core.map_layout.findings import read_cluster_count, read_lost_neighbours
from diffred_core.map_layout.settings import LAYOUTS, USUAL_BALANCE, MapSettings
from diffred_core.map_layout.tsne_umap import warm_up
from diffred_core.settings import check_choice, check_count
from diffred_core.support.console import showing_progress, warn
from diffred_core.support.text import counted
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
    align: bool = False,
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
    align : bool
        Turn or mirror a 2-D map so that it lies like the data's first two principal components.
        Maps of the same data are then easier to compare. It changes no distance.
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
        align=align,
    )
    settings.check()
    check_cluster_count("n_clusters", n_clusters)
    with showing_progress(progress), Worker() as worker:
        if method != "anchored":
            worker.expect(warm_up, methods=[method])
        seed = options.pop("seed", None)
        check_count("The seed", 0 if seed is None else seed, 0)
        if isinstance(data, Embedding):
            refuse_options(options)
            embedding = data
        else:
            if settings.origin == "data" and not {"dim", "k1", "k2", "optimize"} & options.keys():
                options = {"k1": 1, "k2": 0} | options  # The map will not use it, so the cheapest.
            embedding = embed(data, seed=seed or 0, progress=progress, **options)
        check_cluster_count("n_clusters", n_clusters, embedding.analysis.shape[0])
        return draw(embedding, settings, worker, seed, n_clusters and int(n_clusters))


def draw(
    embedding: Embedding,
    settings: MapSettings,
    worker: Worker,
    seed: int | None = None,
    n_clusters: int | None = None,
) -> DrawnMap:
    """A map of all the rows, with the embedding's seed unless another is given."""
    notes = embedding.notes
    if settings.origin == "embedding" and (lost := read_lost_neighbours(embedding.recall)):
        notes.append(f'{lost} Use map_from="data", or the anchored map.')
    mapper = mapper_for(embedding, settings.origin, seed)
    drawn = mapper.completed(mapper.draw(settings, worker))
    of_data = mapper if settings.origin == "data" else mapper_for(embedding, "data")
    result = DrawnMap(embedding, mapper, of_data, drawn, settings, notes, n_clusters=n_clusters)
    if n_clusters is not None:
        warn(*read_cluster_count(result._clustering, n_clusters))
    return result


def check_cluster_count(name: str, count: Any, n_rows: int | None = None) -> None:
    """None is always allowed, and leaves the number of clusters to the data."""
    if count is None:
        return
    check_count(name, count, 2)
    if n_rows is not None and count > n_rows:
        raise InputError(
            f"{name} is {count:,}, but the data has only {counted(n_rows, 'row')}. Ask for fewer."
        )
