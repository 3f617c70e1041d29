"""The short list of what deserves a look, as the app, a saved page and the command all tell it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from diffred_core.clusters.levels import Level
from diffred_core.map_layout.islands import Faults
from diffred_core.map_layout.verdicts import Tags
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.review.batch import Batch
from diffred_core.review.lists import Review, nullable
from diffred_core.review.neighbourhood import FEWEST_ROWS
from diffred_core.support.text import counted, percent, quoted, quoted_list

LABELS, DUPLICATES, LEAKS = "Doubtful labels", "Duplicates", "Duplicates of old rows"
STRANGERS = "Like no old row"
_MOST_PARTS = 8
# With so much of a class in doubt, it is likelier that it overlaps than that it is mislabelled.
_CONDEMNED = 0.4


@dataclass(frozen=True, eq=False)
class Entry:
    """`about` says what was found, in whole sentences. Without `rows`, it says why nothing was.

    While the rows are selected the table gains the `columns`, each indexed by the rows that have
    a value, and is sorted by the last. `parts` select some of the rows.
    """

    title: str
    about: str
    rows: np.ndarray | None = None
    count: str = ""
    columns: dict[str, pd.Series] = field(default_factory=dict)
    falling: bool = False
    parts: Sequence["Entry"] = ()


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    entries: list[Entry]
    note: str = ""

    @property
    def sentences(self) -> list[str]:
        return [*(entry.about for entry in self.entries), *filter(None, [self.note])]


def review_section(review: Review, tolerance: float, *, labels: bool = True) -> Section:
    entries = [*[_labels(review)] * labels, _duplicates(review, tolerance), _unusual(review)]
    return Section("Worth a look", entries, review.sample_note)


def _labels(review: Review) -> Entry:
    doubts, dataset = review.doubts, review.dataset
    if doubts.obstacle:
        return Entry(LABELS, doubts.obstacle)
    name, count, numbers = quoted(dataset.label), len(doubts.rows), dataset.input_positions + 1
    voters = [", ".join(f"#{numbers[row]}" for row in rows) for rows in doubts.neighbours]
    about = f"No row's neighbours contradict its {name}."
    if count:
        about = (
            f"For {counted(count, 'row')}, the neighbours mostly have another value of {name}. The "
            "most doubtful come first. Further down, many labels are right, and the classes merely "
            f"overlap.{_about_condemned(review)}"
        )
    columns = {
        "suggested_label": nullable(doubts.suggested),
        "suggested_by": pd.Series(voters, doubts.rows, "string"),
        "label_doubt": pd.Series(doubts.odds, doubts.rows).round(2),
    }
    return Entry(LABELS, about, doubts.rows, counted(count, "row"), columns, falling=True)


def _about_condemned(review: Review) -> str:
    """A warning, if the list would take many of its rows from some class."""
    assert review.dataset.labels is not None
    labels = review.dataset.labels.astype("string")
    sizes = labels.iloc[review.around.rows].value_counts()
    shares = (labels.iloc[review.doubts.rows].value_counts() / sizes[sizes >= FEWEST_ROWS]).dropna()
    if not len(shares) or shares.max() < _CONDEMNED:
        return ""
    return (
        f" Take care: the list has {shares.max():.0%} of the rows labelled "
        f"{quoted(shares.idxmax())}. These features may be unable to tell that class from others."
    )


def _of_which_equal(differences: np.ndarray) -> str:
    equal = int(np.sum(differences == 0))
    return f"{equal:,} equal, {len(differences) - equal:,} nearly"


def _duplicates(review: Review, tolerance: float) -> Entry:
    found = review.duplicates(tolerance)
    only_equal = tolerance == 0 or len(review.around) < FEWEST_ROWS
    kind, about = "equal" if only_equal else "equal or nearly equal", ""
    if found.count:
        about = (
            f"{len(found.rows):,} rows have a duplicate ({_of_which_equal(found.differences)}), in "
            f"{counted(found.count, 'group')}. Keeping the first row of each group would remove "
            f"{len(found.rows) - found.count:,}."
        )
    if found.conflicts:
        groups = "group" if found.conflicts == 1 else f"{found.conflicts:,} groups"
        about += f" The labels conflict in the first {groups}."
    about = about or f"No two rows are {kind}."
    if only_equal and tolerance:
        about += f" Near-duplicates were not sought, since that takes {FEWEST_ROWS} different rows."
    columns = {
        "difference": pd.Series(found.differences, found.rows),
        "duplicate_keep": pd.Series(found.is_kept, found.rows, "boolean"),
        "duplicate_group": pd.Series(found.groups, found.rows, "Int64"),
    }
    count = counted(found.count, "group") + f", {found.conflicts:,} in conflict" * (
        found.conflicts > 0
    )
    return Entry(DUPLICATES, about, found.rows, count, columns)


def _unusual(review: Review) -> Entry:
    title, rows, outliers = "Unusual rows", review.unusual, review.outliers
    if not len(rows):
        about = "No row is unusual, since every row has many copies."
        if len(review.around.rows) < FEWEST_ROWS:
            about = f"Unusual rows were not ranked, since that takes {FEWEST_ROWS} rows."
        return Entry(title, about)
    scores = review.unusualness[rows]
    about = (
        f"The {counted(len(rows), 'most unusual row')} lie {scores.iloc[-1]:,.1f} to "
        f"{scores.iloc[0]:,.1f} times as far from their {NEIGHBOURS} nearest as a typical "
        "row does. This is a ranking, so some rows lead it in any data."
    )
    entry = Entry(title, about, rows, f"top {len(rows):,}", {"unusualness": scores.round(3)}, True)
    if not len(outliers):
        return entry
    said = (
        "These rows lie further from their neighbours than nearly all others lie from each other."
    )
    part = replace(entry, title="Outliers", about=said, rows=outliers, count=f"{len(outliers):,}")
    return replace(entry, parts=[part])


def fault_entries(faults: Faults, levels: list[Level], whose: str = "this map") -> list[Entry]:
    """Where one picture misleads."""
    about = [note.replace("This map", whose.capitalize()) for note in faults.notes]
    if not levels:
        return [Entry(f"False gaps in {whose}", note) for note in about]
    kinds = [("Torn apart by", faults.torn), ("False gaps in", faults.parted)]
    return [
        Entry(
            f"{title} {whose}",
            note,
            np.flatnonzero(np.isin(levels[0].members, clusters)),
            counted(len(clusters), "cluster"),
        )
        for (title, clusters), note in zip([k for k in kinds if k[1]], about, strict=True)
    ]


def batch_section(
    batch: Batch, tags: tuple[Tags | None, Tags | None], start: int, tolerance: float
) -> Section:
    """`tags` are the old rows' clusters and labels. The new rows are counted on from `start`."""
    count = counted(len(batch), "row")
    about = f"The new batch has {count}. A new row is placed among its nearest old ones."
    entries = [
        Entry("All new rows", about, start + np.arange(len(batch)), count),
        _topics(batch, tags[1], start),
        _shifts(batch, tags[0], start),
        _leaks(batch, start, tolerance),
        _strangers(batch, start),
    ]
    notes = [
        f"Only a sample of {batch.searched:,} of the old rows was searched."
        * (batch.searched < start),
        f"A random {batch.sampled:,} of the new rows served as neighbours in the search for new "
        "topics." * (batch.sampled < len(batch)),
        "The texts are compared by the words that the old texts have, so a new subject can go "
        "unnoticed. An encoder compares their meaning." * batch.is_by_words,
    ]
    return Section("The new batch", entries, " ".join(filter(None, notes)))


