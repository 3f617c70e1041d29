"""A map that minimises Stress directly, with or without true lengths. An extension of the paper."""

from dataclasses import dataclass

import numpy as np

from diffred_core.matrix.blas import one_blas_thread
from diffred_core.measures.distances import distances_from_products
from diffred_core.measures.pairs import NEGLIGIBLE
from diffred_core.method.embedder import LinearMap
from diffred_core.method.lengths import with_lengths
from diffred_core.method.validation import Groups, ValidationRows
from diffred_core.support.progress import report

# Stopping where the held-out rows like it best flatters a descent by about this much.
FLATTERY = 1.01
_GROUPS_PER_STEP = 4
_STEPS = 600
_CHECK_EVERY = 30
_LEARNING_RATE = 0.04

OUTCOMES = {
    "refined": "Refinement lowered Stress on rows that it had held out.",
    "matched PCA": "Energy-matched PCA was best on held-out rows, so it is the result.",
    "unchanged": "Refinement gained nothing clear on held-out rows, so it changed nothing.",
    "outliers": "Refinement would have misplaced the farthest rows, so it changed nothing.",
}


@dataclass(frozen=True, eq=False)
class Refinement:
    """The best map, which of `OUTCOMES` it is, and where it had the held-out rows when judged."""

    linear_map: LinearMap
    outcome: str
    judged: np.ndarray | None = None


def refine_linear(validation: ValidationRows, start: LinearMap) -> Refinement:
    """Descend from `start` and from energy-matched PCA; keep what held-out rows like best."""
    span, analysis = _Span(validation, start, scaled_from=None), validation.analysis
    d = start.weights.shape[1]
    pca = np.eye(span.size, d) * (np.arange(d) < validation.axes.shape[1])
    mapped = validation.training.mapped(span.points(validation.training, pca))
    pca *= float(np.mean(mapped**2) or 1) ** -0.5
    best_start = min(span.start, pca, key=span.held_out_stress)
    best = span.descend_from(span.start, pca)
    found, before = (span.points(validation.held_out, each) for each in (best, best_start))
    if validation.held_out.clearly_prefers(found, before):
        return Refinement(span.map_of(best), "refined", found)
    if best_start is span.start:
        return Refinement(start, "unchanged", before)
    weights, spectrum = span.map_of(pca).weights, analysis.spectrum
    if analysis.preprocessing.mean is not None and d <= analysis.depth:
        # The choice is made, so the components may now come from all the rows.
        weights = spectrum.axes[:, :d] / np.sqrt(spectrum.explained(d))
    return Refinement(LinearMap(weights, start.trial, 0 * start.drawn), "matched PCA", before)


def refine_with_lengths(
    validation: ValidationRows, start: LinearMap, on_training: LinearMap
) -> Refinement:
    """The same for whole rows at their true lengths. `on_training` is `start` on training rows."""
    span = _Span(validation, on_training, scaled_from=0)
    # From PCA the descent ends as low as from the draw, which fills in where components are few.
    pca, leading = span.start.copy(), validation.turn[:, : span.start.shape[1]]
    pca[:, : leading.shape[1]] = np.pad(leading, ((0, span.size - len(leading)), (0, 0)))
    best = span.descend_from(pca)
    found, before = span.points(validation.held_out, best), validation.points(on_training)
    stress = validation.held_out.stress
    if FLATTERY * max(stress(found), NEGLIGIBLE) < stress(before):
        return Refinement(span.map_of(best), "refined", found)
    return Refinement(start, "unchanged", before)


