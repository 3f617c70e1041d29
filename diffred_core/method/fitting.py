"""From a caller's wishes to an embedder and definite settings: the one way in to the method."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from scipy import sparse

from diffred_core.errors import InputError
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.checks import as_source
from diffred_core.matrix.disk_cache import DiskCache
from diffred_core.matrix.held import HeldMatrix
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.draws import Ready, drawing_ahead
from diffred_core.method.embedder import Embedder
from diffred_core.method.recommendation import Recommender
from diffred_core.method.solvers import finds_all
from diffred_core.settings import (
    GOALS,
    PREPROCESSINGS,
    PROJECTIONS,
    SELECTIONS,
    SPLITS,
    Settings,
    check_choice,
    check_count,
    check_flag,
    resolve_dimensions,
)


def choose_settings(
    X: Any,
    *,
    d: int | None,
    k1: int | None,
    k2: int | None,
    eta: int,
    seed: int,
    preprocess: str,
    split: str,
    selection: str,
    projection: str,
    refine: bool,
    keep_lengths: bool = False,
    optimize: str | None = None,
    store: DiskCache | None = None,
) -> tuple[Embedder, Settings]:
    """Check the wishes, analyse `X`, and choose what was left open."""
    check_count("eta", eta, 1)
    check_count("The seed", seed, 0)
    check_choice("preprocess", preprocess, [*PREPROCESSINGS, "none"])
    check_choice("split", split, SPLITS)
    check_choice("selection", selection, SELECTIONS)
    check_choice("projection", projection, PROJECTIONS)
    check_flag("keep_lengths", keep_lengths)
    if optimize is not None:
        check_choice("optimize", optimize, GOALS)
        fixed = {"k1": k1 is not None, "k2": k2 is not None, "split": split != "measured"}
        _refuse_fixed(fixed | {"refine": refine, "keep_lengths": keep_lengths})
    source = as_source(X)
    d, k1 = resolve_dimensions(source.shape, d, k1, k2)
    # One value more than is kept, for the residual's stable rank.
    depth = 1 + (d if k1 is None or refine else k1)
    ready: Ready = {}
    with ExitStack() as stack:
        # The sparse solver leaves a core idle, and drawing is then half of the remaining work.
        if sparse.issparse(source) and not finds_all(HeldMatrix(source), depth) and k1 != d:
            stack.enter_context(one_blas_thread())
            drawing = drawing_ahead(int(seed), projection, eta, d - (k1 or 0), source.shape[1])
            ready = stack.enter_context(drawing)
        embedder = Embedder(
            AnalysedMatrix(source, preprocess, depth, store), int(seed), projection, selection
        )
    embedder.trials.ready = ready
    settings = Settings(
        k1=0,
        k2=d,
        eta=int(eta),
        seed=int(seed),
        preprocess=preprocess,
        projection=projection,
        selection=selection,
        refine=bool(refine),
        keep_lengths=bool(keep_lengths),
    )
    if optimize is not None:
        return embedder, Recommender(embedder, settings).recommend(optimize).best.settings
    embedder = embedder.keeping_lengths(settings.keep_lengths)
    if k1 is None and split == "neighbors":
        k1 = embedder.best_split_for_neighbours(d, eta)
    elif k1 is None:
        k1 = (
            embedder.best_split(d, eta)
            if split == "measured"
            else embedder.spectrum.split_by_bound(d)
        )
    return embedder, replace(settings, k1=k1, k2=d - k1)


def _refuse_fixed(given: dict[str, bool]) -> None:
    if names := [name for name, is_given in given.items() if is_given]:
        raise InputError(
            "optimize chooses the split, the refinement and the lengths itself, so it cannot go "
            f"with {' and '.join(names)}. Give the dimension alone, or omit optimize."
        )
