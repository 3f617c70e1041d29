"""Maps of flat data, sheets and curves, which t-SNE's forces would break into islands."""

import numpy as np
from scipy import sparse

from diffred_core.clusters.communities import rows_by_group
from diffred_core.matrix.held import HeldMatrix
from diffred_core.measures.ranks import neighbour_count
from diffred_core.neighbours.search import Found, nearest
from diffred_core.support.progress import report

_PROBES, _LANDMARKS, _MOST_SHEETS = 2000, 64, 5
_RELAXING_STEPS, _MOMENTUM = 100, 0.8
# A sheet is at least this share of its length wide. A curve, unrolled, would be a bare line.
_LEAST_WIDTH = 0.04
# How firmly a mended map keeps to where it was, beside a link's strength of 1.
_STAY = 0.01


def recall_of(places: np.ndarray, neighbours: Found) -> float:
    count, probes = (
        neighbour_count(len(places)),
        np.arange(len(places))[:: len(places) // _PROBES + 1],
    )
    drawn = nearest(HeldMatrix(places), count + 1, HeldMatrix(places[probes]))[0]
    return float((drawn[:, :, None] == neighbours[0][probes, None, :count]).any(axis=1).mean())


def plane(sketch: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    """The two leading components of the `ordinary` rows."""
    centred = sketch - sketch[ordinary].mean(axis=0, dtype=np.float64)
    axes = np.linalg.eigh((some := centred[ordinary]).T @ some)[1][:, :-3:-1]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), range(axes.shape[1])])
    return np.pad(centred @ axes, ((0, 0), (0, 2 - axes.shape[1])))


def widest_across(places: np.ndarray, ordinary: np.ndarray) -> np.ndarray:
    """Where the spread is nearly round, its axes are luck, so the longest way goes across."""
    if places[ordinary, 1].std() < 0.9 * places[ordinary, 0].std():
        return places
    turns = np.exp(1j * np.linspace(0, np.pi, 36, endpoint=False))
    points = places @ [1, 1j]
    turned = points * max(turns, key=lambda turn: np.ptp((points[ordinary] * turn).real))
    return np.column_stack([turned.real, turned.imag])


def side_by_side(sketch: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray | None:
    """Each group unrolled by `count` links a row, one above another; None unless all are sheets."""
    places, top = np.zeros((len(sketch), 2)), 0.0
    if groups.max() >= _MOST_SHEETS:
        return None
    for rows in rows_by_group(groups):
        sheet = _unrolled(nearest(HeldMatrix(sketch[rows]), count)) if len(rows) > count else None
        if sheet is None:
            return None
        places[rows] = sheet - [sheet[:, 0].mean(), sheet[:, 1].min() - top]
        top += 1.2 * np.ptp(sheet[:, 1])
    return places


def _unrolled(neighbours: Found) -> np.ndarray | None:
    """Isomap from landmarks, then relaxed until each link has its true length; None if no sheet."""
    from scipy.sparse.csgraph import dijkstra

    lengths, count = np.sqrt(neighbours[1]).ravel(), neighbours[0].shape[1]
    spans = _spans(neighbours[0])
    n_rows, starts = spans.shape[1], np.arange(0, len(lengths) + 1, count)
    # SciPy 1.14 finds paths only with 32-bit indices.
    links = neighbours[0].ravel().astype(np.int32), starts.astype(np.int32)
    graph = sparse.csr_array((lengths, *links), (n_rows, n_rows))
    marks = np.random.default_rng(0).permutation(n_rows)[:_LANDMARKS]
    report("Unrolling the sheet", 0.0)
    squares = dijkstra(graph, directed=False, indices=marks) ** 2
    if not np.isfinite(squares).all():
        return None
    squares -= squares[:, marks].mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh((squares[:, marks].mean(axis=0) - squares[:, marks]) / 2)
    if variances[-2] < _LEAST_WIDTH**2 * variances[-1]:
        return None
    axes = axes[:, :-3:-1] * np.sign(axes[0, :-3:-1] + 1e-300)
    points = squares.T @ (axes / np.sqrt(variances[:-3:-1])) @ [-0.5, -0.5j]
    degrees, velocity = abs(spans).sum(axis=0), np.zeros_like(points)
    for step in range(_RELAXING_STEPS):
        report("Unrolling the sheet", step / _RELAXING_STEPS)
        links = spans @ points
        wanted = links * (lengths / np.maximum(np.abs(links), 1e-30) - 1)
        velocity = _MOMENTUM * velocity + spans.T @ wanted / degrees
        points += velocity
    return np.column_stack([points.real, points.imag])


def mended(places: np.ndarray, neighbours: Found, groups: np.ndarray) -> np.ndarray:
    """The pieces of each group moved together, until no link is longer than most rows' longest."""
    from scipy.sparse.linalg import cg

    report("Mending the breaks", 0.0)
    indices = neighbours[0][:, : neighbour_count(len(places))]
    spans = _spans(indices)
    links = spans @ places
    lengths = np.linalg.norm(links, axis=1)
    longest = np.median(lengths.reshape(indices.shape).max(axis=1)) or 1.0
    within = np.flatnonzero(groups[:, None] == groups[indices])
    spans, wanted = (
        spans[within],
        (links * (longest / np.maximum(lengths, longest))[:, None])[within],
    )
    system = sparse.csr_array(spans.T @ spans + _STAY * sparse.eye_array(len(places)))
    unmet = spans.T @ (wanted - spans @ places)
    return places + np.column_stack([cg(system, axis, rtol=1e-4)[0] for axis in unmet.T])


def _spans(indices: np.ndarray) -> sparse.csr_array:
    """Takes the rows' places to the vector along each link."""
    ends = np.column_stack([np.repeat(np.arange(len(indices)), indices.shape[1]), indices.ravel()])
    signs, starts = np.tile([1.0, -1.0], len(ends)), np.arange(0, ends.size + 1, 2)
    return sparse.csr_array((signs, ends.ravel(), starts), (len(ends), len(indices)))
