"""Draws scored against a large sparse matrix, where drawing and multiplying are the whole cost."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from diffred_core.matrix.blas import one_blas_thread
from diffred_core.matrix.held import HeldMatrix
from diffred_core.method.draws import RandomColumns
from diffred_core.method.spectrum import Spectrum
from diffred_core.support.parallel import in_parallel

COLUMNS_PER_TASK = 50
# BLAS keeps a product this small on one thread, even where we may not tell it to.
_UNTHREADED_WORK = 2**18


class SparseScorer:
    """Multiplies in float32, which is twice as fast and moves M1 by about 1e-8."""

    def __init__(self, A: HeldMatrix, spectrum: Spectrum) -> None:
        self._unit = float(np.abs(A.cells.data).max(initial=0)) or 1.0
        self._left = A.left
        # The correction rides along as a last row, so that one product gives both terms.
        n_rows, n_columns = A.shape
        correction = np.zeros(n_columns) if A.right is None else A.right
        values = np.concatenate([A.cells.data, correction])
        values /= self._unit
        indices = np.append(A.cells.indices, np.arange(n_columns, dtype=A.cells.indices.dtype))
        starts = np.append(A.cells.indptr, np.array(len(values), A.cells.indptr.dtype))
        self._cells = sparse.csr_array(
            (values.astype(np.float32), indices, starts), (n_rows + 1, n_columns)
        )
        self._left_vectors = A.times(spectrum.axes) * spectrum.inverse_values

    def residual_energies(self, tasks: Sequence[RandomColumns]) -> np.ndarray:
        """‖A*g‖², with a row for each k1 and a column for each of the tasks' columns g."""
        # Neither NumPy's generators nor SciPy's sparse products use a second core by themselves.
        with one_blas_thread():
            energies = in_parallel(lambda task: self._energies(tasks[task]), range(len(tasks)))
        return np.hstack(energies) * self._unit**2

    def _energies(self, columns: RandomColumns) -> np.ndarray:
        product = self._cells @ columns.rows(slice(None), np.float32)
        columns.release()
        image = product[:-1].astype(np.float64)
        if self._left is not None:
            image -= np.multiply.outer(self._left, product[-1])
        step = max(64, _UNTHREADED_WORK // (self._left_vectors.shape[1] * image.shape[1]))
        spans = [slice(start, start + step) for start in range(0, len(image), step)]
        along = sum(self._left_vectors[span].T @ image[span] for span in spans)
        removed = np.cumsum(np.square(along), axis=0)
        whole = np.einsum("ij,ij->j", image, image)
        return np.maximum(np.vstack([whole, whole - removed]), 0)
