"""The costly work that is done once for a data set, whatever the settings."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from diffred_core.errors import InputError
from diffred_core.matrix.checks import as_source, require_finite
from diffred_core.matrix.disk_cache import DiskCache, stored_parts
from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.preprocessing import SHARES_TOTAL, Preprocessing, fit_preprocessing
from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.pairs import (
    EXACT_ROWS,
    AllPairs,
    SampledPairs,
    Stress,
    fits,
    sample_pairs,
)
from diffred_core.measures.recall import Neighbours, Recall
from diffred_core.method.lengths import embedded
from diffred_core.method.rows import Rows
from diffred_core.method.solvers import NotFiniteError, cautions, find_spectrum, finds_all
from diffred_core.method.sparse_scoring import SparseScorer
from diffred_core.method.spectrum import Spectrum
from diffred_core.support.console import warn
from diffred_core.support.locks import Lock

# The pair sample looks along this many components for outliers.
SAMPLING_DEPTH = 8
_FEW_GROUPS = 192
# Tuning looks for neighbours among all rows up to these sizes, and otherwise within a sample.
_MOST_ROWS, _MOST_CELLS, POOL_ROWS = 12_000, 10**7, 5000
T = TypeVar("T")


class AnalysedMatrix:
    """A prepared matrix with its spectrum and its pairs, for any k1 below `depth`.

    Later stages work on `space`. That is the prepared matrix itself, unless it is wide with a
    complete spectrum: then it is the n × n root of its Gram matrix, whose rows lie at the same
    distances, so the long side is never touched again until a map is wanted for new rows.
    `notes` says where the spectrum is less exact than usual.
    """

    def __init__(self, X: Any, preprocess: str, depth: int, store: DiskCache | None = None) -> None:
        started = time.perf_counter()
        source = as_source(X)
        if source.shape[0] < 2:
            raise InputError("The data has 1 sample, and a distance needs two. Add more rows.")
        self.shape: tuple[int, int] = source.shape
        self.depth = min(max(depth, SAMPLING_DEPTH), *self.shape)
        self.store = store
        self._locks: dict[str, Lock] = {}
        self._made: dict[str, Any] = {}
        self._principal_squares: dict[int, np.ndarray] = {}
        self.preprocessing = self._stored(
            "preprocessing", Preprocessing, lambda: fit_preprocessing(source, preprocess)
        )
        self.matrix = self.preprocessing.apply(source)
        reach = "all" if finds_all(self.matrix, self.depth) else self.depth
        try:
            self.spectrum = self._stored(
                f"spectrum-{reach}", Spectrum, lambda: find_spectrum(self.matrix, self.depth)
            )
        except NotFiniteError:
            require_finite(source, np.nan)
        self.notes = cautions(self.matrix, self.spectrum, self.depth)
        if self.preprocessing.total == SHARES_TOTAL:
            self.notes += _about_shares(source)
        warn(*self.notes)
        self.seconds = time.perf_counter() - started + (store.seconds_saved if store else 0)

    @property
    def space(self) -> Matrix:
        if not self.spectrum.by_rows:
            return self.matrix
        axes, values = self.spectrum.axes, self.spectrum.values
        return self._once("space", lambda: HeldMatrix((axes * values) @ axes.T))

    @property
    def sample(self) -> SampledPairs:
        axes = self.spectrum.axes[:, : min(SAMPLING_DEPTH, self.spectrum.rank)]
        return self._once(
            "sample",
            lambda: self._stored("sample", SampledPairs, lambda: sample_pairs(self.space, axes)),
        )

    @property
    def pairs(self) -> AllPairs | SampledPairs:
        """What Stress is measured on: exact for small data."""
        if self.shape[0] > EXACT_ROWS:
            return self.sample
        return self._once("all pairs", lambda: AllPairs(self.space))

    @property
    def pair_rows(self) -> Rows:
        return self._once("pair rows", lambda: self.hold(self.pairs.rows, quick=True))

    @property
    def pair_scores(self) -> np.ndarray:
        """The principal components of the rows of `pairs`."""
        return self.pair_rows.scores

    @property
    def few_pairs(self) -> tuple[SampledPairs, Rows]:
        """A part of the sample, with its rows, for ranking many draws."""

        def make() -> tuple[SampledPairs, Rows]:
            few = self.sample.first(_FEW_GROUPS)
            return few, self.hold(self.sample.rows[few.rows])

        return self._once("few pairs", make)

    def hold(self, rows: np.ndarray, *, quick: bool = False) -> Rows:
        """These sorted rows of `space`. A `quick` sample of large dense data is rounded."""
        space, axes = self.space, self.spectrum.axes[:, : self.depth]
        rounded = quick and not space.is_sparse and self.shape[0] > EXACT_ROWS
        return Rows(space, rows, axes, rounded=rounded)

    def stress_beside(self, k1: int, others: np.ndarray) -> Stress:
        """The Stress of k1 components beside these other coordinates of `pair_rows`."""
        pairs, scores = self.pairs, self.pair_scores[:, :k1]
        if isinstance(pairs, AllPairs):
            return pairs.stress(np.hstack([scores, others]))
        if k1 not in self._principal_squares:
            self._principal_squares[k1] = pairs.squares_in(scores)
        return pairs.stress_of_squares(self._principal_squares[k1] + pairs.squares_in(others))

    @property
    def neighbours(self) -> Neighbours:
        """The true neighbours among all rows. Finding them takes a pass over the data."""
        return self._once("neighbours", lambda: self._neighbours_among(np.arange(self.shape[0])))

    def recall_of(self, weights: np.ndarray, scaled_from: int | None = None) -> float:
        """Of a row's 10 nearest among all rows, the share that a map of `space` keeps so.

        Beyond 2,000 rows it is the mean over `neighbours.probes`.
        """
        if len(self.pool) == self.shape[0]:
            return self.recall_in_pool(weights, scaled_from).value
        return self.neighbours.recall(embedded(self.space, weights, scaled_from)).value

    @property
    def pool(self) -> np.ndarray:
        """The rows among which tuning looks for neighbours: all, unless that would be slow."""
        return self._once("pool", self._choose_pool)

    @property
    def pool_neighbours(self) -> Neighbours:
        if len(self.pool) == self.shape[0]:
            return self.neighbours
        return self._once("pool neighbours", lambda: self._neighbours_among(self.pool))

    @property
    def pool_rows(self) -> Rows:
        return self._once("pool rows", lambda: self.hold(self.pool, quick=True))

    def recall_in_pool(self, weights: np.ndarray, scaled_from: int | None = None) -> Recall:
        return self.pool_neighbours.recall(self.pool_rows.under(weights, scaled_from))

    @property
    def sparse_scorer(self) -> SparseScorer:
        matrix = self.matrix
        assert isinstance(matrix, HeldMatrix)
        return self._once("sparse scorer", lambda: SparseScorer(matrix, self.spectrum))

    def _neighbours_among(self, rows: np.ndarray) -> Neighbours:
        name = f"neighbours among {len(rows)}"
        return self._stored(name, Neighbours, lambda: Neighbours(self.space, rows))

    def _choose_pool(self) -> np.ndarray:
        space, n_rows = self.space, self.shape[0]
        roomy = _MOST_ROWS if space.is_sparse else max(_MOST_CELLS // space.shape[1], EXACT_ROWS)
        count = n_rows if n_rows <= min(roomy, _MOST_ROWS) else min(roomy, POOL_ROWS)
        pool = np.sort(np.random.default_rng(0).choice(n_rows, count, replace=False))
        # Rows that cannot be held cost a pass over all the data anyway.
        return pool if fits(space, pool) else np.arange(n_rows)

    def _once(self, name: str, make: Callable[[], T]) -> T:
        if name not in self._made:
            with self._locks.setdefault(name, Lock()):
                if name not in self._made:
                    self._made[name] = make()
        return self._made[name]

    def _stored(self, name: str, kind: type[T], make: Callable[[], T]) -> T:
        """From the cache on disk, if there is one. A `kind` has only arrays and numbers in it."""
        restored = object.__new__(kind)
        vars(restored).update(stored_parts(self.store, name, lambda: vars(make())))
        return restored


def _about_shares(source: Any) -> list[str]:
    """Unless the rows added up to that total already."""
    return [
        "The values are proportions rather than counts, so each row was scaled to a total of "
        f"{SHARES_TOTAL:,.0f} before the logarithm was taken."
    ] * bool(np.median(source[:16].sum(axis=1)) < SHARES_TOTAL / 10)