def _topics(batch: Batch, labels: Tags | None, start: int) -> Entry:
    title, rows = "New topics", np.flatnonzero(batch.members >= 0)
    if batch.obstacle:
        return Entry(title, batch.obstacle)
    names = [topic.name for topic in batch.topics]
    about = "No new topic was found. A small one, or one close to an old topic, can be missed."
    if names:
        about = (
            f"{len(rows):,} new rows have few old neighbours, and form "
            f"{counted(len(names), 'new topic')}: {quoted_list(names, _MOST_PARTS)}."
        )
    known = set(map(str, labels.values)) if labels else set()
    if varieties := sum(topic.label in known for topic in batch.topics):
        about += (
            f" In {varieties:,} of them, most rows have a label that old rows have too, so these "
            "are new varieties of known classes."
        )
    parts = [
        Entry(
            topic.name,
            f"These {topic.size:,} new rows have few old neighbours. {topic.about}".strip()
            + " Old rows have their label too." * (topic.label in known),
            start + np.flatnonzero(batch.members == at),
            f"{topic.size:,}" + ", known label" * (topic.label in known),
        )
        for at, topic in enumerate(batch.topics)
    ]
    columns = {"topic_number": pd.Series(batch.members[rows] + 1, start + rows, "Int64")}
    return Entry(
        title, about, start + rows, counted(len(names), "topic"), columns, parts=_first(parts)
    )


