"""How faithful a picture is to the original data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from diffred_core.map_layout.agreement import Agreement, Tally
from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.distances import about, far_middle
from diffred_core.measures.pairs import fits, stress_figure, stress_meaning
from diffred_core.measures.ranks import Ranking, judge_nearest, neighbour_count
from diffred_core.measures.recall import recall_meaning
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.support.parallel import in_parallel
from diffred_core.support.progress import report
from diffred_core.support.text import counted, figure, html_summary, percent

# Up to this many rows every row is a probe. Beyond it, about `_PROBED_PAIRS` pairs are measured.
EXACT_ROWS = 5000
_PROBED_PAIRS, _FEWEST_PROBES = 6 * 10**6, 400
_SHEPARD_PAIRS, _RANKED_PAIRS = 4000, 2**20
_MOST_COPIED_CELLS = 2**24
ABOUT_MEASURES = (
    "These measures compare the map with the features. They cannot tell whether the features are "
    "good."
)


@dataclass(frozen=True, eq=False, repr=False)
class Trust:
    """A map's quality, from `probes` of the rows to all of them, with `neighbours` neighbours.

    `stress` is energy-matched, `distortion` is each row's own Stress, and `shepard` has the
    original and the matched distance of some pairs. `hubs` counts the rows that are among the
    nearest of more than half of all rows. `agreement` says how often neighbours share a label, if
    the data has one with classes.
    """

    stress: float
    trustworthiness: float
    continuity: float
    recall: float
    distortion: np.ndarray
    shepard: np.ndarray
    neighbours: int
    probes: int
    hubs: int
    # Sentences on the gaps of the picture that the data lacks, where those were looked for.
    false_gaps: tuple[str, ...] = ()
    agreement: Agreement | None = None

    @property
    def readings(self) -> list[tuple[str, float, str]]:
        """Each measure's name and value, and how to read it."""
        return [
            ("Neighbour recall", self.recall, recall_meaning(self.recall, self.neighbours)),
            ("Stress of the map", self.stress, stress_meaning(self.stress)),
            (
                "Trustworthiness",
                self.trustworthiness,
                "It is under 1 if distant rows are drawn close.",
            ),
            ("Continuity", self.continuity, "It is under 1 if close rows are drawn apart."),
        ]

    @property
    def written(self) -> list[tuple[str, str, str]]:
        """`readings`, with the values as they are shown."""
        forms: list[Callable[[float], str]] = [percent, stress_figure, figure, figure]
        return [
            (name, form(value), reading)
            for (name, value, reading), form in zip(self.readings, forms, strict=True)
        ]

    @property
    def about_features(self) -> list[str]:
        """Sentences on what the measures cannot tell, and on what the labels can."""
        if (found := self.agreement) is None:
            return [ABOUT_MEASURES]
        return [ABOUT_MEASURES, found.sentence, *filter(None, [found.caution])]

    @property
    def notes(self) -> list[str]:
        notes = list(self.false_gaps)
        if self.hubs:
            notes.append(
                f"{counted(self.hubs, 'row')} near the centre of the data, such as empty texts, "
                "count among most rows' nearest. No map can show that, so recall is low on all."
            )
        if self.probes < len(self.distortion):
            notes.append(f"Measured from {self.probes:,} random rows to all the others.")
        return notes

    def __repr__(self) -> str:
        names = ("recall", "stress", "trustworthiness", "continuity")
        return f"MapQuality({', '.join(f'{n}={figure(getattr(self, n))}' for n in names)})"

    def _repr_html_(self) -> str:
        return html_summary(
            "How far to trust the map", self.written, self.about_features + self.notes
        )


