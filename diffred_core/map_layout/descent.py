"""t-SNE's forces between true neighbours, and a pull toward true distances.

Pulling t-SNE toward a global layout is the idea of DREAMS (Kury, Kobak and Damrich, 2025).
A position is a complex number.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.map_layout import forces, schedule
from diffred_core.map_layout.schedule import MILD, MOST_PULL, SPARING, Schedule, effort_for
from diffred_core.measures.distances import distances_from_products
from diffred_core.neighbours import graph
from diffred_core.neighbours.search import Found
from diffred_core.support.locks import cached_property
from diffred_core.support.parallel import in_parallel
from diffred_core.support.progress import report

Preview = Callable[[np.ndarray], None]


_MOMENTUM, _LONGEST_STEP = 0.85, 5.0
# A coordinate's steps grow while its force keeps its direction, and shrink when it turns.
_GAIN_RISE, _GAIN_FALL, _LEAST_GAIN = 0.2, 0.8, 0.01
_GROUP = 48
_STRESS_ROUNDS = 200
_STEPS_PER_PICTURE = 12
_TWO_THREADS_ROWS = 4000
_PUSH_IN_LINKS = 12


class Descent:
    """For points with these `neighbours`, and for each row which of them it `copies`."""

    def __init__(self, neighbours: Found, copies: np.ndarray, seed: int) -> None:
        self._neighbours, self._copies, self._seed = neighbours, copies, seed
        self._effort = effort_for(len(neighbours[0]))

    def anew(self, sketch: np.ndarray, start: np.ndarray, preview: Preview) -> np.ndarray:
        """The layout at the usual balance. `sketch` has the points at their true distances."""
        return self._descend(sketch, start, schedule.from_the_start(len(start)), preview)

    def onward(
        self, sketch: np.ndarray, usual: np.ndarray, balance: float, preview: Preview
    ) -> np.ndarray:
        return self._descend(sketch, usual, schedule.onward(len(usual), balance), preview)

    @cached_property
    def _graph(self) -> sparse.csr_array:
        indices, squares = self._neighbours
        perplexity = max(min(self._effort.perplexity, indices.shape[1] / 2), 1.5)
        return graph.symmetric(indices, graph.affinities(squares, perplexity))

    @cached_property
    def _links(self) -> sparse.csr_array:
        return graph.strongest(self._graph, self._effort.links)

    def _descend(
        self, sketch: np.ndarray, start: np.ndarray, plan: Schedule, preview: Preview
    ) -> np.ndarray:
        """Gradient descent with momentum, and a gain for each coordinate."""
        generator = np.random.default_rng(self._seed)
        positions, gains = start.copy(), np.ones(2 * len(start), np.float32)
        velocity, pull = np.zeros((2, len(start)), np.complex64)
        # A point counts in Stress once for each of its copies.
        strengths = np.minimum(plan.pull * np.bincount(self._copies), MOST_PULL).astype(np.float32)
        for at, step in enumerate(plan.steps):
            report("Laying out the map", at / len(plan.steps))
            if step.estimates:
                # Its length has no cap. A cap would hold back the large moves that a cluster
                # makes as a whole, and leave the small ones that tear it.
                strains = [
                    self._strain(sketch, positions, generator) for _ in range(step.estimates)
                ]
                pull = strengths * np.mean(strains, axis=0)
            force = (self._force(positions, step.exaggeration) * plan.fading + pull).view(
                np.float32
            )
            is_steady = force * velocity.view(np.float32) > 0
            gains = np.where(is_steady, gains + _GAIN_RISE, gains * _GAIN_FALL + _LEAST_GAIN)
            velocity = _MOMENTUM * velocity + step.rate * (gains * force).view(np.complex64)
            velocity *= _LONGEST_STEP / np.maximum(np.abs(velocity), _LONGEST_STEP)
            positions += velocity - velocity.mean()
            positions *= step.swelling
            if at % _STEPS_PER_PICTURE == _STEPS_PER_PICTURE - 1:
                preview(as_places(positions))
        return positions

    def _force(self, positions: np.ndarray, exaggeration: float) -> np.ndarray:
        links = self._early_links if exaggeration > MILD else self._links
        # The push costs as much as so many links, and the two threads share the rest evenly.
        middle = int(len(positions) * min(1, 0.5 + _PUSH_IN_LINKS * len(positions) / links.nnz / 2))
        middle = middle if self._effort is SPARING else len(positions)

        def part(index: int) -> np.ndarray:
            if index == 0:
                return forces.attraction(links, positions, range(middle))
            pulls = forces.attraction(links, positions, range(middle, len(positions)))
            return pulls + forces.repulsion(positions) / exaggeration

        first, second = self._each(part, range(2))
        return first + second

    @cached_property
    def _early_links(self) -> sparse.csr_array:
        return graph.strongest(self._graph, self._effort.early_links)

    def _each(self, work: Callable[[int], Any], items: range) -> list[Any]:
        worthwhile = len(self._neighbours[0]) >= _TWO_THREADS_ROWS
        return in_parallel(work, items) if worthwhile else [work(item) for item in items]

    def least_stress(self, sketch: np.ndarray, start: np.ndarray, preview: Preview) -> np.ndarray:
        positions, generator = start.copy(), np.random.default_rng(self._seed)
        for turn in range(_STRESS_ROUNDS):
            report("Laying out the map", turn / _STRESS_ROUNDS)
            positions += min(1.0, 1.5 * (1 - turn / _STRESS_ROUNDS)) * self._strain(
                sketch, positions, generator
            )
            if turn % 4 == 0:
                preview(as_places(positions))
        return positions

    def _strain(
        self, sketch: np.ndarray, positions: np.ndarray, generator: np.random.Generator
    ) -> np.ndarray:
        """Each point's move toward least Stress: Guttman's, within a random group of rows."""
        order = generator.permutation(self._copies)[: 4 * len(positions) + 1000]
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


def as_places(positions: np.ndarray) -> np.ndarray:
    return positions.view(np.float32).reshape(-1, 2).astype(np.float64)
