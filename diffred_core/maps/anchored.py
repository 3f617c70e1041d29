"""The anchored map: t-SNE's forces between true neighbours, and a pull toward true distances.

Pulling t-SNE toward a global layout is the idea of DREAMS (Kury, Kobak and Damrich, 2025).
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.maps import finishing, forces, sheets
from diffred_core.maps.grouping import FEWEST_ROWS, Grouping
from diffred_core.maps.neighbours import Found, nearest
from diffred_core.maps.points import FAR, Points
from diffred_core.maps.seams import THICK
from diffred_core.maps.settings import USUAL_BALANCE
from diffred_core.method.distances import distances_from_products
from diffred_core.support.parallel import in_parallel
from diffred_core.support.progress import report

Preview = Callable[[np.ndarray], None]


@dataclass(frozen=True)
class _Effort:
    """How much work a layout gets. Links are kept for so much of their weight, early and late."""

    neighbours: int
    perplexity: float
    early_links: float
    links: float
    # Steps to gather the clusters under strong exaggeration, to let them unfold, and to settle.
    gather: int
    unfold: int
    settle: int
    # The steps for which one estimate of the pull serves.
    renew: int


_FULL, _SPARING = (
    _Effort(45, 19, 0.96, 0.96, 150, 90, 220, 6),
    _Effort(30, 16, 0.8, 0.95, 110, 60, 170, 12),
)
_CONTINUE = 240
_STRONG, _MILD = 12.0, 1.45
_MOMENTUM, _LONGEST_STEP = 0.85, 5.0
# The pull's strength on a row's surroundings and on the row alone, and the most that either
# may be: a stronger one would tear neighbours apart.
_SHARED_PULL, _OWN_PULL, _MOST_PULL = 0.04, 0.035, 0.03
_FULL_PULL_ROWS = 5000
_SMOOTHING, _GROUP = 36, 48
_STRESS_ROUNDS = 200
# Seams thinner than the first of each pair are widened by the second, a share of the map's radius.
_PARTINGS = (THICK, 0.06), (1.0, 0.05)
# A plane with this recall needs no layout. A mended map must have this share of the layout's.
_FLAT, _AS_GOOD = 0.95, 0.96
_SHEET_LINKS = 10, 7, 5
_COMPANY = 5
_STEPS_PER_PICTURE = 12
_TWO_THREADS_ROWS, _LARGE = 4000, 20_000
_PUSH_IN_LINKS = 12


class AnchoredLayout:
    """The maps of some points at every balance. All continue from the usual balance's."""

    def __init__(self, points: Points, seed: int) -> None:
        self.points, self.seed = points, seed
        self._usual: np.ndarray | None = None
        self._effort = _SPARING if len(points) >= _LARGE else _FULL
        # A group of equal rows counts for more in Stress, and is pulled harder.
        counts = np.minimum(np.bincount(points.copies), 25)
        self._extra_pull = (2 * np.sqrt(counts) - 2).astype(np.float32)
        self._turn = threading.Lock()

    def positions(self, balance: float, preview: Preview = lambda _: None) -> np.ndarray:
        """A row for each of the points. `preview` is shown the layout as it unfolds."""
        if balance == 1:
            start = self._start(self._centred, 1e-5)
            if self._plane_recall < _FLAT and not self.drawn_in:
                start = self._first_layout(preview)
            return _plane(self._least_stress(start, preview))
        return finishing.drawn_apart(self._ordinary(balance, preview), self.remoteness)

    @cached_property
    def neighbours(self) -> Found:
        points = self.points
        return nearest(
            points.held, min(self._effort.neighbours, len(points) - 1), axes=points.leading_axes
        )

    @cached_property
    def remoteness(self) -> np.ndarray:
        """Each point's distance from its fifth nearest, over the data's width."""
        if len(self.points) < 2 * FEWEST_ROWS:
            return np.zeros(len(self.points))
        return np.sqrt(self.neighbours[1][:, _COMPANY - 1]) / (2 * self._radius)

    @cached_property
    def grouping(self) -> Grouping:
        return Grouping(self.points, self.neighbours[0], self.remoteness > 1)

    @property
    def drawn_in(self) -> int:
        """How many points are drawn nearer at any balance but 1, lest the rest be a dot."""
        return int((self._radii > 1).sum())

    @property
    def is_unrolled(self) -> bool:
        is_flat = self._plane_recall >= _FLAT or self._plane_recall >= self._least_recall
        return not is_flat and self._sheet is not None

    def _ordinary(self, balance: float, preview: Preview) -> np.ndarray:
        if self._plane_recall >= _FLAT:
            return self._flat
        layout = self._first_layout(preview)
        if self._plane_recall >= self._least_recall:
            return self._flat
        if balance <= USUAL_BALANCE and self._sheet is not None:
            return self._sheet
        if balance != USUAL_BALANCE:
            layout = self._descend(layout, [1.0] * _CONTINUE, balance, 0, preview)
        places, grouping = _plane(layout), self.grouping
        if grouping.is_thin:
            mended = sheets.mended(places, self.neighbours, grouping.bodies)
            places = mended if self._recall(mended) >= _AS_GOOD * self._recall(places) else places
            return finishing.with_room(places, grouping.bodies)
        fading = min(1.0, (1 - balance) / (1 - USUAL_BALANCE))
        cuts = [(grouping.parted_at(seam), fading * width) for seam, width in _PARTINGS]
        if real := [(sets, width) for sets, width in cuts if sets is not None]:
            places = finishing.parted(places, self.neighbours[0], real)
        return finishing.with_room(places, grouping.bodies)

    def _first_layout(self, preview: Preview) -> np.ndarray:
        with self._turn:
            if self._usual is None:
                preview(_plane(start := self._start(self._sketch, 0.01)))
                effort = self._effort
                steps = [_STRONG] * effort.gather + np.geomspace(
                    _STRONG, _MILD, effort.unfold
                ).tolist()
                steps += np.linspace(_MILD, 1, effort.settle).tolist()
                self._usual = self._descend(start, steps, USUAL_BALANCE, effort.gather, preview)
            return self._usual

    def _recall(self, places: np.ndarray) -> float:
        return sheets.recall_of(places, self.neighbours)

    @cached_property
    def _least_recall(self) -> float:
        """What a plainer picture must keep, to be drawn in place of the layout."""
        return max(self._recall(_plane(self._first_layout(lambda _: None))), 0.5)

    @cached_property
    def _flat(self) -> np.ndarray:
        ordinary = self.remoteness <= 1
        return sheets.widest_across(sheets.plane(self._sketch, ordinary), ordinary)

    @cached_property
    def _plane_recall(self) -> float:
        return self._recall(self._flat)

    @cached_property
    def _sheet(self) -> np.ndarray | None:
        """Fewer links risk a break in the sheet, and more a short cut between its layers."""
        if not self.grouping.is_thin:
            return None
        for count in _SHEET_LINKS:
            places = sheets.unrolled(self.neighbours, count)
            if places is not None and self._recall(places) >= self._least_recall:
                return places
        return None

    @cached_property
    def _graph(self) -> sparse.csr_array:
        indices, squares = self.neighbours
        perplexity = max(min(self._effort.perplexity, indices.shape[1] / 2), 1.5)
        return forces.graph(indices, forces.affinities(squares, perplexity))

    @cached_property
    def _links(self) -> sparse.csr_array:
        return forces.strongest(self._graph, self._effort.links)

    @property
    def _about_middle(self) -> np.ndarray:
        return self.points.sketch - np.median(self.points.sketch[:5000], axis=0)

    @cached_property
    def _radius(self) -> float:
        """That of the ball that holds 95% of the points."""
        sketch = self._about_middle
        squares = np.einsum("ij,ij->i", sketch, sketch, dtype=np.float64)
        return float(np.sqrt(np.quantile(squares, 0.95, method="lower"))) or 1.0

    @cached_property
    def _centred(self) -> np.ndarray:
        return self._about_middle / np.float32(FAR * self._radius)

    @cached_property
    def _radii(self) -> np.ndarray:
        return np.linalg.norm(self._centred, axis=1)

    @cached_property
    def _sketch(self) -> np.ndarray:
        return (
            self._centred / np.maximum(self._radii, 1)[:, None] if self.drawn_in else self._centred
        )

    def _start(self, sketch: np.ndarray, jitter: float) -> np.ndarray:
        scores = sheets.plane(sketch, np.ones(len(sketch), bool))
        # The jitter parts rows that coincide here, and fills a dimension that the data lacks.
        start = np.random.default_rng(self.seed).normal(0, jitter, scores.shape)
        start += scores / scores[:, 0].std()
        return start.astype(np.float32).view(np.complex64).ravel()

    def _descend(
        self, start: np.ndarray, steps: list[float], balance: float, free: int, preview: Preview
    ) -> np.ndarray:
        """Gradient descent at these exaggerations. A new layout has `free` steps with no pull."""
        generator = np.random.default_rng(self.seed)
        # Up to the usual balance the pull grows. Beyond it, t-SNE's forces fade instead.
        beyond = max(balance - USUAL_BALANCE, 0) / (1 - USUAL_BALANCE)
        strength, fading = min(balance / USUAL_BALANCE, 1) ** 3, 0.04 ** (beyond**1.5)
        # Left to itself, a map takes thousands of steps to swell to the size that its rows need.
        swelling = 1 + 0.003 * bool(free) * max(1, len(start) / 5000) ** 0.22
        # t-SNE's forces weaken as a map grows, and the same pull would then shred it.
        gentleness = min(1.0, _FULL_PULL_ROWS / len(start)) ** (0.7 * (1 - beyond))
        renew = self._effort.renew
        positions, gains = start.copy(), np.ones(2 * len(start), np.float32)
        velocity, shared, pull = np.zeros((3, len(start)), np.complex64)
        for step, exaggeration in enumerate(steps):
            report("Laying out the map", step / len(steps))
            left = len(steps) - step
            if strength and step >= free and (step - free) % renew == 0:
                own = strength * self._strain(self._sketch, positions, generator)
                if (step - free) % (2 * renew) == 0:
                    shared = _capped(_SHARED_PULL * self._smoothed(own), _MOST_PULL) * (1 - beyond)
                # The pull on each row alone eases at the end, so that neighbours close up again.
                easing = min(1, 0.35 + beyond + left / 150) + self._extra_pull
                pull = shared + _capped(_OWN_PULL * own, _MOST_PULL / fading) * easing
                pull *= gentleness
            force = (self._force(positions, exaggeration) * fading + pull).view(np.float32)
            onward = force * velocity.view(np.float32) > 0
            gains = np.where(onward, gains + 0.2, gains * 0.8 + 0.01)
            # The pull is a noisy estimate, so the steps shrink at the end to let the map settle.
            rate = min(1.0, 0.1 + left / 40) / (1 + 3 * beyond)
            velocity = _MOMENTUM * velocity + rate * (gains * force).view(np.complex64)
            velocity = _capped(velocity, _LONGEST_STEP)
            positions += velocity - velocity.mean()
            if exaggeration <= _MILD and left > 60:
                positions *= swelling
            if step % _STEPS_PER_PICTURE == _STEPS_PER_PICTURE - 1:
                preview(_plane(positions))
        return positions

    def _force(self, positions: np.ndarray, exaggeration: float) -> np.ndarray:
        links = self._early_links if exaggeration > _MILD else self._links
        # The push costs as much as so many links, and the two threads share the rest evenly.
        middle = int(len(positions) * min(1, 0.5 + _PUSH_IN_LINKS * len(positions) / links.nnz / 2))
        middle = middle if self._effort is _SPARING else len(positions)

        def part(index: int) -> np.ndarray:
            if index == 0:
                return forces.attraction(links, positions, range(middle))
            pulls = forces.attraction(links, positions, range(middle, len(positions)))
            return pulls + forces.repulsion(positions) / exaggeration

        first, second = self._each(part, range(2))
        return first + second

    @cached_property
    def _early_links(self) -> sparse.csr_array:
        return forces.strongest(self._graph, self._effort.early_links)

    def _each(self, work: Callable[[int], Any], items: range) -> list[Any]:
        worthwhile = len(self.points) >= _TWO_THREADS_ROWS
        return in_parallel(work, items) if worthwhile else [work(item) for item in items]

    def _smoothed(self, moves: np.ndarray) -> np.ndarray:
        """Averaged over the graph, so that clusters move as wholes and are not torn."""
        walk = self._walk

        def along(axis: int) -> np.ndarray:
            part = moves.imag if axis else moves.real
            for _ in range(_SMOOTHING):
                part = walk @ part
            return part

        across, up = self._each(along, range(2))
        return across + 1j * up

    @cached_property
    def _walk(self) -> sparse.csr_array:
        links = forces.strongest(self._links, 0.9)
        return sparse.csr_array(links / links.sum(axis=1)[:, None])

    def _least_stress(self, start: np.ndarray, preview: Preview) -> np.ndarray:
        positions, generator = start.copy(), np.random.default_rng(self.seed)
        for turn in range(_STRESS_ROUNDS):
            report("Laying out the map", turn / _STRESS_ROUNDS)
            positions += min(1.0, 1.5 * (1 - turn / _STRESS_ROUNDS)) * self._strain(
                self._centred, positions, generator
            )
            if turn % 4 == 0:
                preview(_plane(positions))
        return positions

    def _strain(
        self, sketch: np.ndarray, positions: np.ndarray, generator: np.random.Generator
    ) -> np.ndarray:
        """Each point's move toward least Stress: Guttman's, within a random group of rows."""
        order = generator.permutation(self.points.copies)[: 4 * len(positions) + 1000]
        size = min(_GROUP, len(order))
        groups = np.resize(order, (-(-len(order) // size), size))
        outward, inward = np.empty((2, *groups.shape), np.complex64)

        def batch(first: int) -> tuple[float, float]:
            part = slice(first, first + 64)
            rows, places = sketch[groups[part]], positions[groups[part]]
            rows -= np.median(rows[:, :3], axis=1, keepdims=True)
            true = distances_from_products(rows @ rows.transpose(0, 2, 1))
            gaps = places[:, :, None] - places[:, None]
            drawn = np.abs(gaps)
            outward[part] = np.vecdot(true / np.maximum(drawn, 1e-12), gaps) / size
            inward[part] = places - places.mean(axis=1, keepdims=True)
            # Not BLAS, whose threads would then spin on the core that the forces need.
            return np.einsum("gij,gij", drawn, drawn).item(), np.einsum(
                "gij,gij", true, drawn
            ).item()

        drawn_energy, overlap = np.sum(
            self._each(batch, range(0, len(groups), 64)), axis=0
        ).tolist()
        # At this scale of the true distances the moves leave the map's size alone.
        moves = (outward * (drawn_energy / (overlap or 1)) - inward).ravel()[: len(order)]
        totals = np.zeros_like(positions)
        np.add.at(totals, order, moves)
        return totals / np.maximum(np.bincount(order, minlength=len(totals)), 1).astype(np.float32)


def _capped(moves: np.ndarray, longest: float) -> np.ndarray:
    return moves * (longest / np.maximum(np.abs(moves), longest))


def _plane(positions: np.ndarray) -> np.ndarray:
    return positions.view(np.float32).reshape(-1, 2).astype(np.float64)
