"""t-SNE's two forces in the plane, where a position is a complex number.

They are written here, in float32 on a coarse mesh, because openTSNE's take several times as long
for a precision that does not show in the map.
"""

from functools import lru_cache

import numpy as np
from scipy import fft, sparse

_ALL_PAIRS_ROWS, _PAIRS_AT_A_TIME = 400, 2**15
_MESH_STEP, _USUAL_NODES, _MOST_NODES = 0.6, 190, 640
_EDGES_AT_A_TIME = 2**17


def attraction(
    links: sparse.csr_array, positions: np.ndarray, among: range | None = None
) -> np.ndarray:
    """On the rows `among`, or on all. It is 0 for the others."""
    pulls, among = np.zeros_like(positions), range(len(positions)) if among is None else among
    step = max(1, _EDGES_AT_A_TIME * len(positions) // links.nnz)
    for first in among[::step]:
        rows = slice(first, min(first + step, among.stop))
        bounds = links.indptr[first : rows.stop + 1]
        edges = slice(bounds[0], bounds[-1])
        gaps = positions.take(links.indices[edges], mode="wrap")
        gaps -= np.repeat(positions[rows], np.diff(bounds))
        squares = np.square(gaps.view(np.float32))
        gaps *= links.data[edges] / (squares[::2] + squares[1::2] + 1)
        pulls[rows] = np.add.reduceat(gaps, bounds[:-1] - bounds[0])
    return pulls


def repulsion(positions: np.ndarray) -> np.ndarray:
    n_rows = len(positions)
    if n_rows <= _ALL_PAIRS_ROWS:
        return _exact_repulsion(positions)
    x, y = positions.real - positions.real.min(), positions.imag - positions.imag.min()
    extent = max(float(x.max()), float(y.max()), 1e-6)
    # Steps and sizes come from short ladders, so that the kernels can be kept.
    wanted = np.clip(extent / _USUAL_NODES, _MESH_STEP / 2, _MESH_STEP)
    wanted = np.clip(wanted, extent / _MOST_NODES, extent / 32)
    step = _MESH_STEP * 2 ** (np.ceil(2 * np.log2(wanted / _MESH_STEP)).item() / 2)
    nodes = fft.next_fast_len(int(extent / step) // 16 + 2, real=True) * 16
    x, y = x / step, y / step
    column, row = x.astype(np.intp), y.astype(np.intp)
    x, y = x - np.floor(x), y - np.floor(y)
    corners = column * nodes + row + np.array([[0], [1], [nodes], [nodes + 1]])
    shares = np.stack([(1 - x) * (1 - y), (1 - x) * y, x * (1 - y), x * y])
    mass = np.bincount(corners.ravel(), shares.ravel(), nodes**2).astype(np.float32)
    # One axis at a time, which skips the padding's empty rows.
    waves = fft.fft(fft.rfft(mass.reshape(nodes, nodes), 2 * nodes), 2 * nodes, axis=0)
    pushes, closeness, own = _kernels(nodes, step)
    field = fft.irfft(fft.ifft(pushes * waves, axis=1, overwrite_x=True)[:, :nodes])[..., :nodes]
    total = float((closeness * (waves.real**2 + waves.imag**2)).sum()) - n_rows * own
    field = (field[0] + 1j * field[1]).ravel()
    return (field.take(corners) * shares).sum(axis=0) * (n_rows / max(total, 0.01 * n_rows))


def _exact_repulsion(positions: np.ndarray) -> np.ndarray:
    """For few rows this is quicker than the mesh, if each block of pairs stays in the cache."""
    n_rows, pushes, total = len(positions), np.empty_like(positions), 0.0
    x, y = positions.real.copy(), positions.imag.copy()
    step = _PAIRS_AT_A_TIME // n_rows
    for first in range(0, n_rows, step):
        rows = slice(first, first + step)
        across, up = x[rows, None] - x, y[rows, None] - y
        kernel = across * across
        kernel += up * up
        kernel += 1
        np.divide(1, kernel, out=kernel)
        np.fill_diagonal(kernel[:, rows], 0)
        total += float(np.einsum("ij->", kernel))
        kernel *= kernel
        pushes.real[rows] = np.einsum("ij,ij->i", kernel, across)
        pushes.imag[rows] = np.einsum("ij,ij->i", kernel, up)
    return pushes * (n_rows / total)


@lru_cache(maxsize=4)
def _kernels(nodes: int, step: float) -> tuple[np.ndarray, np.ndarray, float]:
    """The spectra of the push and of the closeness, and a point's mean closeness to itself."""
    size = 2 * nodes
    y = (fft.fftfreq(size) * size * step).astype(np.float32)
    x = y[:, None]
    kernel = 1 / (1 + x**2 + y**2)
    # Sharing a point among four nodes blurs it twice over, which is undone here.
    blur = ((2 + np.cos(2 * np.pi * fft.fftfreq(size))) / 3).astype(np.float32)
    blur = blur[:, None] * blur[: nodes + 1]
    pushes = fft.rfft2(np.stack([kernel**2 * x, kernel**2 * y])) / blur
    closeness = fft.rfft2(kernel).real / blur / size**2
    closeness[:, 1:-1] *= 2
    return pushes, closeness, float((closeness * blur).sum())
