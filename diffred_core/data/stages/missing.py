"""Missing and infinite cells: counted, located, and then filled, dropped or refused."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import Proposal, is_on_disk, numbered_names
from diffred_core.data.job import Draft, Job, listed, quoted
from diffred_core.data.recipe import Recipe
from diffred_core.data.steps import in_steps
from diffred_core.errors import InputError
from diffred_core.support.text import counted

# Past this width, a median for every column would outweigh the rest of a saved model.
_WIDEST_STORED_FILL = 200_000
_BLOCK_CELLS = 2**18


def mend_gaps(draft: Draft, job: Job) -> pd.DataFrame | None:
    """Leave `draft.X` finite, and return the metadata of the rows that this dropped."""
    X = draft.X
    gaps = _Gaps(X)
    dropped = None
    if gaps.count:
        job.offer("missing")
        where = gaps.describe(draft)
        if job.options.missing == "refuse":
            raise InputError(
                f"{job.name} has {where}. Mend the file, or set the missing option to fill or drop."
            )
        if job.options.missing == "drop":
            dropped = _drop_rows(draft, gaps.per_row > 0, where, job)
    to_fill = gaps.count and dropped is None
    if job.like and job.like.fill is not None:
        fill, source = np.asarray(job.like.fill, float), "the medians of the training data"
    elif to_fill:
        fill, source = _medians(draft.X, has_gaps=True), "each column's median"
    else:
        return dropped
    if hollow := np.flatnonzero(np.isnan(fill)).tolist():
        names = draft.names or numbered_names(X.shape[1])
        if job.like or len(hollow) == len(fill):
            raise InputError(
                f"{job.name} has no finite value in {listed([names[at] for at in hollow])}, so "
                "there is no median to fill in. Supply the values."
            )
        job.warn(f"No finite value in {listed([names[at] for at in hollow])}: filled with zeros.")
        fill[hollow] = 0
    if len(fill) <= _WIDEST_STORED_FILL:
        job.recipe.fill = fill.tolist()
    if to_fill:
        if draft.is_borrowed:
            X = draft.X = X.copy()
        if sparse.issparse(X):
            X.data[gaps.mask] = fill[X.indices[gaps.mask]]
        else:
            np.copyto(X, fill, where=gaps.mask, casting="same_kind")
        can_drop = np.count_nonzero(gaps.per_row == 0) > 1
        job.warn(
            f"Filled {where}, with {source}. The missing option can drop those rows instead.",
            Proposal("Drop those rows", {"missing": "drop"}) if can_drop else None,
        )
    return dropped


def with_fill(recipe: Recipe, X: Any) -> dict[str, Any]:
    """`recipe` with what a saved model fills gaps with, if the training data itself had none."""
    has_medians = not is_on_disk(X) and X.shape[1] <= _WIDEST_STORED_FILL and X.dtype.kind == "f"
    if recipe.fill is None and has_medians:
        recipe.fill = _medians(X, has_gaps=False).tolist()
    return recipe.to_json()


class _Gaps:
    def __init__(self, X: Any) -> None:
        values = X.data if sparse.issparse(X) else X
        self.count = 0
        with np.errstate(all="ignore"):
            if X.dtype.kind != "f" or np.isfinite(values.sum()):
                return
        self.mask = np.isfinite(values)
        np.logical_not(self.mask, out=self.mask)
        self.count = int(np.count_nonzero(self.mask))
        if not self.count:
            return
        self.n_infinite = int(np.isinf(values).sum())
        if sparse.issparse(X):
            rows, columns = X.tocoo().row[self.mask], X.indices[self.mask]
            self.per_row = np.bincount(rows, minlength=X.shape[0])
            self.per_column = np.bincount(columns, minlength=X.shape[1])
            self.first = rows[0], columns[0]
        else:
            self.per_row, self.per_column = self.mask.sum(axis=1), self.mask.sum(axis=0)
            row = np.flatnonzero(self.per_row)[0]
            self.first = row, np.flatnonzero(self.mask[row])[0]

    def describe(self, draft: Draft) -> str:
        names = draft.names or numbered_names(len(self.per_column))
        kinds = {"missing": self.count - self.n_infinite, "infinite": self.n_infinite}
        amount = " and ".join(counted(n, f"{kind} cell") for kind, n in kinds.items() if n)
        row, column = self.first
        place = f"row {row + 1:,} of {quoted(names[column])}"
        if self.count == 1:
            return f"{amount}, in {place}"
        n_columns = int(np.count_nonzero(self.per_column))
        worst = np.argsort(-self.per_column, kind="stable")[: min(3, n_columns)]
        shares = [f"{self.per_column[at]:,} in {quoted(names[at])}" for at in worst]
        if n_columns > len(worst):
            shares.append(f"the rest in {counted(n_columns - len(worst), 'more column')}")
        n_rows = int(np.count_nonzero(self.per_row))
        return f"{amount} in {counted(n_rows, 'row')} ({', '.join(shares)}; first in {place})"


def _drop_rows(draft: Draft, bad: np.ndarray, where: str, job: Job) -> pd.DataFrame:
    n_left = int((~bad).sum())
    if n_left < (1 if job.like else 2):
        raise InputError(
            f"{job.name} has {where}, and dropping those rows would leave {n_left}. Set the "
            "missing option to fill, or exclude the emptiest columns."
        )
    dropped = draft.metadata[bad]
    draft.X = draft.X[np.flatnonzero(~bad)]
    draft.metadata = draft.metadata[~bad].reset_index(drop=True)
    draft.layouts = {name: layout[~bad] for name, layout in draft.layouts.items()}
    job.warn(f"Dropped {counted(len(dropped), 'row')} of {len(bad):,}, for {where}.")
    return dropped


def _medians(X: Any, *, has_gaps: bool) -> np.ndarray:
    """Each column's median over its finite cells; NaN if it has none."""
    n_rows, width = X.shape
    medians = np.zeros(width)
    wanted = np.arange(width)
    if sparse.issparse(X):
        # Where most cells are zeros, so is the median.
        wanted = np.flatnonzero(2 * np.bincount(X.indices, minlength=width) >= n_rows)
    step = max(1, _BLOCK_CELLS // n_rows)

    def measure(start: int) -> None:
        at = wanted[start : start + step]
        block = X[:, at].toarray() if sparse.issparse(X) else X[:, start : start + step]
        block = np.array(block.T, order="C")
        counts = np.full(len(at), n_rows)
        if has_gaps:
            finite = np.isfinite(block)
            block[~finite], counts = np.nan, finite.sum(axis=1)
        # Sorting is several times quicker than np.median, and puts NaN last.
        block.sort(axis=1)
        rows = np.arange(len(at))
        low, high = block[rows, (counts - 1) // 2], block[rows, counts // 2]
        medians[at] = low.astype(float) / 2 + high.astype(float) / 2

    in_steps(measure, range(0, len(wanted), step), "Finding the medians")
    return medians