def measure_trust(
    analysis: AnalysedMatrix,
    rows: np.ndarray,
    positions: np.ndarray,
    labels: pd.Series | None = None,
) -> Trust:
    """Judge `positions`, a picture of these `rows` of the prepared data. `labels` are all rows'."""
    from scipy.spatial.distance import cdist  # Slow to import, and not needed by the first page.

    n_rows, k = len(rows), neighbour_count(len(rows))
    generator = np.random.default_rng(0)
    count = n_rows
    if n_rows > EXACT_ROWS:
        count = min(n_rows, max(_FEWEST_PROBES, _PROBED_PAIRS // n_rows))
    probes = generator.permutation(n_rows)[:count]
    # For each row: Σd², Σd·d̃ and Σd̃², from which Stress follows at any scale.
    sums = np.zeros((3, n_rows))
    shepard, done, hits, intruders, strays = [], 0, 0.0, 0.0, 0.0
    popularity, tally = np.zeros(n_rows, int), Tally.of(labels, rows)
    for chosen, original in original_distances(analysis.space, rows, probes):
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
        true, drawn = _rankings(original, mapped)
        kept, excess = judge_nearest(drawn, true, k)
        hits, intruders = hits + kept.sum(), intruders + excess.sum()
        strays += judge_nearest(true, drawn, k)[1].sum()
        np.add.at(popularity, nearest := true.nearest(k), 1)
        if tally:
            tally.add(chosen, drawn.nearest(k), nearest)
    before, cross, after = sums
    scale = np.sqrt(before.sum() / after.sum()) if after.any() else 0.0
    errors = np.maximum(before - 2 * scale * cross + scale**2 * after, 0)
    worst = count * k * max(2 * n_rows - 3 * k - 1, 1) / 2
    return Trust(
        stress=float(np.sqrt(errors.sum() / (before.sum() or 1))),
        trustworthiness=float(1 - intruders / worst),
        continuity=float(1 - strays / worst),
        recall=float(hits / count),
        distortion=np.sqrt(errors / np.where(before > 0, before, 1)),
        shepard=np.vstack(shepard)[:_SHEPARD_PAIRS] * [1, scale],
        neighbours=k,
        probes=count,
        hubs=int((popularity > count / 2).sum()) if n_rows > 20 * k else 0,
        agreement=tally.result(k) if tally else None,
    )


def distortion_column(trust: Trust, rows: np.ndarray, n_rows: int) -> pd.Series:
    """For all `n_rows` of the data, of which the map has these `rows`."""
    return pd.Series(trust.distortion, rows, name="Each row's Stress").reindex(range(n_rows))


def _rankings(*distances: np.ndarray) -> list[Ranking]:
    return in_parallel(lambda at: Ranking(distances[at]), range(len(distances)))


def original_distances(
    space: Matrix, rows: np.ndarray, probes: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks of `probes`, which index `rows`, each with its distances to all of `rows`."""
    # A copy of a whole large matrix would take more memory than the map, and save little time.
    is_large_copy = len(rows) == space.shape[0] and space.stored_cells > _MOST_COPIED_CELLS
    held = space.take(rows) if fits(space, rows) and not is_large_copy else None
    middle = far_middle(held) if held else None
    if held and middle is not None:
        space = held = about(held, middle)
        rows = np.arange(len(rows))
    energies = space.row_energies()[rows]
    # Where the rows are not held, each block costs a pass over the data.
    most = 128 if held else 512
    step = int(np.clip(min(2**23 // space.shape[1], 2**23 // len(rows)), 1, most))
    # Ranking a block takes many times its memory, so it is handed over in parts.
    part = max(_RANKED_PAIRS // len(rows), 1)
    for start in range(0, len(probes), step):
        chosen = probes[start : start + step]
        block = space.take(rows[chosen]).to_array().T
        products = held.times(block) if held else space.times(block)
        for first in range(0, len(chosen), part):
            some = slice(first, first + part)
            squares = -2 * np.ascontiguousarray(products[slice(None) if held else rows, some].T)
            sizes = np.add.outer(energies[chosen[some]], energies)
            squares += sizes
            squares[squares < 1e-13 * sizes] = 0
            yield chosen[some], np.sqrt(squares, out=squares)
        del products
