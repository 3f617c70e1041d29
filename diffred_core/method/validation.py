"""Rows to learn a map from, and rows held out to judge it on."""

from weakref import WeakValueDictionary

import numpy as np

from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.distances import distances_from_products, group_products
from diffred_core.measures.pairs import fits
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder, LinearMap
from diffred_core.method.rows import Rows
from diffred_core.support.locks import cached_property
from diffred_core.support.progress import report

SPAN = 200
FEWEST_ROWS = 12
_MOST_ROWS = 24_000
_HELD_OUT_SHARE = 0.15
_GROUP_SIZE = 96
_TRAINING_GROUPS = 256
_HELD_OUT_GROUPS = 40
# A gain counts only beyond this many standard errors of the held-out rows.
_CONFIDENCE = 1.5
# A component under this share of the median one may be left out.
_MINOR = 0.01
_in_use: "WeakValueDictionary[tuple[int, int, int], ValidationRows]" = WeakValueDictionary()


class ValidationRows:
    """Random `rows` of `analysis`, of which the first are `held_out` and the rest for `training`.

    `axes` span the leading components, and `along` has the rows' coordinates on them.
    """

    def __init__(self, analysis: AnalysedMatrix, seed: int, d: int) -> None:
        n_rows, generator = analysis.shape[0], np.random.default_rng(seed)
        self.analysis, self.rows = analysis, generator.permutation(n_rows)[:_MOST_ROWS]
        count = max(round(_HELD_OUT_SHARE * len(self.rows)), min(n_rows // 3, 60))
        self.axes = _principal_axes(analysis, self.rows[count:], max(SPAN, d), generator)
        self.along, self.energies = self.project(self.axes)
        space = analysis.space
        self.held_out = Groups(space, self.rows, slice(count), _HELD_OUT_GROUPS, generator)
        self.training = Groups(space, self.rows, slice(count, None), _TRAINING_GROUPS, generator)

    def project(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`rows` under `weights`, and their energies."""
        A, rows, step = self.analysis.space, self.rows, 2048
        if not fits(A, rows[:step]):
            points, energies = A.times_with_energies(weights)
            return points[rows], energies[rows]
        blocks = (A.take(rows[at : at + step]) for at in range(0, len(rows), step))
        parts = [block.times_with_energies(weights) for block in blocks]
        return np.vstack([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def fitted_on_training(self, embedder: Embedder, k1: int, k2: int, eta: int) -> LinearMap:
        """The embedder's map with the same draw, but with the training rows' own components."""
        axes = self.axes @ self.turn[:, :k1]
        return embedder.linear_map(k1, k2, eta, np.pad(axes, ((0, 0), (0, k1 - axes.shape[1]))))

    def points(self, linear_map: LinearMap) -> np.ndarray:
        """The held-out rows under a map."""
        return self._held_out_rows.under(linear_map.weights, linear_map.scaled_from)

    @cached_property
    def turn(self) -> np.ndarray:
        """The training rows' principal components, in order, as mixtures of `axes`."""
        along = self.along[self.training.span]
        return np.linalg.eigh(along.T @ along)[1][:, ::-1]

    @cached_property
    def _held_out_rows(self) -> Rows:
        return Rows(self.analysis.space, self.held_out.rows, self.axes[:, :0], rounded=False)


def validation_rows_of(analysis: AnalysedMatrix, seed: int, d: int) -> ValidationRows:
    """They are large, so they are shared only for as long as somebody is using them."""
    key = id(analysis), seed, max(SPAN, d)
    validation = _in_use.get(key)
    if validation is None:
        report("Holding out rows", 0.0)
        validation = _in_use[key] = ValidationRows(analysis, seed, d)
    return validation


class Groups:
    """Random groups from a `span` of `rows`, with the true distances within each, over `unit`."""

    def __init__(
        self, A: Matrix, rows: np.ndarray, span: slice, count: int, generator: np.random.Generator
    ) -> None:
        self.span, self.rows = span, rows[span]
        n_rows = len(self.rows)
        size = min(_GROUP_SIZE, n_rows)
        per_round = n_rows // size
        rounds = [
            generator.permutation(n_rows)[: per_round * size] for _ in range(0, count, per_round)
        ]
        self.members = np.concatenate(rounds).reshape(-1, size)[: count if size < n_rows else 1]
        distances = distances_from_products(group_products(A, self.rows[self.members]))
        self.unit = float(np.sqrt(np.mean(distances**2))) or 1.0
        self.distances = np.divide(distances, self.unit, out=distances)

    def mapped(self, points: np.ndarray) -> np.ndarray:
        """The same distances, among `points` for the span's rows."""
        grouped = ((points - points.mean(axis=0)) / self.unit)[self.members]
        return distances_from_products(grouped @ grouped.transpose(0, 2, 1))

    def stress(self, points: np.ndarray) -> float:
        return float(np.sqrt(np.mean(np.square(self.mapped(points) - self.distances))))

    def clearly_prefers(self, challenger: np.ndarray, holder: np.ndarray) -> bool:
        """Whether `challenger` has the lower Stress, by more than the luck of these rows."""
        before, after = ((self.mapped(each) - self.distances) ** 2 for each in (holder, challenger))
        owners = self.members.ravel()
        seen = np.bincount(owners)
        gains = (
            np.bincount(owners, (before - after).mean(axis=2).ravel())[seen > 0] / seen[seen > 0]
        )
        # Each pair has two rows, which doubles the error of a mean over rows.
        return bool(gains.mean() > _CONFIDENCE * 2 * gains.std() / np.sqrt(len(gains)))


def _principal_axes(
    analysis: AnalysedMatrix, training: np.ndarray, count: int, generator: np.random.Generator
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

    axes = start = A.transposed_times(centred(generator.standard_normal((A.shape[0], count))))
    for _ in range(2):
        axes = A.transposed_times(_orthonormal(centred(A.times(axes))))
    axes, values = _orthonormal(axes), spectrum.values[: min(count, spectrum.rank)]
    if axes.shape[1] >= np.sum(values > _MINOR * np.median(values)):
        return axes
    # One far value has drowned components that matter, since the quick way squares their ratio.
    axes = start[:, : len(values)]
    for _ in range(3):
        axes = A.transposed_times(np.linalg.qr(centred(A.times(np.linalg.qr(axes)[0])))[0])
    return np.linalg.qr(axes)[0]


def _orthonormal(vectors: np.ndarray) -> np.ndarray:
    """Left singular vectors, by way of the small Gram matrix: many times quicker than QR."""
    squares, mixing = np.linalg.eigh(vectors.T @ vectors)
    kept = np.flatnonzero(squares > 1e-13 * squares[-1])[::-1]
    mixing = mixing[:, kept] / np.sqrt(squares[kept])
    return vectors @ mixing
