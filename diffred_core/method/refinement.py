"""A linear map that minimises Stress directly. An extension of the paper."""

from dataclasses import dataclass

import numpy as np

from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.streamed import Matrix
from diffred_core.method.analysis import Analysis
from diffred_core.method.distances import distances_from_products, group_products
from diffred_core.method.pairs import fits
from diffred_core.method.tuner import LinearMap
from diffred_core.support.progress import report

SPAN = 200
FEWEST_ROWS = 12
_MOST_ROWS = 24_000
_HELD_OUT_SHARE = 0.15
_GROUP_SIZE = 96
_TRAINING_GROUPS = 256
_HELD_OUT_GROUPS = 40
_GROUPS_PER_STEP = 4
_STEPS = 600
_CHECK_EVERY = 30
_LEARNING_RATE = 0.04
# A gain counts only beyond this many standard errors of the held-out rows.
_CONFIDENCE = 1.5


OUTCOMES = {
    "refined": "Refinement lowered Stress on rows that it had held out.",
    "matched PCA": "Energy-matched PCA was best on held-out rows, so it is the refined map.",
    "unchanged": "Nothing clearly beat plain DiffRed on held-out rows, so its map is kept.",
}


@dataclass(frozen=True, eq=False)
class Refinement:
    """The best map, and which of `OUTCOMES` it is."""

    linear_map: LinearMap
    outcome: str


