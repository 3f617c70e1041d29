"""Rows whose neighbours mostly have another label."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.column_kinds import is_quantity, with_dates
from diffred_core.neighbours.graph import affinities, symmetric
from diffred_core.review.neighbourhood import FEWEST_ROWS, Neighbourhood, first_of_groups
from diffred_core.support.text import counted, quoted

# About so many neighbours vote, or as many as a typical class has rows.
_VOTERS = 20
# A copy of the row votes as strongly as a very near neighbour does.
_COPY_VOTE = 0.1
# Added to both votes, so that a label with no vote at all still has a ratio.
_PRIOR = 0.01
# A label is doubtful if another has so many times its votes.
_ODDS = 3
# The votes must agree with the labels by this much (Cohen's κ), and by so many standard errors.
_LEAST_KAPPA, _ERRORS = 0.2, 3
_SHOWN_NEIGHBOURS = 3


@dataclass(frozen=True, eq=False)
class Doubts:
    """The doubtful `rows`, the most doubtful first, or else the `obstacle` to finding any.

    `odds` is the ratio of the votes for the `suggested` label to those for the row's own.
    `neighbours` are rows that have the suggested label.
    """

    rows: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    suggested: pd.Series = field(default_factory=pd.Series)
    odds: np.ndarray = field(default_factory=lambda: np.empty(0))
    neighbours: list[list[int]] = field(default_factory=list)
    obstacle: str | None = None


def find_doubts(around: Neighbourhood, labels: pd.Series | None, blank: np.ndarray) -> Doubts:
    """The `blank` rows have no features to judge by, and neither vote nor are judged."""
    if labels is None:
        return Doubts(obstacle="The data has no label, so no labels were checked.")
    codes, classes = pd.factorize(labels.iloc[around.rows].mask(blank[around.rows]))
    rows, points, codes = around.rows[codes >= 0], around.copies[codes >= 0], codes[codes >= 0]
    if obstacle := _obstacle(labels, len(rows), len(classes)):
        return Doubts(obstacle=obstacle)
    counts = sparse.csr_array((np.ones(len(rows)), (points, codes)), (len(around), len(classes)))
    links = _links(around, np.median(np.bincount(codes)))
    # A point has one vote with the others, which its copies share.
    shares = sparse.diags_array(1 / np.maximum(counts.sum(axis=1), 1)) @ counts
    votes = sparse.csr_array(links @ shares + _COPY_VOTE * counts)
    own = np.maximum(votes[points, codes] - _COPY_VOTE, 0)
    rivals, theirs = _best_other(votes, points, codes)
    winners = np.where(theirs > own, rivals, codes)
    has_voters = own + theirs > _PRIOR
    if not _is_informative(codes[has_voters], winners[has_voters]):
        return Doubts(
            obstacle=f"Neighbouring rows share their {quoted(labels.name or 'label')} hardly more "
            "often than by chance, so these features cannot tell which labels are wrong."
        )
    odds = (theirs + _PRIOR) / (own + _PRIOR)
    found = np.flatnonzero(odds > _ODDS)
    found = found[np.argsort(-odds[found], kind="stable")]
    is_first = first_of_groups(points.astype(np.int64) * len(classes) + codes)
    holders = sparse.csr_array(
        (rows[is_first] + 1, (points[is_first], codes[is_first])), counts.shape
    )
    return Doubts(
        rows[found],
        labels.iloc[rows[np.unique(codes, return_index=True)[1]][rivals[found]]].set_axis(
            rows[found]
        ),
        odds[found],
        _voters(links, holders, points[found], rivals[found]),
    )


def _obstacle(labels: pd.Series, n_rows: int, n_classes: int) -> str | None:
    name = quoted(labels.name or "label")
    # Whole numbers may be classes however many they are.
    has_fractions = is_quantity(labels) and bool((labels.dropna() % 1).any())
    if n_rows < FEWEST_ROWS:
        cause = f"Only {counted(n_rows, 'row')} can be compared, and it takes {FEWEST_ROWS}"
    elif n_classes < 2:
        cause = f"Every row has the same {name}"
    elif has_fractions or n_classes > n_rows / 2 or with_dates(labels).dtype.kind in "mM":
        cause = f"The values of {name} are amounts, dates or names rather than classes"
    else:
        return None
    return f"{cause}, so no labels were checked."


def _links(around: Neighbourhood, class_size: float) -> sparse.csr_array:
    """Those who have a point among their nearest vote on it too, which steadies the vote."""
    width = around.indices.shape[1]
    if not width:
        return sparse.csr_array((len(around),) * 2)
    voters = max(min(_VOTERS, class_size, 2 * width / 3), 1)
    links = symmetric(around.indices, affinities(around.distances**2, voters))
    return sparse.csr_array(sparse.diags_array(1 / links.sum(axis=1)) @ links)


def _best_other(
    votes: sparse.csr_array, points: np.ndarray, codes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the class with most votes besides its own, and those votes."""
    entries = votes.tocoo()
    order = np.lexsort((-entries.data, entries.row))
    at = votes.indptr[points]
    at = at + (entries.col[order[at]] == codes)
    exists = at < votes.indptr[points + 1]
    best = order[at - ~exists]
    return entries.col[best], entries.data[best] * exists


def _is_informative(codes: np.ndarray, winners: np.ndarray) -> bool:
    if not (count := len(codes)):
        return False
    width = max(codes.max(), winners.max()) + 1
    chance = np.bincount(codes, minlength=width) @ np.bincount(winners, minlength=width) / count**2
    least = max(_LEAST_KAPPA, _ERRORS / count**0.5)
    return bool(np.mean(codes == winners) - chance > least * (1 - chance))


def _voters(
    links: sparse.csr_array, holders: sparse.csr_array, points: np.ndarray, wanted: np.ndarray
) -> list[list[int]]:
    """The nearest rows of each point that have the wanted class. `holders` has a row, plus 1."""
    found: list[list[int]] = [[] for _ in points]
    if len(points):
        near = sparse.coo_array(
            (links + 2 * sparse.eye_array(links.shape[0], format="csr"))[points]
        )
        rows, order = holders[near.col, wanted[near.row]] - 1, np.lexsort((-near.data, near.row))
        order = order[rows[order] >= 0]
        order = order[first_of_groups(near.row[order], _SHOWN_NEIGHBOURS)]
        for owner, row in zip(near.row[order].tolist(), rows[order].tolist(), strict=True):
            found[owner].append(row)
    return found
