"""M1 of every draw for every (k1, k2), as prefix sums that are filled in on demand."""

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np

from diffred_core.matrix.held import HeldMatrix
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.draws import OUTSIDE, RandomColumns, Ready
from diffred_core.method.sparse_scoring import COLUMNS_PER_TASK
from diffred_core.support.locks import Lock, cached_property
from diffred_core.support.progress import report

_KEPT_CELLS = 2**24
_BATCH_CELLS = 2**23
_STRETCH = 8192
_USUAL_WIDTH = 50


class Trials:
    """The draws of one seed and one kind of projection, on one data set."""

    def __init__(self, analysis: AnalysedMatrix, seed: int, projection: str) -> None:
        self.analysis, self.seed, self.projection = analysis, seed, projection
        # For each trial, entry [j, k1] is ‖A*g‖² summed over its first j + 1 columns g.
        self._energies: dict[int, np.ndarray] = {}
        self.ready: Ready = {}
        self._turn = Lock()
        self._kept: dict[int, np.ndarray] = {}
        # Only a Gaussian matrix is the same in every basis; the others must meet the features.
        self._needs_features = analysis.spectrum.by_rows and projection != "gaussian"

    def m1(self, k1: int, k2: int, eta: int) -> np.ndarray:
        """The whole embedding's M1 under each of the first `eta` draws."""
        self.score(eta, k2)
        residual = self.analysis.spectrum.residual_energies
        kept = np.array([self._energies[trial][k2 - 1, k1] for trial in range(eta)]) / k2
        return np.abs(kept - residual[k1]) / residual[0]

    def directions(self, trial: int, k2: int) -> np.ndarray:
        """A draw's G, as a map of the analysis's `space`."""
        return self.columns(trial, k2) / np.sqrt(k2)

    def columns(self, trial: int, k2: int) -> np.ndarray:
        """The same with entries of unit variance, which do not depend on k2."""
        kept = self._kept.get(trial)
        if kept is None or kept.shape[1] < k2:
            kept = self._in_space([trial], k2)
        return kept[:, :k2]

    def in_features(self, trial: int, k2: int) -> RandomColumns:
        """For wide data, the matrix that supplies G's part outside the span of the rows."""
        return self._columns([trial if self._needs_features else OUTSIDE], k2, in_features=True)

    def work_per_column(self) -> int:
        """Roughly the multiplications that one more column of one draw costs."""
        analysis = self.analysis
        if self._needs_features or not analysis.spectrum.complete:
            return analysis.matrix.stored_cells
        return min(analysis.shape) ** 2

    def count_scored(self, eta: int, k2: int) -> int:
        """How many of the first `eta` draws, from the first on, are scored to `k2` columns."""
        return min(self._unscored(range(eta), k2), default=eta)

    def score(self, eta: int, k2: int) -> None:
        """Make sure that the first `eta` draws are scored to at least `k2` columns."""
        missing = self._unscored(range(eta), k2)
        if not missing:
            return
        # A trial is scored from its first column on, so a rising k2 must not creep: it doubles, or
        # for a single draw goes all the way, up to the next multiple of the sliders' reach.
        ample = len(self._energies.get(missing[0], ())) * (2 if len(missing) > 1 else _USUAL_WIDTH)
        k2 = max(k2, min(ample, self.analysis.shape[1], k2 + -k2 % _USUAL_WIDTH))
        size = max(1, self._columns_at_a_time() // k2)
        for start in range(0, len(missing), size):
            report("Scoring the draws", start / len(missing))
            # Threads that want the same draws take turns; one draw alone need not wait.
            with self._turn if len(missing) > 1 else nullcontext():
                self._score(missing[start : start + size], k2)

    def _unscored(self, trials: Sequence[int], k2: int) -> list[int]:
        return [trial for trial in trials if len(self._energies.get(trial, ())) < k2]

    def _columns_at_a_time(self) -> int:
        matrix = self.analysis.matrix
        if self.analysis.spectrum.complete and not self._needs_features:
            return 512
        whole = self.analysis.spectrum.rest is not None
        if not isinstance(matrix, HeldMatrix) and not whole:
            return 1024
        by_tasks = matrix.is_sparse and not self._needs_features and not whole
        if by_tasks:  # Few, since they take both cores, and a drag cannot have one until they end.
            return min(4 * COLUMNS_PER_TASK, _BATCH_CELLS // matrix.shape[0])
        return min(512, _BATCH_CELLS // max(matrix.shape))

    def _score(self, trials: Sequence[int], k2: int) -> None:
        # Another thread may have scored some of them meanwhile.
        trials = self._unscored(trials, k2)
        if not trials:
            return
        if self.analysis.spectrum.complete:
            energies = self._energies_from_spectrum(trials, k2)
        elif self.analysis.spectrum.rest is not None:
            energies = self._energies_of_faint_rest(self._columns(trials, k2)[:])
        elif self.analysis.matrix.is_sparse:
            size = max(1, min(COLUMNS_PER_TASK, _BATCH_CELLS // self.analysis.shape[1]) // k2)
            tasks = [self._columns(trials[i : i + size], k2) for i in range(0, len(trials), size)]
            energies = self.analysis.sparse_scorer.residual_energies(tasks)
        else:
            energies = self._energies_from_rows(self._columns(trials, k2))
        sums = np.cumsum(energies.T.reshape(len(trials), k2, -1), axis=1)
        for trial, table in zip(trials, sums, strict=True):
            if len(self._energies.get(trial, ())) < k2:
                self._energies[trial] = table

    def _energies_from_spectrum(self, trials: Sequence[int], k2: int) -> np.ndarray:
        spectrum, depth = self.analysis.spectrum, self.analysis.depth
        parts = np.square(spectrum.values[:, None] * (spectrum.axes.T @ self._in_space(trials, k2)))
        head = np.vstack([parts[:depth], parts[depth:].sum(axis=0)])
        return np.cumsum(head[::-1], axis=0)[::-1]

    def _energies_of_faint_rest(self, columns: np.ndarray) -> np.ndarray:
        spectrum = self.analysis.spectrum
        along = spectrum.axes.T @ columns
        rest = self.analysis.matrix.projected_energies(columns - spectrum.axes @ along)
        parts = np.vstack([np.square(spectrum.values[:, None] * along), rest])
        return np.cumsum(parts[::-1], axis=0)[::-1]

    def _energies_from_rows(self, lazy: RandomColumns) -> np.ndarray:
        spectrum, A = self.analysis.spectrum, self.analysis.matrix
        assert spectrum.pull is not None
        columns = lazy[:] if isinstance(A, HeldMatrix) else lazy
        along, pulled = np.zeros((2, len(spectrum.values), lazy.shape[1]))
        for start in range(0, A.shape[1], _STRETCH):
            span = slice(start, start + _STRETCH)
            part = columns[span]
            along += spectrum.axes[span].T @ part
            pulled += spectrum.pull[span].T @ part
        # ‖A(g − Vh)‖² expanded in full, so that it is exact even where V has not converged.
        removed = along * (2 * pulled - self._overlaps @ along)
        removed = np.vstack([np.zeros(lazy.shape[1]), np.cumsum(removed, axis=0)])
        return np.maximum(A.projected_energies(columns) - removed, 0)

    @cached_property
    def _overlaps(self) -> np.ndarray:
        """VᵀAᵀAV as a lower triangle, so that a prefix sum takes a leading square of it."""
        spectrum = self.analysis.spectrum
        overlaps = spectrum.axes.T @ spectrum.pull
        return np.tril(overlaps) + np.tril(overlaps, -1)

    def _in_space(self, trials: Sequence[int], k2: int) -> np.ndarray:
        if not self._needs_features:
            return self._columns(trials, k2)[:]
        spectrum = self.analysis.spectrum
        image = self.analysis.matrix.times(self._columns(trials, k2, in_features=True))
        columns = (spectrum.axes * spectrum.inverse_values) @ (spectrum.axes.T @ image)
        # These cost a pass over the data, so keep as many as is modest.
        for index, trial in enumerate(trials):
            if (trial + 1) * k2 * len(columns) <= _KEPT_CELLS:
                self._kept[trial] = columns[:, index * k2 : (index + 1) * k2].copy()
        return columns

    def _columns(self, trials: Sequence[int], k2: int, in_features: bool = False) -> RandomColumns:
        length = self.analysis.shape[1] if in_features else len(self.analysis.spectrum.axes)
        return RandomColumns(self.seed, self.projection, trials, k2, length, self.ready)