def refine(analysis: Analysis, start: LinearMap, seed: int) -> Refinement:
    """Descend from `start` and from energy-matched PCA; keep what held-out rows like best."""
    n_rows, d = analysis.shape[0], start.weights.shape[1]
    if n_rows < FEWEST_ROWS:
        return Refinement(start, "unchanged")
    report(f"Refining the map at d = {d}", 0.0)
    generator = np.random.default_rng(seed)
    rows = generator.permutation(n_rows)[:_MOST_ROWS]
    held_out, training = np.split(
        rows, [max(round(_HELD_OUT_SHARE * len(rows)), min(n_rows // 3, 60))]
    )
    axes = _principal_axes(analysis, training, max(SPAN, d), generator)
    basis = np.hstack([axes, start.weights])
    features = _features(analysis.space, basis, rows)
    judge = _Groups(
        analysis.space, held_out, features[: len(held_out)], _HELD_OUT_GROUPS, generator
    )
    lessons = _Groups(
        analysis.space, training, features[len(held_out) :], _TRAINING_GROUPS, generator
    )

    unchanged = np.eye(basis.shape[1], d, -axes.shape[1])
    pca = np.eye(basis.shape[1], d) * (np.arange(d) < axes.shape[1])
    pca *= lessons.matching_scale(pca)
    best_start = min(unchanged, pca, key=judge.stress)
    with one_blas_thread():
        descents = [
            _descend(mixing, lessons, judge, run) for run, mixing in enumerate((unchanged, pca))
        ]
    best = min(descents, key=judge.stress)
    if judge.clearly_prefers(best, best_start):
        drawn = start.drawn @ best[axes.shape[1] :]
        return Refinement(LinearMap(basis @ best, start.trial, drawn), "refined")
    if best_start is unchanged:
        return Refinement(start, "unchanged")
    weights, spectrum = basis @ pca, analysis.spectrum
    if analysis.preprocessing.mean is not None and d <= analysis.depth:
        # The choice is made, so the components may now come from all the rows.
        weights = spectrum.axes[:, :d] / np.sqrt(spectrum.explained(d))
    return Refinement(LinearMap(weights, start.trial, 0 * start.drawn), "matched PCA")


def _principal_axes(
    analysis: Analysis, training: np.ndarray, count: int, generator: np.random.Generator
) -> np.ndarray:
    spectrum, A = analysis.spectrum, analysis.space
    if spectrum.complete and A.shape[0] >= 10 * A.shape[1]:
        return spectrum.axes[:, : min(count, spectrum.rank)]
    # With few rows to a column, components fit the rows that they came from far better than new
    # ones. So that held-out rows are truly new, find them again from the training rows alone.
    count = min(count, A.shape[1], len(training) // 2)
    chosen = np.zeros((A.shape[0], 1))
    chosen[training] = 1

    def centred(values: np.ndarray) -> np.ndarray:
        return chosen * (values - values[training].mean(axis=0))

    axes = A.transposed_times(centred(generator.standard_normal((A.shape[0], count))))
    for _ in range(2):
        axes = A.transposed_times(_orthonormal(centred(A.times(axes))))
    return _orthonormal(axes)


def _orthonormal(vectors: np.ndarray) -> np.ndarray:
    """Left singular vectors, by way of the small Gram matrix: many times quicker than QR."""
    squares, mixing = np.linalg.eigh(vectors.T @ vectors)
    kept = np.flatnonzero(squares > 1e-13 * squares[-1])[::-1]
    mixing = mixing[:, kept] / np.sqrt(squares[kept])
    return vectors @ mixing


def _features(A: Matrix, basis: np.ndarray, rows: np.ndarray) -> np.ndarray:
    step = 2048
    if not fits(A, rows[:step]):
        return A.times(basis)[rows]
    return np.vstack([A.take(rows[i : i + step]).times(basis) for i in range(0, len(rows), step)])


class _Groups:
    """Random groups of rows, with the true distances within each."""

    def __init__(
        self,
        A: Matrix,
        rows: np.ndarray,
        features: np.ndarray,
        count: int,
        generator: np.random.Generator,
    ) -> None:
        size = min(_GROUP_SIZE, len(rows))
        per_round = len(rows) // size
        rounds = [
            generator.permutation(len(rows))[: per_round * size] for _ in range(0, count, per_round)
        ]
        self.members = np.concatenate(rounds).reshape(-1, size)[:count]
        distances = distances_from_products(group_products(A, rows[self.members]))
        unit = float(np.sqrt(np.mean(distances**2))) or 1.0
        self.distances = distances / unit
        self.features = (features - features.mean(axis=0)) / unit

    def _mapped(self, mixing: np.ndarray) -> np.ndarray:
        points = (self.features @ mixing)[self.members]
        return distances_from_products(points @ points.transpose(0, 2, 1))

    def stress(self, mixing: np.ndarray) -> float:
        return float(np.sqrt(np.mean(np.square(self._mapped(mixing) - self.distances))))

    def matching_scale(self, mixing: np.ndarray) -> float:
        return float(np.mean(self._mapped(mixing) ** 2) or 1) ** -0.5

    def clearly_prefers(self, challenger: np.ndarray, holder: np.ndarray) -> bool:
        """Whether `challenger` has the lower Stress, by more than the luck of these rows."""
        before, after = ((self._mapped(m) - self.distances) ** 2 for m in (holder, challenger))
        owners = self.members.ravel()
        seen = np.bincount(owners)
        gains = (
            np.bincount(owners, (before - after).mean(axis=2).ravel())[seen > 0] / seen[seen > 0]
        )
        # Each pair has two rows, which doubles the error of a mean over rows.
        return bool(gains.mean() > _CONFIDENCE * 2 * gains.std() / np.sqrt(len(gains)))

    def gradient(self, mixing: np.ndarray, step: int) -> np.ndarray:
        chosen = (np.arange(_GROUPS_PER_STEP) + step * _GROUPS_PER_STEP) % len(self.members)
        features = self.features[self.members[chosen].ravel()]
        points = (features @ mixing).reshape(len(chosen), -1, mixing.shape[1])
        mapped = distances_from_products(points @ points.transpose(0, 2, 1))
        pulls = (mapped - self.distances[chosen]) / np.maximum(mapped, 1e-6)
        forces = pulls.sum(axis=2, keepdims=True) * points - pulls @ points
        return features.T @ forces.reshape(len(features), -1) / pulls.size


def _descend(start: np.ndarray, lessons: _Groups, judge: _Groups, run: int) -> np.ndarray:
    """Adam on a few groups at a time; its noise shakes the map out of shallow minima."""
    mixing, best, least = start.copy(), start, judge.stress(start)
    velocity, variance = np.zeros_like(start), np.zeros((len(start), 1))
    for step in range(1, _STEPS + 1):
        gradient = lessons.gradient(mixing, step)
        velocity += 0.1 * (gradient - velocity)
        # Damped by the mean, or directions that the training rows barely use would run wild.
        variance += max(0.02, 1 / step) * (np.mean(gradient**2, axis=1, keepdims=True) - variance)
        rate = _LEARNING_RATE * (1 - step / _STEPS) * min(1, step / 30)
        mixing -= rate * velocity / np.sqrt(variance + variance.mean() + 1e-30)
        if step % _CHECK_EVERY == 0:
            report(f"Refining the map at d = {start.shape[1]}", (run + step / _STEPS) / 2)
            if (stress := judge.stress(mixing)) < least:
                best, least = mixing.copy(), stress
    return best
