"""Keeping a result from depending on what the caller does to the data afterwards."""

from typing import Any

import numpy as np
from scipy import sparse

from diffred_core.errors import InputError
from diffred_core.matrix.checks import as_source, is_lazy
from diffred_core.method.fitted import Fitted
from diffred_core.method.lengths import embedded

COPIED_BYTES = 2**24


def private_copy(X: Any) -> Any:
    """A copy of a small matrix in memory; None for any other."""
    if is_lazy(X) or isinstance(X, np.memmap):
        return None
    if X.size * X.dtype.itemsize > COPIED_BYTES:
        return None
    return as_source(X).copy() if sparse.issparse(X) else np.array(as_source(X))


def require_unchanged(fitted: Fitted) -> None:
    """Read the data again, and hold it against what the fit found in it."""
    A, spectrum, found = fitted.analysis.matrix, fitted.tuner.spectrum, fitted.linear_map
    with np.errstate(invalid="ignore", over="ignore"):
        if spectrum.by_rows:
            probe = np.random.default_rng(0).standard_normal((A.shape[0], 1))
            expected = fitted.analysis.space.times(fitted.analysis.space.times(probe))
            pairs = [(A.gram_times(probe), expected)]
        else:
            pairs = [
                (embedded(A, found.weights, found.scaled_from), fitted.coordinates),
                (A.row_energies().sum(), np.asarray(spectrum.energy)),
            ]
    rounding = 1e-9 if A.precision == np.float64 else 1e-4
    if not all(np.abs(now - then).max() <= rounding * np.abs(then).max() for now, then in pairs):
        raise InputError(
            "The data has changed since it was embedded, and it was too large to copy. Embed it "
            "again, or pass a copy that you leave alone."
        )
