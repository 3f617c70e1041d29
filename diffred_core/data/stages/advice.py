"""Changes that the data seems to call for. They are proposed, and never made."""

from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.data.dataset import Proposal, is_on_disk, numbered_names
from diffred_core.data.job import Draft, Job, quoted
from diffred_core.data.stages.distances import suggest_distances
from diffred_core.data.steps import in_steps
from diffred_core.encoders.catalogue import AUTO
from diffred_core.support.text import percent

_DOMINANT_SHARE = 0.9
_BLOCK_CELLS = 2**17
_JUDGED_CELLS = 2**18
_FEWEST_JUDGED_ROWS = 400
_UNEVEN_RATIO = 3
# A value is far if it is so many times as far out as any other, and is in few enough rows.
_FAR, _RARE = 100, 0.1
# Rows of so many bits, mostly off, are sets. Their sizes are uneven from this ratio on.
_FEWEST_BITS, _MOST_ON, _UNEVEN_SETS = 64, 0.25, 1.5
# Smaller grey images, such as digits, are compared well by their pixels.
_PHOTOGRAPH_SIDE = 64


def advise(draft: Draft, job: Job, watched: Any = None) -> None:
    X = draft.X
    if job.like or job.options.distances or job.encoder:
        return
    if job.options.encoder is None:
        _suggest_encoder(draft, job)
    if draft.image_shape:
        return
    if not (is_on_disk(X) or sparse.issparse(X)):
        suggest_distances(X, job)
        _suggest_standardising(draft, job)
    has_cheap_rows = isinstance(X, np.memmap) and X.flags.c_contiguous and X.shape[1] < 10**5
    if has_cheap_rows or not is_on_disk(X):
        _suggest_counts(watched or X, job)


def _suggest_encoder(draft: Draft, job: Job) -> None:
    shape = draft.image_shape or ()
    if draft.images and (len(shape) == 3 or min(shape, default=0) >= _PHOTOGRAPH_SIDE):
        fault = "Pixels compare photographs by their colours and backgrounds, not by what they show"
    elif "encoder" in job.findings.offers and not draft.images:
        fault = "TF-IDF compares texts by the words that they share, not by what they mean"
    else:
        return
    job.warn(
        f"{fault}. To use a pretrained model, set the encoder option to “auto”. “none” keeps "
        "these features without this warning.",
        Proposal("Compare by meaning", {"encoder": AUTO}),
    )


def _suggest_standardising(draft: Draft, job: Job) -> None:
    X = draft.X
    if X.shape[1] < 2:
        return
    step = max(1 if X.flags.f_contiguous else 16, _BLOCK_CELLS // len(X))

    def measure(start: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            return X[:, start : start + step].var(axis=0, dtype=np.float64)

    starts = range(0, X.shape[1], step)
    variances = np.concatenate(in_steps(measure, starts, "Measuring the columns"))
    with np.errstate(all="ignore"):
        share = variances.max() / variances.sum()
    if share >= _DOMINANT_SHARE:
        name = (draft.names or numbered_names(X.shape[1]))[int(variances.argmax())]
        job.findings.dominance = (
            f"{quoted(name)} holds {percent(share)} of the variance, so distances reflect "
            "little else. Standardising gives every column the same weight."
        )
        job.findings.dominance += _about_far_value(X[:, int(variances.argmax())])
        job.warn(job.findings.dominance, Proposal("Standardise", preprocess="standardize"))


def _about_far_value(column: np.ndarray) -> str:
    """If a single value, perhaps in several rows, has nearly all of the column's spread."""
    gaps = np.abs(column - float(np.median(column)))
    is_far = column == column[row := int(gaps.argmax())]
    if is_far.mean() > _RARE or not gaps[row] > _FAR * gaps[~is_far].max() > 0:
        return ""
    return (
        f" Nearly all of that comes from the value {column[row]:g}, first in row {row + 1:,}. If "
        "it is a code for a missing value, make those cells empty instead."
    )


def _suggest_counts(X: Any, job: Job) -> None:
    n_rows, width = X.shape
    # A sparse matrix's size is that of its stored values.
    size = X.size if sparse.issparse(X) else n_rows * width
    sample = X[:: max(1, min(size // _JUDGED_CELLS, n_rows // _FEWEST_JUDGED_ROWS))]
    values = sample.data if sparse.issparse(X) else sample
    if width < 4 or n_rows < 4 or not values.size or not values.min() >= 0:
        return
    top = values.max()
    if top == 1 and ((values == 0) | (values == 1)).all():
        _suggest_directions(sample.sum(axis=1, dtype=np.float64), width, job)
    # Pixels are whole numbers too, but pile up at their ceiling.
    are_pixels = top == 255 and np.count_nonzero(values == top) > sample.shape[0] / 4
    if not 1 < float(top) < 2**53 or are_pixels or (values != np.rint(values)).any():
        return
    totals = sample.sum(axis=1, dtype=np.float64)
    low, high = np.percentile(totals[totals > 0], [5, 95])
    is_beyond_chance = totals.var() > 4 * totals.mean()
    # With one column in large units, such as an income, totals mean nothing.
    is_shared = sample.sum(axis=0, dtype=np.float64).max() < 0.6 * totals.sum()
    if high >= _UNEVEN_RATIO * low and is_beyond_chance and is_shared:
        job.warn(
            f"The values look like counts, and the rows' totals are very uneven (nine in ten lie "
            f"between {low:,.0f} and {high:,.0f}), so distances mostly reflect those totals. The "
            "counts preprocessing evens them out and takes logarithms.",
            Proposal("Treat as counts", preprocess="counts"),
        )


def _suggest_directions(sizes: np.ndarray, width: int, job: Job) -> None:
    """`sizes` count the ones in each row of zeros and ones."""
    low, high = np.percentile(sizes[sizes > 0], [5, 95])
    # With independent bits the variance is under the mean. This is four standard errors above it.
    is_beyond_chance = sizes.var() > (1 + 4 * (2 / len(sizes)) ** 0.5) * sizes.mean()
    is_uneven = high >= _UNEVEN_SETS * low and is_beyond_chance
    if width >= _FEWEST_BITS and sizes.mean() < _MOST_ON * width and is_uneven:
        job.warn(
            "The values are zeros and ones, like fingerprints, and the number of ones in a row is "
            f"uneven (nine in ten have between {low:,.0f} and {high:,.0f}). Rows with few "
            "ones then lie near each other, whatever they share. The unit preprocessing compares "
            "their directions, much as Jaccard's or Tanimoto's measure does.",
            Proposal("Compare directions", preprocess="unit"),
        )
