"""Hills of density on a map: the candidates for its clusters."""

import numpy as np

_CELLS = 320
# Two hills are one unless the pass between them falls below this share of the lower top.
_PASS = 0.8
# A hill ends where it falls below this share of its top. Rows beyond belong to no cluster.
_FOOT = 0.04


class Terrain:
    """The rows of a 2-D map, counted on a grid that far outliers do not stretch."""

    def __init__(self, positions: np.ndarray) -> None:
        low, high = np.quantile(positions[:: max(1, len(positions) // 50_000)], [0.002, 0.998], 0)
        side = 1.3 * float((high - low).max()) or 1.0
        cells = np.floor(((positions - (low + high) / 2) / side + 0.5) * _CELLS)
        self._inside = ((cells >= 0) & (cells < _CELLS)).all(axis=1)
        self._cells = (np.clip(cells, 0, _CELLS - 1) @ [_CELLS, 1]).astype(np.int32)
        self._counts = np.bincount(self._cells, self._inside, _CELLS**2).reshape(_CELLS, _CELLS)

    def hills(self, width: float) -> np.ndarray:
        """Each row's hill, or −1, once the map is blurred by `width` of its extent."""
        from scipy.ndimage import gaussian_filter

        heights = gaussian_filter(self._counts, width * _CELLS / 1.3, mode="constant")
        tops = _climb(heights)
        flat = heights.ravel()
        tops[flat <= _FOOT * flat[tops]] = -1
        owner = _join_low_passes(heights, tops.reshape(heights.shape))
        return np.where(self._inside, owner[tops[self._cells]], -1)


def _climb(heights: np.ndarray) -> np.ndarray:
    """The top that each cell reaches by always stepping to its highest neighbour."""
    padded = np.pad(heights, 1, constant_values=-1)
    steps = [(0, 0)] + [(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j]
    around = [padded[1 + i : _CELLS + 1 + i, 1 + j : _CELLS + 1 + j] for i, j in steps]
    tops = np.arange(_CELLS**2) + (np.array(steps) @ [_CELLS, 1])[np.argmax(around, 0).ravel()]
    while not np.array_equal(further := tops[tops], tops):
        tops = further
    return tops


def _join_low_passes(heights: np.ndarray, tops: np.ndarray) -> np.ndarray:
    """For each top the top of its joined hill; −1 gives −1."""
    passes: list[tuple[float, int, int]] = []
    for top, height in ((tops, heights), (tops.T, heights.T)):
        border = (top[1:] != top[:-1]) & (top[1:] >= 0) & (top[:-1] >= 0)
        lower = np.minimum(height[1:], height[:-1])
        passes += zip(*(part[border].tolist() for part in (lower, top[1:], top[:-1])), strict=True)
    owner, flat = np.append(np.arange(_CELLS**2), -1), heights.ravel()

    def root(top: int) -> int:
        while owner[top] != top:
            top = owner[top]
        return top

    for level, first, second in sorted(passes, reverse=True):
        low, high = sorted((root(first), root(second)), key=flat.__getitem__)
        if level > _PASS * flat[low]:
            owner[low] = high
    while not np.array_equal(further := owner[owner], owner):
        owner = further
    return owner
