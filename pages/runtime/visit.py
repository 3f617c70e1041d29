"""One visitor's choices. They are the same on every page, and hold no large data."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from diffred_core.data.examples import EXAMPLES
from diffred_core.data.source import Source
from diffred_core.map_layout.settings import MapSettings
from diffred_core.settings import USUAL_TOLERANCE, Settings
from diffred_core.viewer.conditions import REVIEW, Conditions, bits_of, selected_by
from diffred_core.viewer.names import Names

# The data is analysed for any d up to a visit's `reach`, which is one of these. Each has its most
# η, since the score of a draw takes reach² numbers of memory.
REACHES = {100: 5000, 128: 2000, 256: 500, 512: 200}
USUAL_REACH, MOST_D, MOST_ETA = min(REACHES), max(REACHES), max(REACHES.values())
USUAL_SPLIT, USUAL_GOAL = (5, 5), "distances"
# How far the sliders go at the usual reach, unless a link or a button has gone further.
SLIDER_K, SLIDER_ETA = 50, 500
# The maps that can stand beside the first, besides any layout that came with the data.
BESIDE = ("anchored", "tsne-data", "umap-data", "tsne", "umap", "direct", "pca")


def reach_for(d: int) -> int:
    return next((reach for reach in REACHES if d <= reach), MOST_D)


@dataclass
class Change:
    """Other data that the visitor wants. It takes effect only if it can be read and analysed."""

    source: Source
    preprocess: str
    error: str | None = None


@dataclass(frozen=True)
class Listing:
    """How the table of rows is sorted, and where its page starts."""

    column: str | None = None
    falling: bool = False
    start: int = 0


@dataclass
class Exploration:
    """What the visitor is doing on the map. It belongs to the current data, and goes with it."""

    conditions: Conditions = ()
    # The rows that meet the conditions, and how the next pick joins those.
    selection: np.ndarray | None = None
    mode: str = "new"
    # Selections that are mapped alone, each inside the one before, and the conditions of each.
    focus: tuple[tuple[np.ndarray, Conditions], ...] = ()
    # The chosen number of clusters for all the rows, and then for each selection in `focus`.
    # None leaves it to the data.
    cluster_counts: tuple[int | None, ...] = (None,)
    listing: Listing = Listing()
    colour: tuple[str, str] | None = None
    panel: str = "Trust"
    filters: list[str] | None = None
    layout_columns: list[str] = field(default_factory=list)
    second_file: str | None = None
    # The last one that was read. It comes back if its successor cannot be.
    former_file: str | None = None
    # The second file whose rows the conditions count, after the data's own.
    joined: str = ""
    tolerance: float = USUAL_TOLERANCE

    @property
    def among(self) -> np.ndarray | None:
        """The rows that are mapped alone, if any are."""
        return self.focus[-1][0] if self.focus else None

    @property
    def n_clusters(self) -> int | None:
        """The chosen number of clusters for all the rows, which links and exports have."""
        return self.cluster_counts[0]

    def choose_clusters(self, count: int | None) -> None:
        """For the rows that are now on the map."""
        self.cluster_counts = (*self.cluster_counts[:-1], count)

    def select(self, conditions: Conditions, n_rows: int) -> None:
        selection = selected_by(conditions, n_rows)
        if selection is not None and self.among is not None:
            selection = selection[np.isin(selection, self.among, kind="table")]
        self.conditions, self.selection = conditions, selection
        self.listing = replace(self.listing, start=0)
        if self.panel in ("Trust", "Selection"):
            self.panel = "Trust" if selection is None or not len(selection) else "Selection"

    def use_second_file(self, path: str | None) -> None:
        self.second_file, self.former_file = path, path and (self.joined or self.former_file)

    def join(self, second_file: str, n_own: int, n_rows: int) -> None:
        """Go over to another second file, or to none. Conditions keep their rows of the data."""
        if second_file == self.joined:
            return
        self.former_file = None if second_file else self.former_file
        conditions = self.focus[0][1] if self.focus else self.conditions
        self.joined, self.focus, self.cluster_counts = second_file, (), self.cluster_counts[:1]
        kept = (
            replace(each, bits=bits_of(np.flatnonzero(own), n_rows), nearest=())
            for each in conditions
            if each.source != REVIEW and (own := np.unpackbits(each.bits, count=n_own)).any()
        )
        self.select(tuple(kept), n_rows)

    def map_alone(self) -> None:
        if self.selection is not None:
            self.focus += ((self.selection, self.conditions),)
            self.cluster_counts += (None,)
            self.select((), 0)

    def back(self, n_rows: int) -> None:
        if self.focus:
            self.focus, conditions = self.focus[:-1], self.focus[-1][1]
            self.cluster_counts = self.cluster_counts[: len(self.focus) + 1]
            self.select(conditions, n_rows)


@dataclass
class Visit:
    id: str
    source: Source
    settings: Settings
    map: MapSettings = field(default_factory=MapSettings)
    hold_d: bool = False
    beside: str = ""
    goal: str = USUAL_GOAL
    # It rises with d. Only a typed d or other data lowers it, so no drag rescales its own slider.
    reach: int = USUAL_REACH
    # What the visitor asked for, which `fit_to` may have had to lower. None leaves it to the app.
    chosen_split: tuple[int, int] | None = None
    # A split of a d that the data forced. It is no choice of d, and goes with the data.
    split_here: tuple[int, int] | None = None
    chosen_axes: tuple[int, ...] | None = None
    # The visitor's own map, while Tune's link shows another. It comes back with the next data.
    chosen_map: MapSettings | None = None
    # A secret that the visitor's browser keeps, and the names given in it to each data set's rows.
    browser: str = ""
    names: dict[Hashable, Names] = field(default_factory=dict)
    change: Change | None = None
    # On Export: the uploaded "model", and the "rows" to apply it to.
    to_apply: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    # Counts attempts to change the data, so that the Data page's controls start afresh.
    attempts: int = 0
    # These belong to the current data, and go with it.
    drawn: dict[str, Any] = field(default_factory=dict)
    exploration: Exploration = field(default_factory=Exploration)

    @property
    def files(self) -> list[Path]:
        sources = [self.source, *([change.source] if (change := self.change) else [])]
        seconds = self.exploration.second_file, self.exploration.former_file
        others = filter(None, [*seconds, *self.to_apply.values()])
        return [file for source in sources for file in source.files] + [*map(Path, others)]

    @property
    def usual_split(self) -> tuple[int, int]:
        example = EXAMPLES.get(self.source.example or "")
        return (example and example.split) or USUAL_SPLIT

    def set(self, **changes: Any) -> None:
        before, self.settings = self.settings, replace(self.settings, **changes)
        if (split := (self.settings.k1, self.settings.k2)) == (before.k1, before.k2):
            return
        if self.settings.d == before.d < sum(self.chosen_split or self.usual_split):
            self.split_here = split
        else:
            self.chosen_split, self.split_here = split, None

    def set_d(self, d: int, n_rows: int) -> None:
        """Go to this d, with k1 and k2 in their present proportion."""
        k1 = min(round(self.settings.k1 * d / self.settings.d), n_rows)
        self.settings = replace(self.settings, k1=k1, k2=d - k1)
        self.chosen_split, self.split_here, self.reach = (k1, d - k1), None, reach_for(d)

    def reach_in(self, source: Source, n_features: int) -> int:
        """The reach that this data needs for the chosen d, as far as its features go."""
        held = self.reach if source == self.source else 0
        return reach_for(min(max(held, sum(self.chosen_split or ())), n_features))

    def set_map(self, **changes: Any) -> None:
        self.map, self.chosen_map = replace(self.map, **changes), None
        self.chosen_axes = changes.get("axes", self.chosen_axes)

    def want(self, source: Source | None = None, preprocess: str | None = None) -> None:
        self.change = Change(
            source.stamped() if source else self.source, preprocess or self.settings.preprocess
        )
        self.attempts += 1

    def adopt(self, change: Change) -> None:
        if change.source != self.source:
            self.exploration, self.split_here, self.reach = Exploration(), None, USUAL_REACH
            self.map, self.chosen_map = self.chosen_map or self.map, None
        self.source, self.change = change.source, None
        self.set(preprocess=change.preprocess)
        self.drawn = {}

    def fit_to(self, shape: tuple[int, int]) -> None:
        """Take as much of the chosen k1 and k2 as the data allows, in proportion."""
        chosen = self.split_here or self.chosen_split
        wanted = chosen or self.usual_split
        d = min(sum(wanted), MOST_D, shape[1])
        if chosen is None and d == shape[1]:
            d = (shape[1] + 1) // 2  # Narrow data opens on a real reduction.
        k1 = min(round(wanted[0] * d / sum(wanted)), shape[0])
        before, self.settings = self.settings, replace(self.settings, k1=k1, k2=d - k1)
        if self.settings != before and chosen not in (None, (k1, d - k1)):
            self.notices.append(
                "k1 = {} and k2 = {} are too many here, ".format(*wanted)
                + f"so they are {k1} and {d - k1} for this data."
            )
        self.reach = self.reach_in(self.source, shape[1])
        if (eta := self.settings.eta) > (most := REACHES[self.reach]):
            self.settings = replace(self.settings, eta=most)
            self.notices.append(
                f"η = {eta:,} draws would take too much memory while d can go up to "
                f"{min(self.reach, shape[1])}, so η is {most:,}."
            )
        axes = self.chosen_axes or MapSettings.axes
        fits = max(axes[: self.map.dimensions]) < max(d, 3)
        self.map = replace(self.map, axes=axes if fits else MapSettings.axes)
