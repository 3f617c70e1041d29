"""The list of what deserves a look, and each row's neighbours, for a saved page's scripts."""

from typing import Any

import numpy as np

from diffred_core.export.holdings import column_of
from diffred_core.measures.ranks import NEIGHBOURS
from diffred_core.plots.review_list import listed_sections
from diffred_core.review.entries import Entry, Section
from diffred_core.viewer.exploring import free_name
from diffred_core.viewer.listing import LONGEST_LABEL, cut


def sections_content(
    sections: list[Section], rows: np.ndarray, metadata: Any
) -> list[dict[str, Any]]:
    """The page has these `rows` of the data, and counts them from 0."""

    def held(entry: Entry) -> dict[str, Any]:
        columns = [
            column_of(free_name(name, metadata), values.reindex(rows), searched=False)
            for name, values in entry.columns.items()
        ]
        for column in columns:
            column["values"] = [cut(text, LONGEST_LABEL) for text in column["values"]]
        marks = np.isin(rows, [] if entry.rows is None else entry.rows)
        return {"marks": marks, "columns": columns, "falling": entry.falling}

    return listed_sections(sections, held)


def neighbours_content(nearest: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each of the page's `rows`, its ten nearest that the page has, and then −1."""
    places = np.full(len(nearest) + 1, -1, np.int32)
    places[rows] = np.arange(len(rows))
    found = places[nearest[rows]]
    kept = np.argsort(found < 0, axis=1, kind="stable")[:, :NEIGHBOURS]
    return np.take_along_axis(found, kept, 1).astype(np.int16 if len(rows) < 2**15 else np.int32)
