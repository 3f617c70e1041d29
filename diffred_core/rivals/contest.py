"""Fitting each method, and scoring all of them on the same rows."""

import time
from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from diffred_core.errors import InputError
from diffred_core.map_layout.mapper import sample_rows
from diffred_core.map_layout.trust import original_distances
from diffred_core.measures.pairs import EXACT_ROWS
from diffred_core.measures.recall import Neighbours
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.method.matrix_embedding import MatrixEmbedding
from diffred_core.method.recommendation import Recommender
from diffred_core.rivals.methods import RANDOM_DRAWS, SLOW, Score
from diffred_core.rivals.slow import fit_slow_rival
from diffred_core.settings import Settings
from diffred_core.support.locks import cached_property
from diffred_core.support.progress import report
from diffred_core.support.worker.client import Worker

SCORED_ROWS = 2000
_LARGE_RECALLS = 2
_STUDENT_T = 2.093  # 97.5th percentile at 19 degrees of freedom
_SPARSE_PCA_COLUMNS = 2000


class Contest:
    """Scores methods on all rows, as everywhere else; or, if `sampled`, within its `rows`.

    The slow methods are fitted on those rows alone, and so can be scored nowhere else.
    """

    def __init__(self, analysis: AnalysedMatrix, *, with_slow: bool) -> None:
        self.analysis, self.sampled = analysis, with_slow and analysis.shape[0] > SCORED_ROWS
        self.rows = sample_rows(analysis.shape[0], SCORED_ROWS, None, 0)
        if not with_slow:
            return
        blocks = original_distances(analysis.space, self.rows, np.arange(len(self.rows)))
        self._distances = np.vstack([block for _, block in blocks])
        self._held = analysis.hold(self.rows)
        self._neighbours = Neighbours(analysis.space, self.rows)
        self._centred = analysis.preprocessing.mean is not None
        if not self._distances.any():
            raise InputError("The sampled rows are all equal. Remove repeated rows and try again.")
        if self._centred:
            self._energy = np.square(self._distances).sum() / (2 * len(self.rows))
        else:
            self._energy = self._held.energies.sum()

    @property
    def note(self) -> str:
        n_rows = self.analysis.shape[0]
        if not self.sampled:
            estimated = " Stress and recall are estimates." * (n_rows > EXACT_ROWS)
            return f"Every method is fitted and scored on all {n_rows:,} rows.{estimated}"
        return (
            f"Every method is scored on the same random {len(self.rows):,} of the {n_rows:,} rows, "
            "so M1 has that sample's noise, and neighbours are those within it. DiffRed, PCA and "
            "the random map are fitted on all rows; the others, and their times, on the sample "
            "alone."
        )

    def run(self, method: str, settings: Settings, worker: Worker) -> list[Score]:
        """Score `method`; UMAP and t-SNE come with their matched forms. A failure is a score."""
        base = method.removesuffix("-matched")
        try:
            if base in SLOW:
                return self._slow(base, settings, worker)
            if method == "random":
                return [self._random(settings)]
            return [self._ours(method, settings)]
        except InputError as error:
            forms = [base, f"{base}-matched"] if base in ("umap", "tsne") else [method]
            return [Score(form, error=str(error)) for form in forms]

    def score(self, method: str, fitted: MatrixEmbedding, seconds: float, note: str = "") -> Score:
        """`seconds` are those beyond the analysis. A recommendation's note is its settings."""
        seconds += self.analysis.seconds
        d, note = fitted.settings.d, fitted.in_words if method.startswith("best") else note
        matched = method == "pca-matched"
        if self.sampled:
            scale = self.analysis.spectrum.explained(d) ** -0.5 if matched else 1
            return self._score(method, scale * fitted.points_of(self._held), seconds, note)
        stress, m1 = (
            (fitted.embedder.matched_pca_stress(d), 0.0) if matched else (fitted.stress, fitted.m1)
        )
        return Score(
            method, d, m1, stress.value, fitted.recall, seconds, stress.interval, note=note
        )

    def _ours(self, method: str, settings: Settings) -> Score:
        # An embedder of its own, so that the time includes the draws.
        started, embedder = time.perf_counter(), self._embedder(settings)
        settings = replace(settings, refine="refined" in method, keep_lengths="lengths" in method)
        note = f"k1 = {settings.k1}, k2 = {settings.k2}"
        if method.startswith("pca"):
            settings, note = replace(settings, k1=min(settings.d, self.analysis.depth), k2=0), ""
        if method.startswith("best"):
            fitted = Recommender(embedder, settings).recommend(method.removeprefix("best-")).best
        else:
            fitted = MatrixEmbedding(embedder, settings)
        return self.score(method, fitted, time.perf_counter() - started, fitted.refinement or note)

    def _embedder(self, settings: Settings) -> Embedder:
        embedder = Embedder(self.analysis, settings.seed, settings.projection, settings.selection)
        embedder.store = None
        return embedder

    def _random(self, settings: Settings) -> Score:
        analysis, embedder, d, records = self.analysis, self._embedder(settings), settings.d, []
        # Each recall among the rows of large data costs a pass, and they hardly differ.
        recalled = RANDOM_DRAWS if len(analysis.pool) == analysis.shape[0] else _LARGE_RECALLS
        for trial in range(RANDOM_DRAWS):
            report("Drawing random projections", trial / RANDOM_DRAWS)
            started, weights = time.perf_counter(), embedder.trials.directions(trial, d)
            points = (self._held if self.sampled else analysis.pair_rows).project(weights)
            seconds = time.perf_counter() - started
            if self.sampled:
                score = self._score("random", points, seconds)
                records.append((score.m1, score.stress, score.recall, seconds))
                continue
            m1, stress = (
                embedder.trials.m1(0, d, RANDOM_DRAWS)[trial],
                analysis.pairs.stress(points),
            )
            recall = analysis.recall_of(weights) if trial < recalled else np.nan
            records.append((m1, stress.value, recall, seconds))
        table = np.array(records)
        means = np.nanmean(table, axis=0)
        margins = _STUDENT_T * table.std(axis=0, ddof=1) / np.sqrt(RANDOM_DRAWS)
        low, high = np.maximum(means - margins, 0).tolist(), (means + margins).tolist()
        m1, stress, recall, seconds = means.tolist()
        return Score(
            "random",
            settings.d,
            m1,
            stress,
            recall,
            seconds,
            stress_interval=(low[1], high[1]),
            m1_interval=(low[0], high[0]),
            note=f"The mean of {RANDOM_DRAWS} draws, with its 95% interval",
        )

    def _slow(self, method: str, settings: Settings, worker: Worker) -> list[Score]:
        d, note = settings.d, ""
        if method == "tsne":
            d, note = min(d, 2), "At d = 2 at most, as t-SNE is used"
        points = self._isometric_points
        if method == "sparse-pca":
            points = self._widest_columns()
            if points.shape[1] < self.analysis.shape[1]:
                note = f"On the {points.shape[1]:,} columns of most variance"
        reply = worker.run(fit_slow_rival, method=method, points=points, d=d, seed=settings.seed)
        positions, seconds = reply["positions"], reply["seconds"]
        scores = [self._score(method, positions, seconds, note)]
        if method in ("umap", "tsne"):
            positions = positions - positions.mean(axis=0)
            scale = np.sqrt(self._energy / np.square(positions).sum())
            scores.append(self._score(f"{method}-matched", scale * positions, seconds, note))
        return scores

    @cached_property
    def _isometric_points(self) -> np.ndarray:
        """The scored rows; if they are long, shorter ones at the same distances."""
        space = self.analysis.space
        if space.shape[1] <= len(self.rows):
            return space.take(self.rows).to_array()
        from diffred_core.support.mds import classical_mds

        return classical_mds(self._distances)[0]

    def _widest_columns(self) -> np.ndarray:
        A = self.analysis.matrix
        step = max(1, 2**23 // A.shape[1])
        chunks = [self.rows[start : start + step] for start in range(0, len(self.rows), step)]
        sums, squares = np.zeros((2, A.shape[1]))
        for chunk in chunks:
            cells = A.take(chunk).to_array()
            sums += cells.sum(axis=0)
            squares += np.square(cells).sum(axis=0)
        columns = np.sort(np.argsort(sums**2 / len(self.rows) - squares)[:_SPARSE_PCA_COLUMNS])
        return np.vstack([A.take(chunk).to_array()[:, columns] for chunk in chunks])

    def _score(self, method: str, positions: np.ndarray, seconds: float, note: str = "") -> Score:
        centre = positions.mean(axis=0) if self._centred else 0
        m1 = abs(1 - np.square(positions - centre).sum() / self._energy)
        mapped = cdist(positions, positions)
        stress = np.linalg.norm(mapped - self._distances) / np.linalg.norm(self._distances)
        recall = self._neighbours.recall(positions).value
        numbers = float(m1), float(stress), float(recall), seconds
        return Score(method, positions.shape[1], *numbers, note=note)
