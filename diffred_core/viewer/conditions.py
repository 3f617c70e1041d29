"""A selection as conditions that add up. A saved page has the same, in `conditions.js`."""

from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

MODES = ("new", "add", "subtract", "within")
MAP, SEARCH, MEANING, REVIEW = "map", "search", "meaning", "review"
_ids = count(1)


@dataclass(frozen=True, eq=False)
class Nearest:
    """Rows, nearest first. A `warning` says why they may be the wrong ones."""

    rows: np.ndarray
    distances: np.ndarray
    warning: str | None = None


@dataclass(frozen=True, eq=False)
class Condition:
    """The rows that `bits` mark, which `parts` describe: the values of a `column`, or else picks
    from the `source`: the map, a search for words or for a meaning, or the list of findings.

    `join` is how it meets the conditions before it: "within", "add", "subtract", or "new" if it
    stands for them all while it lasts. Rows that were picked for their distance from a sentence
    or a row have that distance in `nearest`.
    """

    source: str
    column: str | None
    parts: tuple[str, ...]
    bits: np.ndarray
    join: str = "within"
    verdict: str = ""
    nearest: tuple[Nearest, ...] = ()
    id: int = field(default_factory=lambda: next(_ids))

    @property
    def origin(self) -> tuple[str, str | None]:
        return self.source, self.column


Conditions = tuple[Condition, ...]


def bits_of(rows: np.ndarray, n_rows: int) -> np.ndarray:
    marked = np.zeros(n_rows, bool)
    marked[rows] = True
    return np.packbits(marked)


def joined(conditions: Conditions, pick: Condition, mode: str) -> Conditions:
    """A "new" pick replaces those of its own origin, and leaves the others in force."""
    own = [each for each in conditions if each.origin == pick.origin]
    if mode == "new":
        others = tuple(each for each in conditions if each not in own and each.join != "new")
        is_undone = pick.column is not None and [each.parts for each in own] == [pick.parts]
        return others if is_undone else (*others, pick)
    if mode == "add" and own and own[-1].join != "subtract":
        at, last = conditions.index(own[-1]), own[-1]
        # Two classes of one column are one condition, which the others still narrow.
        if all(each.join == "within" for each in conditions[at + 1 :]):
            both = replace(
                last,
                parts=last.parts + pick.parts,
                bits=last.bits | pick.bits,
                verdict="",
                nearest=last.nearest + pick.nearest,
            )
            return (*conditions[:at], both, *conditions[at + 1 :])
    return (*conditions, replace(pick, join=mode))


def distances_in(conditions: Conditions, n_rows: int) -> np.ndarray | None:
    """Each row's distance or NaN, by the last condition that keeps rows for being near."""
    keeping = [each for each in conditions if each.nearest and each.join != "subtract"]
    if not keeping:
        return None
    distances = np.full(n_rows, np.nan)
    for found in keeping[-1].nearest:
        distances[found.rows] = np.fmin(distances[found.rows], found.distances)
    return distances


def selected_by(conditions: Conditions, n_rows: int) -> np.ndarray | None:
    if not conditions:
        return None
    bits = np.full_like(conditions[0].bits, 0 if conditions[0].join == "add" else 255)
    for each in conditions:
        joins = {"add": bits | each.bits, "subtract": bits & ~each.bits, "within": bits & each.bits}
        bits = joins.get(each.join, each.bits)
    return np.flatnonzero(np.unpackbits(bits, count=n_rows).view(bool))
