"""What a map's page holds of the data, for `assets/scripts/viewer/holdings.js`."""

import base64
import gzip
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.data.job import unknown
from diffred_core.errors import InputError
from diffred_core.map_layout.mapper import Map
from diffred_core.matrix.checks import as_source
from diffred_core.plots.paint import data_address
from diffred_core.support.browser import packed
from diffred_core.support.progress import report
from diffred_core.viewer import exploring
from diffred_core.viewer.listing import (
    LONGEST_CELL,
    cell_texts,
    cut,
    is_numeric,
    listed_columns,
    ranked,
)

# The bytes for 3,000 rows or fewer, and the power by which they grow with more.
_ROOM, _ROOM_ROWS, _GROWTH = 2_600_000, 3000, 0.65
_CUTS = LONGEST_CELL, 5000, 3000, 2000, 1500, 1000, 700, 500, 350, 200, 100, 50, 20
# Prose hardly packs tighter, so a longer text is not tried.
_BEST_PACKING = 5
_ACROSS, MOST_FEATURES = 16, 200
# The places give away a feature if they explain this share of its variance.
_TRACED, _JUDGED_ROWS, _JUDGED_FEATURES = 0.99, 1000, 200
# A picture's least side and its WebP quality, from the best to the smallest.
_GRADES = (64, None), (64, 80), (48, 80), (32, 80), (24, 70)


@dataclass(frozen=True, eq=False)
class Holdings:
    """What may go with a map. `dataset` has only that metadata, and no images unless they may.

    `colour` is a column, one of the `features`, or "cluster". `left_out` counts the columns that
    were too many.
    """

    dataset: Dataset
    features: list[str]
    colour: str | None
    left_out: int


def choose_holdings(
    dataset: Dataset,
    colour: str | None = None,
    columns: Sequence[str] | None = None,
    features: Sequence[str] | bool = False,
    pictures: bool = True,
    added: Sequence[str] = (),
) -> Holdings:
    """The arguments are those of `to_html`. What colours the map is held, and what we `added`."""
    metadata = dataset.metadata
    kept = listed_columns(dataset, [*added]) if columns is None else [*_as_list(columns), *added]
    for name in (name for name in kept if name not in metadata):
        raise unknown("column", name, list(metadata), "The metadata")
    wanted = dataset.feature_names if features is True else _as_list(features or [])
    if len(wanted) > MOST_FEATURES:
        raise InputError(
            f"A page holds at most {MOST_FEATURES} features, not {len(wanted):,}. Name a few."
        )
    for name in (name for name in wanted if dataset.place_of(name) is None):
        raise unknown("feature", name, list(dataset.feature_names[:5000]), "The data")
    if colour is not None and (colour != "cluster" or colour in metadata):
        # This refuses a name that the data lacks.
        exploring.column_values(dataset, colour, in_metadata=colour in metadata)
        kept, wanted = (
            ([*kept, colour], wanted) if colour in metadata else (kept, [*wanted, colour])
        )
    roles: dict[str, Any] = {
        role: name if (name := getattr(dataset, role)) in kept else None
        for role in ("label", "id_column", "text_column")
    }
    hidden: dict[str, Any] = {} if pictures else {"image_shape": None, "images": None}
    held = replace(dataset, metadata=metadata[list(dict.fromkeys(kept))], **hidden, **roles)
    left_out = metadata.shape[1] - held.metadata.shape[1] if columns is None else 0
    return Holdings(held, list(dict.fromkeys(wanted)), colour, left_out)


def _as_list(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(map(str, names))


def traced_features(dataset: Dataset, shown: Map) -> list[str]:
    """Those that are all but a linear function of the places, as on a map of two features."""
    step = len(shown.rows) // _JUDGED_ROWS + 1
    # Two coordinates cannot hold much of very many features, or add to a picture.
    if dataset.X.shape[1] > _JUDGED_FEATURES or dataset.has_pictures:
        return []
    cells = as_source(dataset.cells)[shown.rows[::step]]
    cells = np.asarray(cells.toarray() if sparse.issparse(cells) else cells, np.float64)
    cells, places = cells - cells.mean(axis=0), shown.positions[::step]
    axes = np.linalg.qr(places - places.mean(axis=0))[0]
    traced, whole = (np.square(part).sum(axis=0) for part in (axes.T @ cells, cells))
    found = np.flatnonzero(traced > _TRACED * whole).tolist()
    return [dataset.title_of(dataset.feature_names[at]) for at in found]


def room_for(n_rows: int) -> int:
    return int(_ROOM * max(1, n_rows / _ROOM_ROWS) ** _GROWTH)


def squeezed(content: Any) -> str:
    """As text in which none of a user's can be taken for markup."""
    plain = json.dumps(packed(content), ensure_ascii=False, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(plain.encode(errors="replace"), 6, mtime=0)).decode()


def column_of(name: str, values: pd.Series, *, searched: bool) -> dict[str, Any]:
    codes, kinds = ranked(values)
    return {
        "name": name,
        "numeric": is_numeric(values),
        "searched": searched,
        "values": cell_texts(kinds),
        "codes": codes,
    }


def fitted_texts(
    columns: list[dict[str, Any]], room: int
) -> tuple[list[dict[str, Any]], int | None]:
    """The columns with their cells as long as `room` allows, and that length if any was cut."""
    lengths = np.array([len(text) for column in columns for text in column["values"]], int)
    longest = int(lengths.max(initial=0))
    for most in sorted({min(length, longest) for length in _CUTS}, reverse=True):
        shorter = [c | {"values": [cut(text, most) for text in c["values"]]} for c in columns]
        may_fit = np.minimum(lengths, most).sum() <= _BEST_PACKING * room
        if may_fit and len(squeezed(shorter)) <= room:
            break
    return shorter, most if most < longest else None


@dataclass(frozen=True)
class Album:
    """Pixel features as small pictures on sheets. `count` of the rows have one."""

    content: dict[str, Any]
    sheets: list[str]
    count: int


def album_of(dataset: Dataset, rows: np.ndarray, room: int) -> Album:
    """The best pictures that fit in `room`: of all the rows, or else of a random part of them."""
    order, step = np.random.default_rng(0).permutation(len(rows)), _ACROSS**2
    batches = [order[start : start + step] for start in range(0, len(rows), step)]
    for grade in _GRADES:
        trial, shape = _sheet(dataset, rows[batches[0]], *grade)
        if len(trial) / len(batches[0]) * len(rows) < 0.95 * room:
            break
    sheets, slots = list[str](), np.full(len(rows), -1, np.int32)
    for at, batch in enumerate(batches):
        report("Packing the pictures", at / len(batches))
        sheet = _sheet(dataset, rows[batch], *grade)[0] if at else trial
        if (room := room - len(sheet)) < 0:
            break
        sheets.append(sheet)
        slots[batch] = at * step + np.arange(len(batch))
    content = {"shape": shape, "across": _ACROSS, "slots": slots}
    return Album(content, sheets, int((slots >= 0).sum()))


def _sheet(
    dataset: Dataset, rows: np.ndarray, side: int, quality: int | None
) -> tuple[str, tuple[int, int]]:
    assert dataset.image_shape is not None
    small = exploring.pictures(dataset, rows, min(side, max(dataset.image_shape[:2])))
    small += [np.zeros_like(small[0])] * (-len(small) % _ACROSS)
    lines = [np.hstack(small[start : start + _ACROSS]) for start in range(0, len(small), _ACROSS)]
    options = {"lossless": quality is None, "quality": quality or 25, "method": 2}
    return data_address(np.vstack(lines), "webp", **options), small[0].shape[:2]
