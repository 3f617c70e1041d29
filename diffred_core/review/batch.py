"""A second batch of rows, held against the rows of a map."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diffred_core.clusters.communities import rows_by_group
from diffred_core.clusters.levels import unique_names
from diffred_core.clusters.naming import Namer
from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.placing import Matches, Placer, nearest_among
from diffred_core.map_layout.verdicts import Tags
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.review.duplicates import Yardstick
from diffred_core.review.lists import texts_of
from diffred_core.review.neighbourhood import FEWEST_ROWS, Neighbourhood
from diffred_core.review.new_topics import FEWEST_IN_TOPIC, Mixture, find_topics
from diffred_core.review.spelling import COMPARED, spelling_tolerances, spellings_of
from diffred_core.settings import USUAL_TOLERANCE
from diffred_core.support.text import quoted

# The chance that any cluster is said to have grown or shrunk in a batch from the same source.
_FALSE_ALARM = 0.02
_NAME_LETTERS = 48


@dataclass(frozen=True)
class Topic:
    """`typical` is the row that is among the nearest of most of the others. `label` is one that
    most of its rows have.
    """

    name: str
    size: int
    typical: int
    about: str
    label: str | None


class Batch:
    """What does not depend on the picture, or on the number of clusters.

    `members` has each new row's place in `topics`, or −1. `neighbours` has its nearest rows of both
    batches, with the new row r as −1 − r. The `obstacle` says why no topics were sought.
    """

    def __init__(
        self, dataset: Dataset, prepared: Matrix, placer: Placer, matches: Matches
    ) -> None:
        self.dataset, self.matches, self.placer = dataset, matches, placer
        n_rows, unread, texts = prepared.shape[0], matches.unread, texts_of(dataset)
        self.is_by_words = texts is not None and dataset.encoder is None
        self.members, self.obstacle = np.full(n_rows, -1), ""
        with one_blas_thread():
            assert placer.neighbours is not None
            self._around = around = Neighbourhood.of(placer.rows, placer.points, placer.neighbours)
            self._mixture = mixture = Mixture.of(prepared, placer.points, matches)
            needed = _tolerances(around, matches, placer.spellings, texts)
            self._needed = np.where(unread, np.inf, needed.min(axis=1))
            self._originals = around.firsts[
                matches.nearest[np.arange(n_rows), needed.argmin(axis=1)]
            ]
            if len(around) < FEWEST_ROWS or n_rows < FEWEST_IN_TOPIC:
                self.obstacle = (
                    f"New topics were not sought, since that takes {FEWEST_IN_TOPIC} new rows and "
                    f"a map of {FEWEST_ROWS} different rows."
                )
            else:
                members = find_topics(mixture, around, matches, unread | matches.is_equal)
                largest_first = np.argsort(-np.bincount(members + 1)[1:], kind="stable")
                self.members = np.append(np.argsort(largest_first), -1)[members]
        self.searched, self.sampled = len(placer.rows), len(mixture.sample)
        near = mixture.nearest
        self.neighbours = np.where(near < 0, near, around.firsts[near.clip(0)])
        self.topics = _named(dataset, rows_by_group(self.members), near)

    def __len__(self) -> int:
        return len(self.members)

    @property
    def topic_column(self) -> pd.Categorical:
        return pd.Categorical.from_codes(self.members, [topic.name for topic in self.topics])

    @property
    def nearest_rows(self) -> np.ndarray:
        """Each new row's nearest old one."""
        return self._around.firsts[self.matches.nearest[:, 0]]

    def rows_in(self, clusters: Tags, name: str, start: int) -> np.ndarray:
        """A cluster's old rows, and then those new ones that `shifts` counts, from `start` on."""
        old = self.placer.rows[clusters.codes == clusters.values.index(name)]
        return np.append(old, start + np.flatnonzero(np.isin(self.nearest_rows, old) & self._known))

    @property
    def _known(self) -> np.ndarray:
        return (self.members < 0) & ~self.matches.strangers

    @property
    def differences(self) -> np.ndarray:
        """The tolerance from which each row duplicates an old one."""
        return self._needed.clip(min=0).round(3)

    def nearest_new(self, old: Matrix, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nearest new rows of these prepared `old` ones, at the distances of the old points."""
        points, sample = self._mixture.points, self._mixture.sample
        found = [f for _, f, *_ in nearest_among(points, min(NEIGHBOURS, len(points)), old, rows)]
        indices, squares = map(np.vstack, zip(*found, strict=True))
        firsts = sample[points.firsts]
        return firsts[indices], np.sqrt(squares) * (
            points.convert.unit / self.placer.points.convert.unit
        )

    def originals(self, tolerance: float = USUAL_TOLERANCE) -> pd.Series:
        """The old row that a new one duplicates, indexed by the new rows that have one."""
        rows = np.flatnonzero(self._needed < tolerance)
        return pd.Series(self._originals[rows], rows, "Int64")

    def shifts(self, clusters: Tags | None) -> pd.DataFrame:
        """The clusters that have another share of the new rows than of the old, surest first.

        New topics are left out of the count, or every cluster would seem to have shrunk.
        """
        from scipy.stats import hypergeom

        around, names = self._around, clusters.values if clusters else []
        codes = clusters.codes if clusters else np.full(len(around.rows), -1)
        of_point = codes[self.placer.points.firsts]
        # Old rows are counted as the new ones are, by their nearest other row.
        is_alone = (np.bincount(around.copies) == 1) & (len(around) > 1)
        nearest = np.arange(len(around))
        nearest[is_alone] = around.indices[is_alone, :1].ravel()
        old, new = (
            np.bincount(of_point[points] + 1, minlength=len(names) + 1)[1:]
            for points in (nearest[around.copies], self.matches.nearest[self._known, 0])
        )
        law = hypergeom(old.sum() + new.sum(), old + new, new.sum())
        chances = 2 * len(names) * np.minimum(law.cdf(new), law.sf(new - 1))
        table = pd.DataFrame(
            {
                "cluster": pd.Series(names, dtype=object),
                "old_share": old / max(old.sum(), 1),
                "new_share": new / max(new.sum(), 1),
                "p_value": chances,
            }
        )
        found = table[table.p_value < _FALSE_ALARM].sort_values("p_value", kind="stable")
        return found.reset_index(drop=True)


def _tolerances(
    around: Neighbourhood, matches: Matches, spellings: np.ndarray | None, texts: pd.Series | None
) -> np.ndarray:
    """Those above which each new row duplicates its few nearest old ones. Equal rows have −1."""
    stick, near = Yardstick(around), matches.nearest[:, :COMPARED]
    needed = stick.tolerances(matches.distances[:, :COMPARED], stick.radii[near])
    if spellings is not None and texts is not None:
        needed = np.minimum(needed, spelling_tolerances(spellings_of(texts), spellings[near]))
    needed[matches.is_equal, 0] = -1
    return needed


def _named(dataset: Dataset, groups: list[np.ndarray], near: np.ndarray) -> list[Topic]:
    """A saved map has no texts, so a topic is named against the other new rows alone."""
    if not groups:
        return []
    names, typicals, abouts = list[str](), [], []
    described = Namer(dataset, np.arange(len(near))).names(groups)
    for rows, (name, about) in zip(groups, described, strict=True):
        chosen = -1 - near[rows][near[rows] < 0]
        typical = int(rows[np.bincount(chosen, minlength=len(near))[rows].argmax()])
        if not name and dataset.text_column is not None:
            name = quoted(dataset.metadata[dataset.text_column].iloc[typical], _NAME_LETTERS)[1:-1]
            about = "It is named after its most typical text."
        names.append(name.strip() or f"New topic {len(names) + 1}")
        typicals.append(typical)
        abouts.append(about)
    labels = (_main_label(dataset.labels, rows) for rows in groups)
    return list(map(Topic, unique_names(names), map(len, groups), typicals, abouts, labels))


def _main_label(labels: pd.Series | None, rows: np.ndarray) -> str | None:
    counts = pd.Series() if labels is None else labels.iloc[rows].astype("string").value_counts()
    return counts.index[0] if len(counts) and 2 * counts.iloc[0] > len(rows) else None
