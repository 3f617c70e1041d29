"""New rows that lack a few of a model's many columns, as a query lacks some genes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.data.dataset import Dataset, is_on_disk
from diffred_core.data.job import LackingColumnsError, listed
from diffred_core.matrix.preprocessing import Preprocessing

# Of fewer columns, each says too much to be made up.
_MANY, _FEW = 100, 0.1


def read_leniently(
    read: Callable[[dict[str, Any]], Dataset], recipe: dict[str, Any], fitted: Preprocessing
) -> Dataset:
    """`read` takes a recipe. If a few columns are absent, it gets one without them."""
    try:
        return read(recipe)
    except LackingColumnsError as error:
        names, absent = recipe.get("feature_names") or [], set(error.absent)
        # A word or a category is no column of the input, and says that it was read another way.
        plain = set(names).intersection(recipe.get("columns", names)) - {*recipe.get("codings", ())}
        if len(names) < _MANY or len(absent) > _FEW * len(names) or not absent <= plain:
            raise
        is_absent = np.array([name in absent for name in names])
        narrow = recipe | {"width": int((~is_absent).sum())}
        for key in {"feature_names", "columns"} & recipe.keys():
            narrow[key] = [name for name in recipe[key] if name not in absent]
        if "fill" in recipe:
            narrow["fill"] = np.array(recipe["fill"])[~is_absent].tolist()
        if is_on_disk((found := read(narrow)).X):
            raise
    fill, source = _usual_values(recipe, fitted, len(names))
    said = (
        f"{found.name} lacks {len(absent):,} of the model's {len(names):,} columns: "
        f"{listed([name for name in names if name in absent])}. They were filled in with {source}."
    )
    return replace(
        found,
        X=_widened(found.cells, is_absent, fill[is_absent]),
        feature_names=names,
        notes=[*found.notes, said],
        warnings=[*found.warnings, said],
        make_recipe=recipe.copy,
    )


def _usual_values(
    recipe: dict[str, Any], fitted: Preprocessing, width: int
) -> tuple[np.ndarray, str]:
    if "fill" in recipe:
        return np.array(recipe["fill"], float), "the medians of the training data"
    if fitted.mean is not None and fitted.kind in ("center", "standardize"):
        return fitted.mean, "the means of the training data"
    return np.zeros(width), "zeros"


def _widened(X: Any, is_absent: np.ndarray, fill: np.ndarray) -> Any:
    block = np.broadcast_to(fill, (X.shape[0], len(fill)))
    order = np.argsort(np.argsort(is_absent, kind="stable"))
    if sparse.issparse(X):
        return sparse.hstack([X, sparse.csr_array(block)], format="csr")[:, order]
    return np.hstack([X, block])[:, order]
