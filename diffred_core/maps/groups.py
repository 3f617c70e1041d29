"""Groups of rows, as the data sees them: who is linked to whom, and where there are gaps."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

# The shares of their neighbours that must link two groups for them to touch, to be one if
# nothing tells them apart, and to be one whatever does.
_TOUCHING, _JOINING, _ENTANGLED = 0.01, 0.09, 0.25
_NEAR_A_CONTACT = 300


@dataclass(frozen=True, eq=False)
class Groups:
    """`members` gives the group of each row of the map, and `own` of each different row."""

    members: np.ndarray
    own: np.ndarray
    count: int
    neighbours: np.ndarray
    sketch: np.ndarray

    @cached_property
    def _filled(self) -> np.ndarray:
        """Each row in no group joins a neighbour's. Left out, such rows would pass for a gap."""
        filled = self.own.copy()
        for _ in range(30):
            around = filled[self.neighbours[loose := np.flatnonzero(filled < 0)]]
            filled[loose] = around[np.arange(len(loose)), (around >= 0).argmax(axis=1)]
            if (around < 0).all():
                break
        return filled

    @cached_property
    def links(self) -> np.ndarray:
        """How many true neighbours each group's rows have in each group."""
        side = self.count + 1
        pairs = (self._filled[:, None] + 1) * side + self._filled[self.neighbours] + 1
        return np.bincount(pairs.ravel(), minlength=side**2).reshape(side, side)[1:, 1:]

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.own + 1, minlength=self.count + 1)[1:]

    @property
    def inside(self) -> np.ndarray:
        kept = (self.own[self.neighbours] == self.own[:, None]).mean(axis=1)
        return np.bincount(self.own + 1, kept, self.count + 1)[1:] / self.sizes

    def joined(self, themes: Sequence[Hashable], fine: bool) -> np.ndarray:
        """For each group, the one that it is part of. Those that run into each other are one,
        unless their `themes` differ or only a few neighbours link them. At a `fine` level, one
        theme is not enough to join two groups.
        """
        owner, sizes = np.arange(self.count), self.sizes.copy()
        links = (self.links + self.links.T) / self.neighbours.shape[1]
        pairs = np.array(self.gapless, int).reshape(-1, 2)
        kinds = pd.factorize(np.array(themes, object))[0]
        while len(pairs):
            a, b = owner[pairs.T]
            smaller, larger = np.sort([sizes[a], sizes[b]], axis=0)
            # The most linked first, or a small hill between two large ones would chain them.
            named, alike = (kinds[a] >= 0) & (kinds[b] >= 0), kinds[a] == kinds[b]
            shares = links[a, b] / smaller
            ties = np.where(named, alike & (shares > _ENTANGLED) if fine else alike, shares)
            ties = np.where(links[a, b] > _ENTANGLED * larger, 1, ties) * (a != b)
            if ties.max() <= _JOINING:
                break
            kept, gone = a[ties.argmax()], b[ties.argmax()]
            owner[owner == gone] = kept
            sizes[kept] += sizes[gone]
            kinds[kept] = kinds[gone] if kinds[kept] < 0 else kinds[kept]
            links[kept] += links[gone]
            links[:, kept] += links[:, gone]
        return owner

    @cached_property
    def gapless(self) -> list[tuple[int, int]]:
        links = (self.links + self.links.T) * ~np.eye(self.count, dtype=bool)
        least = _TOUCHING * self.neighbours.shape[1] * np.minimum.outer(self.sizes, self.sizes)
        # However few the links, as along a curve, each group is tried against its best-linked.
        close = (links > least) | ((links > 0) & (links == links.max(axis=1, initial=0)[:, None]))
        touching = np.argwhere(np.triu(close | close.T)).tolist()
        # The more true neighbours cross it, the deeper a gap must be to count.
        depths = np.where(links > 3 * least, 0.2, 0.5)
        return [
            (a, b) for a, b in touching if not _has_gap(self._rows[a], self._rows[b], depths[a, b])
        ]

    def blended(self, seams: list[tuple[int, int]]) -> set[int]:
        """The groups that run into another. At `seams`, parts of two groups have no gap."""
        links = self.links + self.links.T
        shares = links / (self.neighbours.shape[1] * self.sizes[:, None])
        found = {a for seam in seams for a, b in (seam, seam[::-1]) if shares[a, b] > 3 * _TOUCHING}
        for a in set(range(self.count)) - found:
            # A thin thread, as along a curve, has few links however unbroken it is.
            linked = [b for b in np.flatnonzero(links[a]).tolist() if b != a]
            linked.sort(key=lambda b: -links[a, b])
            tried = linked[:1] + [b for b in linked[1:] if 4 * self.sizes[b] > self.sizes[a]]
            if any(self._runs_into(a, b) for b in tried):
                found.add(a)
        return found

    def _runs_into(self, a: int, b: int) -> bool:
        """Whether the rows are dense across the place where two groups come closest."""
        ends = self._filled[:, None], self._filled[self.neighbours]
        rows, places = np.nonzero(
            ((ends[0] == a) & (ends[1] == b)) | ((ends[0] == b) & (ends[1] == a))
        )
        steps = self.sketch[rows[:500]] - self.sketch[self.neighbours[rows, places][:500]]
        contact = self.sketch[rows[np.vecdot(steps, steps).argmin()]]
        near = []
        for own in (self._rows[a], self._rows[b]):
            order = np.argsort(np.square(own - contact).sum(axis=1), kind="stable")
            near.append(own[np.sort(order[:_NEAR_A_CONTACT])])
        return not _has_gap(near[0], near[1], 0.3, sureness=0)

    def components(self) -> np.ndarray:
        """For each group, which island of the neighbour graph it lies on."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.links, directed=False)[1]

    def nearest(self, group: int, others: list[int]) -> int:
        """Of `others`, the one with most of its true neighbours, or else the closest centre."""
        links = self.links[group, others]
        if links.max(initial=0) > _TOUCHING * self.links[group].sum():
            return others[int(links.argmax())]
        apart = np.square(self._centres[others] - self._centres[group]).sum(axis=1)
        return others[int(apart.argmin())] if others else -1

    @cached_property
    def _rows(self) -> list[np.ndarray]:
        return [self.sketch[self._filled == group] for group in range(self.count)]

    @cached_property
    def _centres(self) -> np.ndarray:
        return np.array([self.sketch[self.own == g].mean(axis=0) for g in range(self.count)])


def _has_gap(first: np.ndarray, second: np.ndarray, depth: float, sureness: float = 3.2) -> bool:
    """Whether the rows thin out between two groups, along the line that parts them best."""
    # The same share of both, so that their densities still compare.
    skip = 1 + max(0, min(len(first), len(second)) - 1) // 1000
    first, second, along = first[::skip], second[::skip], []
    # Each half is seen along the other half's line: along its own, any two groups would part.
    for seen, other in ((0, 1), (1, 0)):
        start, end = first[other::2].mean(axis=0), second[other::2].mean(axis=0)
        spread = np.vstack([first[other::2] - start, second[other::2] - end])
        scatter = (spread.T @ spread).astype(np.float64)
        scatter += np.eye(len(scatter)) * (np.trace(scatter) / min(len(scatter), len(spread)) or 1)
        line = np.linalg.solve(scatter, end - start)
        line /= np.linalg.norm(line) or 1
        along.append([(rows[seen::2] - (start + end) / 2) @ line for rows in (first, second)])
    left, right = (np.concatenate(halves) for halves in zip(*along, strict=True))
    low, high = np.median(left), np.median(right)
    if high <= low:
        return False
    both = (np.concatenate([left, right]) - low) / (high - low)
    counts = (np.abs(both[:, None] - np.linspace(0, 1, 9)) < 0.15).sum(axis=0)
    top, valley = min(counts[0], counts[-1]), counts[2:-2].min()
    return bool(valley < depth * top and top - valley > sureness * np.sqrt(top + valley))
