"""The rows that a map lays out, held apart from the caller's data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from diffred_core.matrix.held import HeldMatrix
from diffred_core.matrix.streamed import Matrix
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.draws import RandomColumns
from diffred_core.method.lengths import with_lengths
from diffred_core.support.locks import cached_property
from diffred_core.support.progress import report

COMPONENTS, _RANDOM_DIRECTIONS = 64, 36
# A row is wild beyond this many times the radius that holds 95% of them.
FAR = 6
_HELD_CELLS, _BLOCK_CELLS = 2**27, 2**22
_HUB_PROBES = 100
# So that squares stay within float32: the unit is at most so many typical rows wide, and a cell
# at most so many units.
_WIDEST_UNIT, _FARTHEST = 1e4, 1e10
# With no more rows or columns, exact components cost little more than rough ones.
_EXACT_SIDE = 1024
_SAMPLED_CELLS, SHORTENED = 2**24, 1024


@dataclass(frozen=True, eq=False)
class Conversion:
    """Takes prepared rows into the columns, the units and the number type of some `Points`.

    Without a `centre` those are sparse. `shorten` gives rows in fewer columns, and the squared
    length that each has lost by it.
    """

    centre: np.ndarray | None = None
    unit: float = 1.0
    shorten: Callable[[Matrix], tuple[Matrix, np.ndarray]] | None = None

    def __call__(self, new: Matrix) -> tuple[HeldMatrix, np.ndarray]:
        """The rows, and what each adds to its squared distance from every one of the points."""
        new, rest = self.shorten(new) if self.shorten else (new, np.zeros(new.shape[0]))
        if self.centre is None:
            return new.take(slice(None)) if new.is_sparse else _as_sparse(new), rest
        return HeldMatrix(self.rounded(new, np.arange(new.shape[0]))), rest / self.unit**2

    def rounded(self, A: Matrix, rows: np.ndarray) -> np.ndarray:
        cells = np.empty((len(rows), A.shape[1]), np.float32)
        step = max(1, _BLOCK_CELLS // 4 // A.shape[1])  # Each has three temporary copies.
        for start in range(0, len(rows), step):
            report("Gathering the rows", start / len(rows))
            part = A.take(rows[start : start + step]).to_array()
            part = (part - self.centre) / self.unit + 0.0
            cells[start : start + step] = part.clip(-_FARTHEST, _FARTHEST, out=part)
        return cells


@dataclass(frozen=True, eq=False)
class Points:
    """The different rows among some of the data's, and for each of those which one it `copies`.

    Dense rows are shifted, scaled and rounded to float32. `convert` does the same to other
    prepared rows.
    """

    held: HeldMatrix
    copies: np.ndarray
    convert: Conversion
    notes: list[str]

    def __len__(self) -> int:
        return self.held.shape[0]

    @cached_property
    def firsts(self) -> np.ndarray:
        """Where the first copy of each point stands among the rows."""
        return np.unique(self.copies, return_index=True)[1]

    @cached_property
    def order(self) -> np.ndarray:
        """From the centre outward: an order that neither the rows' nor the axes' own can change."""
        sums = (b.transposed_times(np.ones((b.shape[0], 1))) for b in _precise_blocks(self.held))
        mean = sum(sums) / len(self)
        squares = [b.row_energies() - 2 * b.times(mean)[:, 0] for b in _precise_blocks(self.held)]
        return np.argsort(np.concatenate(squares), kind="stable")

    @cached_property
    def directions(self) -> np.ndarray:
        """DiffRed's map to 100 dimensions at most: components first, then random directions."""
        A, generator = self.held, np.random.default_rng(0)
        width = A.shape[1]
        if width <= COMPONENTS + _RANDOM_DIRECTIONS:
            return np.eye(width)
        # On a sample: the components need only be near the true ones.
        skip = max(-(-len(self) // 10_000), -(-A.stored_cells // _SAMPLED_CELLS))
        some = precise(A.take(self.order[::skip]))
        # Each wild row would take a component for itself.
        energies = some.row_energies()
        axes = _components(
            some.take(np.flatnonzero(energies <= FAR**2 * np.quantile(energies, 0.95)))
        )
        drawn = generator.standard_normal((width, _RANDOM_DIRECTIONS))
        residual = (drawn - axes @ (axes.T @ drawn)) / _RANDOM_DIRECTIONS**0.5
        return np.hstack([axes, residual])

    @cached_property
    def hubs(self) -> np.ndarray:
        """The points that are among the nearest of most others, as an empty text is."""
        if len(self) <= 20 * NEIGHBOURS:
            return np.empty(0, int)
        probes = self.held.take(np.random.default_rng(0).permutation(len(self))[:_HUB_PROBES])
        squares = self.held.row_energies() - 2 * self.held.inner(probes).T
        around = np.argpartition(squares, NEIGHBOURS, axis=1)[:, : NEIGHBOURS + 1]
        return np.flatnonzero(np.bincount(around.ravel()) > _HUB_PROBES / 2)

    @property
    def leading_axes(self) -> Callable[[], np.ndarray] | None:
        """For a search, if the rows are long enough to gain by it."""
        return (
            (lambda: self.directions[:, :COMPONENTS])
            if self.held.shape[1] > 2 * COMPONENTS
            else None
        )

    @cached_property
    def sketch(self) -> np.ndarray:
        """The rows' DiffRed embedding, which keeps their distances to a few percent."""
        sketch = projected(self.held, self.directions)
        if sketch.shape[1] == self.held.shape[1]:
            return sketch
        return with_lengths(sketch, self.held.row_energies(), sketch.shape[1] - _RANDOM_DIRECTIONS)


def _components(A: HeldMatrix) -> np.ndarray:
    """The leading axes. They turn with the data, so that a rotation leaves the scores the same."""
    if A.is_sparse or min(A.shape) > _EXACT_SIDE:
        scores = np.random.default_rng(1).standard_normal((A.shape[0], COMPONENTS))
        for _ in range(3):
            scores = A.times(A.transposed_times(np.linalg.qr(scores - scores.mean(axis=0))[0]))
        return np.linalg.qr(A.transposed_times(np.linalg.qr(scores - scores.mean(axis=0))[0]))[0]
    centred, is_wide = A.cells - A.cells.mean(axis=0), A.shape[0] < A.shape[1]
    gram = centred @ centred.T if is_wide else centred.T @ centred
    leading = np.linalg.eigh(gram)[1][:, : -COMPONENTS - 1 : -1]
    return np.linalg.qr(centred.T @ leading)[0] if is_wide else leading


def precise(A: HeldMatrix) -> HeldMatrix:
    return A if A.is_sparse else HeldMatrix(A.cells.astype(np.float64, copy=False))


def projected(A: HeldMatrix, directions: np.ndarray) -> np.ndarray:
    """Summed in float64 and then rounded, so that the number of threads leaves no trace."""
    parts = [block.times(directions).astype(np.float32) for block in _precise_blocks(A)]
    return np.ascontiguousarray(np.vstack(parts))


def _precise_blocks(A: HeldMatrix) -> Iterator[HeldMatrix]:
    step = A.shape[0] if A.is_sparse else max(1, _BLOCK_CELLS // A.shape[1])
    return (precise(A.take(slice(at, at + step))) for at in range(0, A.shape[0], step))


def gather(analysis: AnalysedMatrix, rows: np.ndarray) -> Points:
    """These rows of the prepared data, in few enough columns to hold."""
    A, spectrum = analysis.matrix, analysis.spectrum
    cells = len(rows) * A.shape[1]
    if A.is_sparse or cells <= (_BLOCK_CELLS if spectrum.by_rows else _HELD_CELLS):
        return hold(A, rows)
    if spectrum.by_rows:
        to_space = (spectrum.axes * spectrum.inverse_values) @ spectrum.axes.T
        return hold(analysis.space, rows, InSpan(A, to_space))
    every = len(rows) == A.shape[0]
    step = max(1, _HELD_CELLS // 4 // A.shape[1])
    parts = [A] if every else (A.take(rows[i : i + step]) for i in range(0, len(rows), step))
    short = HeldMatrix(np.vstack([in_random_directions(part)[0].to_array() for part in parts]))
    points = hold(short, np.arange(len(rows)), in_random_directions)
    points.notes.append(
        f"The data is too large to search whole, so neighbours were sought in {SHORTENED:,} "
        "random directions."
    )
    return points


@dataclass(frozen=True, eq=False)
class InSpan:
    """Shortens new rows to the span of some wide `rows`. The rest is equally far from all those."""

    rows: Matrix
    to_space: np.ndarray

    def __call__(self, new: Matrix) -> tuple[Matrix, np.ndarray]:
        inside = HeldMatrix(self.rows.times(new.to_array().T).T @ self.to_space)
        return inside, np.maximum(new.row_energies() - inside.row_energies(), 0)


def in_random_directions(new: Matrix) -> tuple[Matrix, np.ndarray]:
    directions = RandomColumns(0, "gaussian", [0], SHORTENED, new.shape[1])
    return HeldMatrix(new.times(directions)), np.zeros(new.shape[0])


def hold(
    A: Matrix,
    rows: np.ndarray,
    shorten: Callable[[Matrix], tuple[Matrix, np.ndarray]] | None = None,
) -> Points:
    """`shorten` takes other prepared rows into the columns of `A`."""
    if A.is_sparse:
        held, convert = A.take(rows), Conversion()
        marks = held.times(np.random.default_rng(0).standard_normal((A.shape[1], 2)))
    else:
        probe = A.take(_probes(A, rows)).to_array()
        # Not the mean: one far outlier would move it, and cost all other rows their digits.
        centre = np.median(probe, axis=0)
        reaches = np.abs(probe - centre).max(axis=1)
        unit = min(reaches.max(), _WIDEST_UNIT * (np.median(reaches) or np.inf))
        convert = Conversion(centre, float(unit) or 1.0, shorten)
        held = HeldMatrix(marks := convert.rounded(A, rows))
    firsts, copies = first_of_each(marks)
    notes = []
    if len(firsts) < len(rows):
        held = held.take(firsts)
        notes.append(repeats_note(len(rows) - len(firsts)))
    return Points(held, copies, convert, notes)


def _probes(A: Matrix, rows: np.ndarray) -> np.ndarray:
    """A few rows, chosen by what they hold, so that the rows' order cannot change any rounding."""
    mixture, step = np.random.default_rng(0).random(A.shape[1]), max(1, _BLOCK_CELLS // A.shape[1])
    keys = [A.take(rows[at : at + step]).to_array() @ mixture for at in range(0, len(rows), step)]
    return np.sort(rows[np.argsort(np.concatenate(keys), kind="stable")[:: -(-len(rows) // 256)]])


def repeats_note(count: int) -> str:
    return f"{count:,} of the rows repeat others, and share their places."


def _as_sparse(A: Matrix) -> HeldMatrix:
    return HeldMatrix(sparse.csr_array(A.to_array()))


def first_of_each(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each different row first stands, and which of those each row equals."""
    seen: dict[int, int] = {}
    leaders = np.array([seen.setdefault(hash(row.tobytes()), at) for at, row in enumerate(rows)])
    firsts, copies = np.unique(leaders, return_inverse=True)
    return firsts, copies
