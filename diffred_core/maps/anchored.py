"""The anchored map: t-SNE's forces between true neighbours, and a pull toward true distances.

Pulling t-SNE toward a global layout is the idea of DREAMS (Kury, Kobak and Damrich, 2025).
"""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.maps import forces
from diffred_core.maps.neighbours import Found, nearest
from diffred_core.maps.points import Points
from diffred_core.maps.settings import USUAL_BALANCE
from diffred_core.method.distances import distances_from_products
from diffred_core.support.parallel import in_parallel
from diffred_core.support.progress import report

Preview = Callable[[np.ndarray], None]
NEIGHBOURS, _PERPLEXITY = 45, 19
# Steps to gather the clusters under strong exaggeration, to let them unfold, and to settle.
_GATHER, _UNFOLD, _SETTLE, _CONTINUE = 150, 90, 220, 240
_STRONG, _MILD = 12.0, 1.45
_MOMENTUM, _LONGEST_STEP = 0.85, 5.0
# The pull's strength on a row's surroundings and on the row alone, and the most that either
# may be: a stronger one would tear neighbours apart.
_SHARED_PULL, _OWN_PULL, _MOST_PULL = 0.035, 0.025, 0.026
_SMOOTHING, _RENEW_EVERY, _GROUP = 36, 6, 48
_STRESS_ROUNDS = 200
_STEPS_PER_PICTURE = 12
_TWO_THREADS_ROWS = 4000


class AnchoredLayout:
    """The maps of some points at every balance. All continue from the usual balance's."""

    def __init__(self, points: Points, seed: int) -> None:
        self.points, self.seed = points, seed
        self._usual: np.ndarray | None = None
        # A group of equal rows counts for more in Stress, and is pulled harder.
        counts = np.minimum(np.bincount(points.copies), 25)
        self._extra_pull = (2 * np.sqrt(counts) - 2).astype(np.float32)
        self._turn = threading.Lock()

    def positions(self, balance: float, preview: Preview = lambda _: None) -> np.ndarray:
        """A row for each of the points. `preview` is shown the layout as it unfolds."""
        with self._turn:
            if self._usual is None:
                preview(_plane(start := self._start(self._sketch, 0.01)))
                steps = [_STRONG] * _GATHER + np.geomspace(_STRONG, _MILD, _UNFOLD).tolist()
                steps += np.linspace(_MILD, 1, _SETTLE).tolist()
                self._usual = self._descend(start, steps, USUAL_BALANCE, _GATHER, preview)
        if balance == USUAL_BALANCE:
            return _plane(self._usual)
        if balance == 1:
            start = self._start(self._centred, 1e-5) if self.outliers else self._usual
            return _plane(self._least_stress(start, preview))
        return _plane(self._descend(self._usual, [1.0] * _CONTINUE, balance, 0, preview))

    @cached_property
    def neighbours(self) -> Found:
        return nearest(self.points, min(NEIGHBOURS, len(self.points) - 1))

    @cached_property
    def _links(self) -> sparse.csr_array:
        indices, squares = self.neighbours
        perplexity = max(min(_PERPLEXITY, indices.shape[1] / 2), 1.5)
        return forces.strongest(forces.graph(indices, forces.affinities(squares, perplexity)), 0.96)

    @property
    def outliers(self) -> int:
        """How many points are drawn in at any balance but 1, lest the rest be a dot beside them."""
        return int((self._radii > 1).sum())

    @cached_property
    def _centred(self) -> np.ndarray:
        sketch = self.points.sketch - np.median(self.points.sketch[:5000], axis=0)
        radii = np.sqrt(np.einsum("ij,ij->i", sketch, sketch, dtype=np.float64))
        return sketch / np.float32(6 * np.quantile(radii, 0.95) or 1.0)

    @cached_property
    def _radii(self) -> np.ndarray:
        return np.linalg.norm(self._centred, axis=1)

    @cached_property
    def _sketch(self) -> np.ndarray:
        return (
            self._centred / np.maximum(self._radii, 1)[:, None] if self.outliers else self._centred
        )

    def _start(self, sketch: np.ndarray, jitter: float) -> np.ndarray:
        centred = sketch - sketch.mean(axis=0, dtype=np.float64)
        axes = np.linalg.eigh(centred.T @ centred)[1][:, :-3:-1]
        axes *= np.sign(axes[np.abs(axes).argmax(axis=0), range(axes.shape[1])])
        scores = centred @ axes
        # The jitter parts rows that coincide here, and fills a dimension that the data lacks.
        start = np.random.default_rng(self.seed).normal(0, jitter, (len(scores), 2))
        start[:, : axes.shape[1]] += scores / scores[:, 0].std()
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
        positions, gains = start.copy(), np.ones(2 * len(start), np.float32)
        velocity, shared, pull = np.zeros((3, len(start)), np.complex64)
        for step, exaggeration in enumerate(steps):
            report("Laying out the map", step / len(steps))
            left = len(steps) - step
            if strength and step >= free and (step - free) % _RENEW_EVERY == 0:
                own = strength * self._strain(self._sketch, positions, generator)
                if (step - free) % (2 * _RENEW_EVERY) == 0:
                    shared = _capped(_SHARED_PULL * self._smoothed(own), _MOST_PULL) * (1 - beyond)
                # The pull on each row alone eases at the end, so that neighbours close up again.
                easing = min(1, 0.35 + beyond + left / 150) + self._extra_pull
                pull = shared + _capped(_OWN_PULL * own, _MOST_PULL / fading) * easing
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
        links = self._links

        def part(index: int) -> np.ndarray:
            if index:
                return forces.repulsion(positions) / exaggeration
            return forces.attraction(links, positions)

        pulls, pushes = self._each(part, range(2))
        return pulls + pushes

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
