"""New rows that resemble none of a map's, and whose places therefore mean little."""

import numpy as np

from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.anchored import AnchoredLayout
from diffred_core.support.text import counted

_PROBES = 2000
_SPREADS, _LEAST_MARGIN, _MOST_MARGIN = 0.75, 0.05, 0.3


def limit_of(layout: AnchoredLayout) -> float:
    """The squared distance to the nearest of its points past which a row is a stranger."""
    if len(layout.points) < 2:
        return 0.0
    probes = np.random.default_rng(0).permutation(np.flatnonzero(~layout.outliers))[:_PROBES]
    squares = layout.neighbours[1][probes, 0]
    middle, high = np.quantile(squares, [0.5, 0.99], method="higher")
    # In many dimensions all distances are nearly the same, and a small excess is telling.
    margin = np.clip(_SPREADS * (high - middle), _LEAST_MARGIN * high, _MOST_MARGIN * high)
    return float(high + margin)


def read_strangers(
    is_stranger: np.ndarray, dataset: Dataset, numbers: np.ndarray | None = None
) -> list[str]:
    """The rows are named by their `numbers` in a file, or else as Python counts them."""
    rows = (np.flatnonzero(is_stranger) if numbers is None else numbers[is_stranger]).tolist()
    if not rows:
        return []
    shown = ", ".join(map(str, rows[:5])) + "…" * (len(rows) > 5)
    which = "counted from 0: " if numbers is None else "rows " if rows[1:] else "row "
    is_table = dataset.text_column is None and not dataset.has_pictures
    advice = " Check that the new rows have the same columns and units." * is_table
    return [
        f"No row of the map resembles {len(rows):,} of the {counted(len(is_stranger), 'new row')} "
        f"({which}{shown}), so those places mean little.{advice}"
    ]