def _first(parts: list[Entry]) -> list[Entry]:
    """A few, and then one for all the others."""
    if len(parts) <= _MOST_PARTS:
        return parts
    others = parts[_MOST_PARTS - 1 :]
    rows = np.concatenate([part.rows for part in others if part.rows is not None])
    about = f"These are {quoted_list([part.title for part in others], _MOST_PARTS)}."
    return [
        *parts[: _MOST_PARTS - 1],
        Entry(f"{len(others):,} more", about, rows, f"{len(rows):,}"),
    ]


def _shifts(batch: Batch, clusters: Tags | None, start: int) -> Entry:
    title = "Grew or shrank"
    if clusters is None:
        return Entry(title, "The old rows have no clusters, so none could grow or shrink.")
    parts, changes = [], []
    for name, old, new, _ in batch.shifts(clusters).itertuples(index=False):
        verb, rows = "grew" if new > old else "shrank", batch.rows_in(clusters, name, start)
        changes.append(f"“{name}” {verb} from {percent(old)} to {percent(new)} of the rows.")
        about = f"{changes[-1]} Chance does not explain that. These are its old and new rows."
        parts.append(Entry(name, about, rows, f"{percent(old)} → {percent(new)}"))
    more = f" {len(parts) - _MOST_PARTS:,} more changed." * (len(parts) > _MOST_PARTS)
    about = " ".join(changes[:_MOST_PARTS]) + more
    return Entry(
        title,
        about or "No cluster grew or shrank by more than chance.",
        np.concatenate([np.empty(0, int), *(part.rows for part in parts if part.rows is not None)]),
        counted(len(parts), "cluster"),
        parts=_first(parts),
    )


def _leaks(batch: Batch, start: int, tolerance: float) -> Entry:
    originals = batch.originals(tolerance)
    originals = originals.iloc[np.argsort(batch.differences[originals.index], kind="stable")]
    differences = batch.differences[originals.index]
    kind = "equal" if tolerance == 0 else "equal or nearly equal"
    about = f"No new row is {kind} to an old one."
    if count := len(originals):
        about = (
            f"{counted(count, 'new row')} {'has' if count == 1 else 'have'} a duplicate among the "
            f"old ({_of_which_equal(differences)}). If the new rows are a test set and the old "
            "ones its training set, check these for a leak."
        )
    groups, old = pd.factorize(originals.to_numpy(int))
    new = start + originals.index.to_numpy(int)
    rows = np.append(old, new)
    columns = {
        "difference": pd.Series(differences, new),
        "pair": pd.Series(np.append(np.arange(len(old)), groups) + 1, rows, "Int64"),
    }
    return Entry(LEAKS, about, rows, counted(count, "pair"), columns)


def _strangers(batch: Batch, start: int) -> Entry:
    rows = np.flatnonzero(batch.matches.strangers)
    about = "No single new row lies unusually far from all the old rows."
    if len(rows):
        about = (
            f"{counted(len(rows), 'new row')} {'resembles' if len(rows) == 1 else 'resemble'} no "
            "old row. Such a row has a place on the map, but that place means little."
        )
    return Entry(STRANGERS, about, start + rows, counted(len(rows), "row"))
