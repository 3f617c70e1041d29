"""One visitor's choices. They are the same on every page, and hold no large data."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from diffred_core.data.source import Source
from diffred_core.maps.settings import MapSettings
from diffred_core.settings import Settings

MOST_D = 100
MOST_ETA = 5000
# How far the sliders reach unless a link or a button has gone further.
SLIDER_K, SLIDER_ETA = 50, 500


@dataclass
class Change:
    """Other data that the visitor wants. It takes effect only if it can be read and analysed."""

    source: Source
    preprocess: str
    error: str | None = None


@dataclass
class Visit:
    id: str
    source: Source
    settings: Settings
    map: MapSettings = field(default_factory=MapSettings)
    hold_d: bool = False
    change: Change | None = None
    notices: list[str] = field(default_factory=list)
    # Counts attempts to change the data, so that the Data page's controls start afresh.
    attempts: int = 0
    # These belong to the current data, and go with it.
    drawn: dict[str, tuple[Settings, MapSettings] | None] = field(default_factory=dict)
    selection: np.ndarray | None = None

    def set(self, **changes: Any) -> None:
        self.settings = replace(self.settings, **changes)

    def set_map(self, **changes: Any) -> None:
        self.map = replace(self.map, **changes)

    def want(self, source: Source | None = None, preprocess: str | None = None) -> None:
        self.change = Change(source or self.source, preprocess or self.settings.preprocess)
        self.attempts += 1

    def adopt(self, change: Change) -> None:
        self.source, self.change = change.source, None
        self.set(preprocess=change.preprocess)
        self.drawn, self.selection = {}, None

    def fit_to(self, shape: tuple[int, int]) -> None:
        """Lower k1 and k2 to what the data allows, in proportion, and say so."""
        before, most = self.settings, min(MOST_D, shape[1])
        d = min(before.d, most)
        k1 = min(round(before.k1 * d / before.d), shape[0])
        if (k1, d - k1) != (before.k1, before.k2):
            self.set(k1=k1, k2=d - k1)
            self.notices.append(
                f"k1 = {before.k1} and k2 = {before.k2} are too many here, so they are now "
                f"{k1} and {d - k1}."
            )
        if max(self.map.axes[: self.map.dimensions]) >= max(d, 3):
            self.set_map(axes=MapSettings().axes)