class _Span:
    """The maps that mix the training rows' axes with the outputs of a first map, `start`."""

    def __init__(
        self, validation: ValidationRows, first: LinearMap, scaled_from: int | None
    ) -> None:
        self._validation, self._first, self._scaled_from = validation, first, scaled_from
        self.size = validation.axes.shape[1] + first.weights.shape[1]
        # Row after row in memory, since each step gathers some.
        self._features = np.empty((len(validation.rows), self.size))
        np.concatenate(
            [validation.along, validation.project(first.weights)[0]], axis=1, out=self._features
        )
        if scaled_from is None:  # A shift changes no distance, but a large one costs digits.
            self._features -= self._features.mean(axis=0)
        self.start = np.eye(self.size, first.weights.shape[1], -validation.axes.shape[1])

    def map_of(self, mixing: np.ndarray) -> LinearMap:
        first, (along, own) = self._first, np.split(mixing, [self._validation.axes.shape[1]])
        weights = self._validation.axes @ along + first.weights @ own
        return LinearMap(weights, first.trial, first.drawn @ own, self._scaled_from)

    def points(self, groups: Groups, mixing: np.ndarray) -> np.ndarray:
        energies = self._validation.energies[groups.span]
        return with_lengths(self._features[groups.span] @ mixing, energies, self._scaled_from)

    def held_out_stress(self, mixing: np.ndarray) -> float:
        return self._validation.held_out.stress(self.points(self._validation.held_out, mixing))

    def descend_from(self, *starts: np.ndarray) -> np.ndarray:
        with one_blas_thread():
            ends = [self._descend(start, run, len(starts)) for run, start in enumerate(starts)]
        return min(ends, key=self.held_out_stress)

    def _descend(self, start: np.ndarray, run: int, runs: int) -> np.ndarray:
        """Adam on a few groups at a time; its noise shakes the map out of shallow minima."""
        mixing, best, least = start.copy(), start, self.held_out_stress(start)
        velocity, variance = np.zeros_like(start), np.zeros((len(start), 1))
        for step in range(1, _STEPS + 1):
            gradient = self._gradient(mixing, step)
            velocity += 0.1 * (gradient - velocity)
            # Damped by the mean, or directions that the training rows barely use would run wild.
            squares = np.mean(gradient**2, axis=1, keepdims=True)
            variance += max(0.02, 1 / step) * (squares - variance)
            rate = _LEARNING_RATE * (1 - step / _STEPS) * min(1, step / 30)
            mixing -= rate * velocity / np.sqrt(variance + variance.mean() + 1e-30)
            if step % _CHECK_EVERY == 0:
                report(
                    f"Refining the embedding at d = {start.shape[1]}", (run + step / _STEPS) / runs
                )
                if (stress := self.held_out_stress(mixing)) < least:
                    best, least = mixing.copy(), stress
        return best

    def _gradient(self, mixing: np.ndarray, step: int) -> np.ndarray:
        training = self._validation.training
        chosen = (np.arange(_GROUPS_PER_STEP) + step * _GROUPS_PER_STEP) % len(training.members)
        rows, true = training.members[chosen].ravel(), training.distances[chosen]
        features = self._features[training.span][rows]
        points = features @ mixing / training.unit
        if self._scaled_from is None:
            return features.T @ _forces(points, true) / training.unit
        lengths = np.sqrt(self._validation.energies[training.span][rows, None]) / training.unit
        sizes = np.linalg.norm(points, axis=1, keepdims=True)
        directions = points / np.maximum(sizes, 1e-100)
        forces = _forces(directions * lengths, true)
        # A row can only turn. One that the map nearly misses turns fast, and must be held back.
        forces -= directions * np.einsum("ij,ij->i", directions, forces)[:, None]
        forces *= lengths / np.maximum(sizes, 0.01 * lengths + 1e-100)
        return features.T @ forces / training.unit


def _forces(points: np.ndarray, true: np.ndarray) -> np.ndarray:
    """The gradient of the squared errors at each of `points`, which lie group after group."""
    grouped = points.reshape(len(true), -1, points.shape[1])
    mapped = distances_from_products(grouped @ grouped.transpose(0, 2, 1))
    pulls = mapped - true
    pulls /= np.maximum(mapped, 1e-6, out=mapped)
    forces = pulls.sum(axis=2, keepdims=True) * grouped - pulls @ grouped
    return forces.reshape(points.shape) / pulls.size
