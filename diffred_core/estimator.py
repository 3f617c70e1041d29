"""DiffRed as a scikit-learn transformer."""

from numbers import Integral
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from diffred_core.data.containers import as_new_rows, plain, unmistakable
from diffred_core.errors import InputError
from diffred_core.matrix.checks import as_source, is_lazy
from diffred_core.matrix.preprocessing import Preprocessing
from diffred_core.matrix.strips import is_dask
from diffred_core.method.fitting import choose_settings
from diffred_core.method.lengths import with_lengths
from diffred_core.method.matrix_embedding import MatrixEmbedding
from diffred_core.model import project
from diffred_core.settings import MAX_SEED, Settings, check_flag


class DiffRed(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Keep k1 principal components, and project the residual on k2 random directions.

    Takes arrays, data frames, SciPy sparse matrices, memory maps and Dask arrays.

    Parameters
    ----------
    n_components, k1, k2 : int, optional
        The target dimension d = k1 + k2. Any two fix the third. Without `n_components` and one
        of the others, d is 10, or as much as the data allows.
    eta : int, default=100
        How many random matrices to draw. The best one is kept.
    center : bool, default=True
        Centre the columns first.
    split : {"measured", "bound", "neighbors"}, default="measured"
        How k1 is chosen when neither k1 nor k2 is given: by measuring Stress at every split, by
        the paper's bound, or for the most nearest neighbours kept.
    selection : {"m1", "stress"}, default="m1"
        What the best draw has least of.
    projection : {"gaussian", "rademacher", "sparse"}, default="gaussian"
        The entries of the random matrices.
    refine : bool, default=False
        Go on to minimise Stress directly. The map stays linear; the bounds no longer apply.
    keep_lengths : bool, default=False
        Give each embedded row its true distance from the centre, which lowers Stress and makes M1
        zero. The map is then not linear, and the bounds do not apply.
    optimize : {"distances", "neighbors"}, optional
        Choose the split, `refine` and `keep_lengths` for this goal, on held-out rows.
    random_state : int, RandomState or Generator, optional
        An integer gives the embedding that the app and the command give for that seed.

    Attributes
    ----------
    components_ : ndarray of shape (d, n_features)
        `transform` computes `(X - mean_) @ components_.T`, and then gives it any true lengths.
    mean_ : ndarray of shape (n_features,)
        Zeros if `center` is False.
    n_components_, k1_, k2_ : int
    refine_, keep_lengths_ : bool
        As given, or as `optimize` chose them.
    singular_values_ : ndarray
        All of them where that is cheap; otherwise at least the first k1 + 1.
    m1_ : float
        M1 on the training rows.
    explained_, stable_rank_, residual_stable_rank_ : float
        p, ρ(A) and ρ(A*). The last is NaN when there is no residual.
    stress_bound_, m1_bound_ : float
        The paper's orders of growth. NaN if k2 is 0, or with refinement or true lengths.

    Examples
    --------
    >>> from sklearn.datasets import load_digits
    >>> model = DiffRed(k1=2, k2=3, random_state=0)
    >>> model.fit_transform(load_digits().data).shape
    (1797, 5)
    >>> model.get_feature_names_out().tolist()
    ['pc1', 'pc2', 'rp1', 'rp2', 'rp3']
    """

    # What an estimator that an earlier release stored does not have.
    keep_lengths, optimize = False, cast(str | None, None)
    _scaled_from: int | None = None

    def __init__(
        self,
        n_components: int | None = None,
        *,
        k1: int | None = None,
        k2: int | None = None,
        eta: int = 100,
        center: bool = True,
        split: str = "measured",
        selection: str = "m1",
        projection: str = "gaussian",
        refine: bool = False,
        keep_lengths: bool = False,
        optimize: str | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.k1 = k1
        self.k2 = k2
        self.eta = eta
        self.center = center
        self.split = split
        self.selection = selection
        self.projection = projection
        self.refine = refine
        self.keep_lengths = keep_lengths
        self.optimize = optimize
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> "DiffRed":
        """Find the map for `X`; `y` is ignored."""
        self._fit(self._validated(X, reset=True))
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Find the map for `X` and apply it; `y` is ignored."""
        X = self._validated(X, reset=True)
        embedding = self._fit(X)
        if is_dask(X):
            return self._lazily(X)
        return embedding.coordinates.astype(_output_type(X), copy=False)

    def transform(self, X: Any) -> Any:
        """Apply the fitted map to rows, old or new. A Dask array gives a lazy one."""
        check_is_fitted(self)
        X = self._validated(X, reset=False)
        if is_dask(X):
            return self._lazily(X)
        embedded = project(
            X, Preprocessing("center", self.mean_), self.components_, self._scaled_from
        )
        return embedded.astype(_output_type(X), copy=False)

    def inverse_transform(self, X: Any) -> Any:
        """Rows, as near to the mean as can be, whose embedding is `X`.

        This is the map's pseudo-inverse, as in scikit-learn's random projections. With k2 = 0 it
        is PCA's reconstruction. With true lengths, each row also has the length that `X` shows.
        """
        check_is_fitted(self)
        if not is_dask(X := plain(X)):
            X = check_array(X, dtype=[np.float64, np.float32], accept_sparse="csr")
        if X.shape[1] != self.n_components_:
            raise InputError(
                f"X has {X.shape[1]} columns, but the embedding has {self.n_components_}. "
                "Give rows that came from transform."
            )
        precision = np.finfo(self.components_.dtype).eps * max(self.components_.shape) ** 0.5
        inverse = np.linalg.pinv(self.components_.T.astype(np.float64), rcond=10 * precision)
        if self._scaled_from is None:
            return (X @ inverse + self.mean_).astype(_output_type(X))
        first, dense = self._scaled_from, X.toarray() if sparse.issparse(X) else X
        rest = dense[:, first:] @ inverse[first:]
        wanted, present = ((part**2).sum(axis=1) ** 0.5 for part in (dense[:, first:], rest))
        rest = rest * (wanted / (present + (present == 0)))[:, None]
        return (dense[:, :first] @ inverse[:first] + rest + self.mean_).astype(_output_type(X))

    @property
    def refine_(self) -> bool:
        return self._settings.refine

    @property
    def keep_lengths_(self) -> bool:
        return self._settings.keep_lengths

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """`pc1`… and `rp1`…, or `dim1`… where the components are not kept as they are."""
        super().get_feature_names_out(input_features)
        return np.array(self._settings.column_names, dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _fit(self, X: Any) -> MatrixEmbedding:
        for name in ("center", "refine"):
            check_flag(name, getattr(self, name))
        embedder, settings = choose_settings(
            X,
            d=self.n_components,
            k1=self.k1,
            k2=self.k2,
            eta=self.eta,
            seed=self._seed(),
            preprocess="center" if self.center else "none",
            split=self.split,
            selection=self.selection,
            projection=self.projection,
            refine=self.refine,
            keep_lengths=self.keep_lengths,
            optimize=self.optimize,
        )
        embedding, spectrum = MatrixEmbedding(embedder, settings), embedder.spectrum
        self._settings: Settings = embedding.settings
        self.k1_, self.k2_ = self._settings.k1, self._settings.k2
        self.n_components_ = self._n_features_out = self._settings.d
        self._scaled_from = embedding.linear_map.scaled_from
        # A residual's length is the root of a difference, which halves the digits.
        kind = np.float64 if settings.keep_lengths else _output_type(X)
        self.components_: np.ndarray = embedder.components(embedding.linear_map).astype(
            kind, copy=False
        )
        mean = embedder.analysis.preprocessing.mean
        self.mean_ = np.zeros(X.shape[1]) if mean is None else mean
        self.singular_values_ = spectrum.values
        self.m1_ = embedding.m1
        self.explained_ = spectrum.explained(self.k1_)
        self.stable_rank_ = spectrum.stable_rank
        self.residual_stable_rank_ = spectrum.residual_stable_rank(self.k1_)
        self.stress_bound_, self.m1_bound_ = embedding.stress_bound, embedding.m1_bound
        return embedding

    def _validated(self, X: Any, *, reset: bool) -> Any:
        X = plain(X)
        if not reset and isinstance(X, pd.Series):
            names = list(getattr(self, "feature_names_in_", ()))
            X = as_new_rows(X, names, self.n_features_in_)
        if is_lazy(X) or isinstance(X, np.memmap):
            return validate_data(self, as_source(X), reset=reset, skip_check_array=True)
        # Bad values show up in the first pass anyway, and are then located.
        return validate_data(
            self, unmistakable(X), reset=reset, accept_sparse="csr", ensure_all_finite=False
        )

    def _lazily(self, X: Any) -> Any:
        centred = X - self.mean_
        points = centred @ self.components_.T
        if self._scaled_from is not None:
            energies = (centred**2).sum(axis=1, keepdims=True)
            points = points.rechunk({1: -1}).map_blocks(
                _block_with_lengths, energies, self._scaled_from, dtype=np.float64
            )
        return points.astype(_output_type(X))

    def _seed(self) -> int:
        if isinstance(self.random_state, Integral):
            return int(self.random_state)
        if isinstance(self.random_state, np.random.Generator):
            return int(self.random_state.integers(MAX_SEED))
        return int(check_random_state(self.random_state).randint(MAX_SEED, dtype=np.int64))


def _block_with_lengths(points: np.ndarray, energies: np.ndarray, first: int) -> np.ndarray:
    return with_lengths(points.copy(), energies[:, 0], first)


def _output_type(X: Any) -> type:
    return np.float32 if X.dtype == np.float32 else np.float64
