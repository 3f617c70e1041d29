"""How faithful a picture is to the original data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from diffred_core.method.analysis import Analysis
from diffred_core.support.progress import report

NEIGHBOURS = 10
# Up to this many rows every row is a probe; beyond it, this many squared pairs are measured.
EXACT_ROWS = 5000
_FEWEST_PROBES = 400
_SHEPARD_PAIRS = 4000


@dataclass(frozen=True, eq=False)
class Trust:
    """Measured from `probes` of the rows to all of them, with `neighbours` neighbours.

    `stress` is energy-matched, `distortion` is each row's own Stress, and `shepard` has the
    original and the matched distance of some pairs.
    """

    stress: float
    trustworthiness: float
    continuity: float
    recall: float
    distortion: np.ndarray
    shepard: np.ndarray
    neighbours: int
    probes: int


def measure_trust(analysis: Analysis, rows: np.ndarray, positions: np.ndarray) -> Trust:
    """Judge `positions`, a picture of these `rows` of the prepared data."""
    from scipy.spatial.distance import cdist  # Slow to import, and not needed by the first page.

    n_rows, k = len(rows), neighbour_count(len(rows))
    generator = np.random.default_rng(0)
    count = min(n_rows, max(_FEWEST_PROBES, EXACT_ROWS**2 // n_rows))
    probes = generator.permutation(n_rows)[:count]
    # For each row: Σd², Σd·d̃ and Σd̃², from which Stress follows at any scale.
    sums = np.zeros((3, n_rows))
    intruders, strays, shepard, done = [], [], [], 0
    for chosen, original in original_distances(analysis, rows, probes):
        report("Measuring the map's distortion", done / count)
        done += len(chosen)
        mapped = cdist(positions[chosen], positions)
        for total, a, b in zip(
            sums, (original, original, mapped), (original, mapped, mapped), strict=True
        ):
            total += np.einsum("ij,ij->j", a, b)
        places = np.arange(len(chosen))[:, None]
        partners = chosen[:, None] + generator.integers(
            1, n_rows, (len(chosen), 1 + _SHEPARD_PAIRS // count)
        )
        shepard.append(
            np.stack([d[places, partners % n_rows].ravel() for d in (original, mapped)], 1)
        )
        for distances in (original, mapped):
            distances[places[:, 0], chosen] = np.inf
        intruders.append(ranks_of_nearest(mapped, original, k))
        strays.append(ranks_of_nearest(original, mapped, k))
    before, cross, after = sums
    scale = np.sqrt(before.sum() / after.sum()) if after.any() else 0.0
    errors = np.maximum(before - 2 * scale * cross + scale**2 * after, 0)
    worst = count * k * max(2 * n_rows - 3 * k - 1, 1) / 2
    return Trust(
        stress=float(np.sqrt(errors.sum() / (before.sum() or 1))),
        trustworthiness=float(1 - np.maximum(np.vstack(intruders) - k, 0).sum() / worst),
        continuity=float(1 - np.maximum(np.vstack(strays) - k, 0).sum() / worst),
        recall=float(np.mean(np.vstack(intruders) <= k)),
        distortion=np.sqrt(errors / np.where(before > 0, before, 1)),
        shepard=np.vstack(shepard)[:_SHEPARD_PAIRS] * [1, scale],
        neighbours=k,
        probes=count,
    )


def neighbour_count(n_rows: int) -> int:
    return max(1, min(NEIGHBOURS, (n_rows - 1) // 2))


def ranks_of_nearest(chooser: np.ndarray, judge: np.ndarray, k: int) -> np.ndarray:
    """Where `judge` ranks, from 1, each row's k nearest by `chooser`. Ties share the best rank."""
    nearest = np.argpartition(chooser, k - 1, axis=1)[:, :k]
    # In float32 sorting is twice as quick, and distances equal but for rounding become ties.
    scaled = (judge / (judge[0][np.isfinite(judge[0])].max() or 1)).astype(np.float32)
    wanted = np.take_along_axis(scaled, nearest, axis=1)
    scaled.sort(axis=1)
    return 1 + np.array([np.searchsorted(*pair) for pair in zip(scaled, wanted, strict=True)])


def original_distances(
    analysis: Analysis, rows: np.ndarray, probes: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of `probes`, which index `rows`, each with its distances to all of `rows`."""
    space = analysis.space
    project, energies = analysis.projector(rows), space.row_energies()[rows]
    step = int(np.clip(min(2**23 // space.shape[1], 2**23 // len(rows)), 1, 512))
    for start in range(0, len(probes), step):
        chosen = probes[start : start + step]
        squares = -2 * np.ascontiguousarray(project(space.take(rows[chosen]).to_array().T).T)
        sizes = np.add.outer(energies[chosen], energies)
        squares += sizes
        squares[squares < 1e-13 * sizes] = 0
        yield chosen, np.sqrt(squares, out=squares)
