"""What of a large map is in view, and what a lasso has caught."""

import numpy as np

from diffred_core.support.locks import cached_property

# The left, bottom, right and top.
Window = tuple[float, float, float, float]
WHOLE: Window = (-0.5, -0.5, 0.5, 0.5)
_SPARSE_CELL, RARE_ROWS = 3, 200


class Plane:
    """A 2-D map, moved and scaled into the square `WHOLE`."""

    def __init__(self, positions: np.ndarray) -> None:
        x, y = np.ascontiguousarray(positions.T)
        self.centre = np.array([x.min() + x.max(), y.min() + y.max()]) / 2
        extent = np.array([np.ptp(x), np.ptp(y)])
        self.unit = float(extent.max()) or 1.0
        self.extent = extent / self.unit
        self.x = ((x - self.centre[0]) / self.unit).astype(np.float32)
        self.y = ((y - self.centre[1]) / self.unit).astype(np.float32)

    def scaled(self, positions: np.ndarray) -> np.ndarray:
        return ((positions - self.centre) / self.unit).astype(np.float32)

    def within(self, window: Window) -> np.ndarray:
        left, bottom, right, top = window
        x, y = self.x, self.y
        return np.flatnonzero((x >= left) & (x <= right) & (y >= bottom) & (y <= top))

    def inside(self, outline: np.ndarray) -> np.ndarray:
        """The points in a polygon, by the even-odd rule."""
        order, x, y = self._by_height
        odd = np.zeros(len(order), bool)
        ends = np.searchsorted(y, outline[:, 1].astype(np.float32))
        for at, (x1, y1) in enumerate(outline.tolist()):
            (x0, y0), span = outline[at - 1].tolist(), slice(*sorted((ends[at - 1], ends[at])))
            if span.stop > span.start:
                odd[span] ^= x[span] < x0 + (y[span] - y0) * ((x1 - x0) / (y1 - y0))
        caught = np.zeros(len(self.x), bool)
        caught[order[odd]] = True
        return np.flatnonzero(caught)

    def cells(self, points: np.ndarray, window: Window, shape: tuple[int, int]) -> np.ndarray:
        """The cell of each of `points` on a grid over `window`, counted from its top left."""
        left, bottom, right, top = window
        down = ((top - self.y[points]) * (shape[0] / (top - bottom))).astype(np.int32)
        across = ((self.x[points] - left) * (shape[1] / (right - left))).astype(np.int32)
        cells = down.clip(0, shape[0] - 1) * shape[1] + across.clip(0, shape[1] - 1)
        return cells.astype(np.intp)

    def telling(
        self, points: np.ndarray, crowding: np.ndarray, kinds: np.ndarray, count: int
    ) -> np.ndarray:
        """About `count` of `points`: those of rare `kinds`, the lonely ones, and some others."""
        sizes = np.bincount(kinds)
        rare = (sizes <= RARE_ROWS)[kinds]
        lots, chosen = self._lots[points], rare
        for wanted in (crowding <= 1, crowding <= _SPARSE_CELL, np.True_):
            among = wanted & ~chosen
            chosen = chosen | (among & (lots < count / 3 / max(int(among.sum()), 1)))
        # The rare ones go last, and so lie on top.
        return np.concatenate([points[chosen & ~rare], points[rare]])

    @cached_property
    def _by_height(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """In this order, each edge of a polygon meets only one stretch of the points."""
        order = np.argsort(self.y)
        return order, self.x[order], self.y[order]

    @cached_property
    def _lots(self) -> np.ndarray:
        """Drawn once, so that the points shown stay the same as the view moves."""
        return np.random.default_rng(0).random(len(self.x), np.float32)
