"""A data set, as every reader and bundled example delivers it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.image_files import ImageFiles
from diffred_core.data.stamps import changed_error
from diffred_core.data.watching import is_cut_short
from diffred_core.encoders.catalogue import Encoder
from diffred_core.support.locks import cached_property


@dataclass(frozen=True)
class Proposal:
    """The change that a note proposes: to fields of `ReadOptions`, or to the preprocessing."""

    title: str
    options: dict[str, Any] = field(default_factory=dict)
    preprocess: str | None = None


@dataclass
class Findings:
    """What the reader found and settled on, so that a form can offer the alternatives.

    `offers` names the fields of `ReadOptions` that apply to the file, and `settled` gives the
    values it chose for some of them. `parts` are the sheets or arrays to choose from. The other
    lists name the input's columns: those that are features, and those that could be; in a
    transposed table, also the file's columns that are `samples`, and the `descriptors` that are
    not. `proposals` are keyed by their notes.
    """

    offers: set[str] = field(default_factory=set)
    settled: dict[str, Any] = field(default_factory=dict)
    parts: list[str] = field(default_factory=list)
    used: list[str] = field(default_factory=list)
    set_aside: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    vectors: list[str] = field(default_factory=list)
    samples: list[str] = field(default_factory=list)
    descriptors: list[str] = field(default_factory=list)
    proposals: dict[str, Proposal] = field(default_factory=dict)
    # The warning that one column holds nearly all the variance, if there is one.
    dominance: str | None = None


@dataclass(frozen=True, eq=False)
class Dataset:
    """A matrix of features, and what else is known of its rows.

    Attributes
    ----------
    X : array of shape (n_rows, n_features)
        Finite numbers: a NumPy array, a SciPy CSR matrix, or, for data too large for memory,
        a memory map or another object with `shape`, `dtype` and 2-D slicing.
    feature_names : sequence of str
        Unique, one for each column of `X`.
    metadata : DataFrame
        The other columns, one row for each row of `X`, with unique text names and a plain index.
    notes : list of str
        All that was assumed, set aside, filled in or dropped, a plain sentence each.
    warnings : list of str
        Those of the notes that the user should act on.
    name : str
        The file's or the example's name, without a folder.
    label, id_column, text_column : str or None
        The columns of `metadata` that colour, identify and describe a row.
    image_shape : tuple or None
        (height, width) or (height, width, 3), when each row's features are a picture's pixels.
    images : ImageFiles or None
        The original images, if the data was read from some: `images.picture(row)` gives one.
    encoder : Encoder or None
        The `name`, `revision` and `kind` of the pretrained model that made the features.
    dropped : DataFrame or None
        The metadata of dropped rows, indexed by their positions in the input (from 0).
    recipe : dict
        JSON that turns another file into the same features: `read_dataset(path, like=recipe)`.
    findings : Findings
        The choices that the file leaves open.
    index : pandas Index or None
        A data frame's or an AnnData object's index, for all rows of the input.
    layouts : dict of arrays of shape (n_rows, 2) or (n_rows, 3)
        The maps that came with the data, such as AnnData's `X_umap`, by name.
    symbols : dict
        Gene symbols by feature name, where an AnnData file's features are named by their IDs.
    """

    X: Any
    feature_names: Sequence[str]
    metadata: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    name: str = "data"
    label: str | None = None
    id_column: str | None = None
    text_column: str | None = None
    image_shape: tuple[int, ...] | None = None
    dropped: pd.DataFrame | None = None
    make_recipe: Callable[[], dict[str, Any]] = dict
    findings: Findings = field(default_factory=Findings)
    index: pd.Index | None = None
    layouts: dict[str, np.ndarray] = field(default_factory=dict)
    symbols: dict[str, str] = field(default_factory=dict)
    watched: Any = field(default=None, repr=False)
    images: ImageFiles | None = None
    encoder: Encoder | None = None

    def __getstate__(self) -> dict[str, Any]:
        if is_cut_short(self.X):
            raise changed_error(self.name)
        return vars(self)

    @property
    def cells(self) -> Any:
        """`X` as this program reads it: watched, if it can change under us."""
        is_watched = getattr(self.watched, "source", None) is self.X
        return self.watched if is_watched else self.X

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """Made on first use, since it takes every column's median and only a model needs it."""
        return self.make_recipe()

    @property
    def labels(self) -> pd.Series | None:
        return None if self.label is None else self.metadata[self.label]

    @property
    def has_pictures(self) -> bool:
        return self.images is not None or self.image_shape is not None

    def place_of(self, feature: str) -> int | None:
        """Which column of `X` has this name, or else this gene symbol."""
        if feature not in self.feature_names:
            feature = next((name for name, s in self.symbols.items() if s == feature), feature)
        return self.feature_names.index(feature) if feature in self.feature_names else None

    def title_of(self, feature: str) -> str:
        return self.symbols.get(feature, feature)

    def notes_under(self, preprocess: str) -> list[str]:
        """The notes, without any advice that this preprocessing has already taken."""
        taken = {n for n, wish in self.findings.proposals.items() if wish.preprocess == preprocess}
        if preprocess == "counts":
            taken.add(self.findings.dominance or "")
        return [note for note in self.notes if note not in taken]

    @property
    def input_positions(self) -> np.ndarray:
        """Where each row of `X` stood in the input, from 0."""
        if self.dropped is None:
            return np.arange(self.X.shape[0])
        return np.delete(np.arange(self.X.shape[0] + len(self.dropped)), self.dropped.index)


def is_on_disk(X: Any) -> bool:
    """Whether `X` is a memory map, a stack of image files or a Dask array."""
    return isinstance(X, np.memmap) or hasattr(X, "prefers_rows") or hasattr(X, "numblocks")


def numbered_names(count: int) -> Sequence[str]:
    """The names "x1", "x2"… of nameless columns. Millions of them take no memory."""
    return NumberedNames(count)


class NumberedNames(Sequence[str]):
    def __init__(self, count: int) -> None:
        self._numbers = range(1, count + 1)

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [f"x{number}" for number in self._numbers[at]]
        return f"x{self._numbers[at]}"

    def __iter__(self) -> Iterator[str]:
        return (f"x{number}" for number in self._numbers)

    def __contains__(self, name: object) -> bool:
        match = re.fullmatch(r"x([1-9][0-9]{0,17})", name) if isinstance(name, str) else None
        return match is not None and int(match[1]) in self._numbers

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence) or len(other) != len(self):
            return False
        return isinstance(other, NumberedNames) or list(self) == list(other)

    def __repr__(self) -> str:
        return f"numbered_names({len(self)})"
