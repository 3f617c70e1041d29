"""The table under the map: the server's half of `assets/scripts/viewer/table.js`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from diffred_core.plots.pictures import picture_addresses
from diffred_core.plots.review_list import entries_by_key
from diffred_core.review.entries import LABELS
from diffred_core.support.text import counted
from diffred_core.viewer.conditions import SEARCH, distances_in
from diffred_core.viewer.exploring import column_values, free_name, with_columns
from diffred_core.viewer.listing import (
    cell_texts,
    cut,
    in_order,
    is_numeric,
    listed_columns,
    ranked,
)
from pages.parts.map import searching, selecting
from pages.parts.map.view import MapView
from pages.runtime.frame import showing_errors
from pages.runtime.map_jobs import DECISION, described
from pages.runtime.visit import Listing
from pages.widgets.modules import module_component
from pages.widgets.rows import feature_table, shown_features

_KEY, _PAGE_ROWS, _PICTURE_SIDE = "rows", 50, 80
_WIDEST_LISTED = 10**5


@st.fragment
@showing_errors()
def row_table(views: list[MapView]) -> None:
    view = views[0]
    workspace, dataset = view.workspace, view.workspace.dataset
    exploration, n_rows = workspace.visit.exploration, dataset.X.shape[0]
    conditions = exploration.conditions
    selecting.hear(_KEY, lambda act: _act(view, act))
    if exploration.conditions is not conditions:
        st.rerun()
    listed = exploration.among if exploration.selection is None else exploration.selection
    listed, notes = np.arange(n_rows) if listed is None else listed, []
    near = listed[:0] if view.neighbours is None else view.neighbours
    annotated = described(workspace, view.levels)
    entry, usual = (
        entries_by_key(view.sections()).get(view.open_key or ""),
        annotated.metadata.shape[1],
    )
    if entry is not None and entry.columns:
        annotated = with_columns(annotated, **entry.columns)
    # What the open entry says of a row stands first, beside the row's label.
    leading = list(annotated.metadata)[usual:]
    if view.open_key == LABELS and workspace.corrections.steps:
        leading.insert(1, free_name(DECISION, dataset.metadata))
    nearness = free_name("distance", annotated.metadata)
    if (distances := distances_in(conditions, n_rows)) is not None:
        annotated = with_columns(annotated, distance=distances)
    metadata, added = annotated.metadata, list(annotated.metadata)[dataset.metadata.shape[1] :]
    names, features = listed_columns(annotated, added), {}
    if leading:
        names = list(dict.fromkeys([*filter(None, [dataset.label]), *leading, *names]))
    if more := metadata.shape[1] - len(names):
        notes.append(f"The download has {counted(more, 'more column')}.")
    if not (dataset.has_pictures or dataset.text_column) and dataset.X.shape[1] < _WIDEST_LISTED:
        features = shown_features(annotated, listed)
        if len(features) < dataset.X.shape[1]:
            notes.append(f"{len(features)} of the {dataset.X.shape[1]:,} features are shown.")
    listing = exploration.listing
    if listing.column not in (*names, *features):
        listing = replace(listing, column=None, falling=listing.falling and not listing.column)
    listed = _sorted(view, listed, listing, metadata, features)
    start = min(max(listing.start, 0), max(len(listed) - 1, 0)) // _PAGE_ROWS * _PAGE_ROWS
    page = np.append(listed[start : start + _PAGE_ROWS], near)
    table = pd.concat([metadata[names].iloc[page], feature_table(dataset, page, features)], axis=1)
    if distances is not None:
        table[nearness] = [float(f"{distance:.3g}") for distance in distances[page]]
    searched = set(searching.searched(workspace))
    searches = [c for c in exploration.conditions if c.source == SEARCH and c.join != "subtract"]
    data = {
        "done": selecting.done(_KEY),
        "total": len(listed),
        "neighbours": len(near),
        "start": start,
        "size": _PAGE_ROWS,
        "sort": {"column": listing.column, "falling": listing.falling},
        "columns": [
            {"name": name, "numeric": is_numeric(values), "searched": name in searched}
            for name, values in table.items()
        ],
        "rows": _lines(views, page, table),
        "queries": [query for each in searches for query in each.parts],
        "note": " ".join(notes),
    }
    module_component(_KEY, "viewer/table.js")(key=_KEY, data=data, on_acts_change=lambda: None)


def _act(view: MapView, act: selecting.Act) -> None:
    exploration = view.workspace.visit.exploration
    if act["kind"] == "sort":
        column = None if act["column"] is None else str(act["column"])
        exploration.listing = Listing(column, bool(act["falling"]))
    elif act["kind"] == "turn":
        exploration.listing = replace(exploration.listing, start=int(act["start"]))
    else:
        selecting.pick_row(view.workspace, act)


def _sorted(
    view: MapView,
    rows: np.ndarray,
    listing: Listing,
    metadata: pd.DataFrame,
    features: dict[str, int],
) -> np.ndarray:
    dataset, name = view.workspace.dataset, listing.column
    if name is None:
        return rows[:: -1 if listing.falling else 1]

    def ranks() -> np.ndarray:
        if name not in features:
            return ranked(metadata[name])[0]
        feature = dataset.feature_names[features[name]]
        return ranked(column_values(dataset, feature, in_metadata=False))[0]

    # The names and the clusters may change under the same heading.
    is_fixed = name in features or name in dataset.metadata
    found = view.kept("ranks", (name, features.get(name)), ranks, is_fixed)
    return in_order(rows, found, falling=listing.falling)


def _lines(views: list[MapView], page: np.ndarray, table: pd.DataFrame) -> list[dict[str, Any]]:
    dataset = views[0].workspace.dataset
    cells, numbers = [cell_texts(table[name]) for name in table], dataset.input_positions[page] + 1
    small = picture_addresses(dataset, page.tolist(), _PICTURE_SIDE) if dataset.has_pictures else []
    lines: list[dict[str, Any]] = [
        {
            "row": row,
            "number": int(numbers[at]),
            "cells": [cut(column[at]) for column in cells],
            "picture": small[at] if small else None,
            "places": {},
        }
        for at, row in enumerate(page.tolist())
    ]
    for view in views:
        rows = view.drawn.rows
        for line, at in zip(lines, rows.searchsorted(page).clip(max=len(rows) - 1), strict=True):
            if rows[at] == line["row"]:
                line["places"][view.side.name] = view.drawn.positions[at].tolist()
    return lines
