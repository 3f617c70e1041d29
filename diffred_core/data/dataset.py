"""A data set, as every reader and bundled example delivers it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd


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
        (height, width) or (height, width, 3), when each row is a picture.
    dropped : DataFrame or None
        The metadata of dropped rows, indexed by their positions in the input (from 0).
    recipe : dict
        JSON that turns another file into the same features: `read_dataset(path, like=recipe)`.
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
    recipe: dict[str, Any] = field(default_factory=dict)

    @property
    def input_positions(self) -> np.ndarray:
        """Where each row of `X` stood in the input, from 0."""
        if self.dropped is None:
            return np.arange(self.X.shape[0])
        return np.delete(np.arange(self.X.shape[0] + len(self.dropped)), self.dropped.index)
