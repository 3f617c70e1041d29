"""What the browser is sent of a map: what its view needs, however many rows there are."""

from typing import Any

import numpy as np

from diffred_core.map_layout.mapper import Map
from diffred_core.plots.colouring import Paint
from diffred_core.plots.paint import Density
from diffred_core.viewer.viewing import RARE_ROWS, Plane, Window

MOST_POINTS = 20_000
_POINTS_OVER_DENSITY = 6000
_PIXELS_A_CELL = 2


class Sight:
    """The rows in a window of `pixels`, its height and width. A selection changes none of this."""

    def __init__(
        self, plane: Plane, paint: Paint, window: Window, pixels: tuple[int, int], first_new: int
    ) -> None:
        """The points from `first_new` on are a second file's, and are drawn on top."""
        self._plane, self._paint, self._window = plane, paint, window
        whole = len(plane.x) <= MOST_POINTS
        self._within = points = np.arange(len(plane.x)) if whole else plane.within(window)
        codes = paint.codes[points]
        self._sizes = np.bincount(codes, minlength=1)
        self._density: Density | None = None
        if len(points) > MOST_POINTS:
            shape = pixels[0] // _PIXELS_A_CELL, pixels[1] // _PIXELS_A_CELL
            self._density = Density(plane.cells(points, window, shape), shape, codes, paint.palette)
            self._shown = plane.telling(points, self._density.crowding, codes, _POINTS_OVER_DENSITY)
        else:
            # Shuffled, or the classes that come last in the file would cover the others.
            points = np.random.default_rng(0).permutation(points)
            rare = self._sizes[paint.codes[points]] <= len(points) / 100
            self._shown = points[np.argsort(rare | (points >= first_new), kind="stable")]

    def sent(self, drawn: Map, chosen: np.ndarray | None) -> dict[str, Any]:
        """`chosen` marks the map's selected rows."""
        points, density = self._shown, None
        if self._density is not None:
            marks = None if chosen is None else chosen[self._within]
            rare = np.flatnonzero(self._sizes <= RARE_ROWS).tolist()
            density = {
                "picture": self._density.picture(marks),
                "window": self._window,
                "rare": rare,
            }
            if marks is not None and np.count_nonzero(marks) <= _POINTS_OVER_DENSITY:
                points = np.append(points[~chosen[points]], self._within[marks])  # type: ignore[index]
        return {
            "places": np.column_stack([self._plane.x[points], self._plane.y[points]]),
            "rows": drawn.rows[points].astype(np.int32),
            "codes": self._paint.codes[points],
            "chosen": None if chosen is None else chosen[points],
            "inView": len(self._within),
            "density": density,
        }
