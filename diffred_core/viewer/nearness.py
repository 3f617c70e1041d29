"""The rows that are nearest to a typed text, or to one of the rows."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from diffred_core.data.dataset import Dataset
from diffred_core.data.job import Job
from diffred_core.data.options import ReadOptions
from diffred_core.data.recipe import coded_width
from diffred_core.data.tables.codings import apply_coding
from diffred_core.encoders.encoding import encode_query
from diffred_core.encoders.language import language_warning
from diffred_core.errors import InputError
from diffred_core.map_layout.trust import original_distances
from diffred_core.matrix.checks import as_source
from diffred_core.matrix.streamed import Matrix
from diffred_core.matrix.strips import fold
from diffred_core.settings import check_count
from diffred_core.viewer.conditions import Nearest
from diffred_core.viewer.exploring import nearest_rows

_BY_MEANING = 'read the texts with read_dataset(…, text_column=…, encoder="auto")'


def nearest_to(dataset: Dataset, space: Matrix, query: object, n: int) -> Nearest:
    """The arguments are those of `DrawnMap.search`."""
    check_count("n", n, 1)
    rows = np.arange(dataset.X.shape[0])
    if isinstance(query, str):
        return nearest_to_text(dataset, rows, query, int(n))
    if isinstance(query, bool) or not isinstance(query, Integral):
        raise InputError(
            f"query must be one text or the number of one row, not a {type(query).__name__}."
        )
    if not 0 <= int(query) < len(rows):
        raise InputError(f"There is no row {query}. The rows count from 0 to {len(rows) - 1:,}.")
    return nearest_to_row(space, rows, int(query), int(n))


def nearest_to_row(space: Matrix, rows: np.ndarray, row: int, count: int) -> Nearest:
    """The others of `rows`, by their Euclidean distance in the prepared data."""
    found = np.union1d(nearest_rows(space, rows, row, count), [row])
    distances = next(original_distances(space, found, found.searchsorted([row])))[1][0]
    return _nearest(found[found != row], distances[found != row], count)


def nearest_to_text(dataset: Dataset, rows: np.ndarray, text: str, count: int) -> Nearest:
    """Those of `rows`, by one minus the cosine between their vectors and the text's."""
    if not text.strip():
        raise InputError("The query is empty. Give a few words or a sentence to search for.")
    if dataset.has_pictures:
        raise InputError("Images cannot be searched by a text. Give a row's number instead.")
    if not has_meanings(dataset):
        return _nearest_by_words(dataset, rows, text, count)
    assert dataset.encoder is not None
    vector = encode_query(dataset.encoder, text)
    cosines = _cosines(dataset, dataset.feature_names.index("meaning_1"), vector)
    # An empty text has a vector too, and one that lies near every vague query.
    rows = rows[dataset.metadata[dataset.text_column].notna().to_numpy()[rows]]
    found = _nearest(rows, 1 - cosines[rows], count)
    return replace(found, warning=language_warning(dataset.encoder, [text]))


def has_meanings(dataset: Dataset) -> bool:
    return dataset.encoder is not None and dataset.encoder.kind == "text"


def _nearest_by_words(dataset: Dataset, rows: np.ndarray, text: str, count: int) -> Nearest:
    """By TF-IDF. A row that shares no word with the text is not near it at all."""
    # The recipe takes every column's median, which only data with texts is worth.
    codings = dataset.recipe.get("codings", {}) if dataset.text_column else {}
    name = next((name for name, coding in codings.items() if coding["kind"] == "text"), None)
    if name is None:
        raise InputError(
            "This data was not read from a column of texts, so a text cannot be compared with its "
            f"features. Give a row's number to find rows like it, or {_BY_MEANING}."
        )
    column = pa.chunked_array([pa.array([text.encode(errors="replace")], pa.string())])
    weights = apply_coding(codings[name], name, column, Job(None, "query", ReadOptions()))
    if not weights.nnz:
        raise InputError(
            "None of the query's words occurs in the texts, and this data was mapped by its "
            f"words. To search by meaning, {_BY_MEANING}."
        )
    columns = dataset.recipe["columns"]
    start = sum(coded_width(codings.get(each)) for each in columns[: columns.index(name)])
    cosines = _cosines(dataset, start, weights.toarray()[0])
    rows = rows[cosines[rows] > 0]
    return _nearest(rows, 1 - cosines[rows], count)


def _cosines(dataset: Dataset, start: int, unit: np.ndarray) -> np.ndarray:
    """Between `unit` and each row's features from `start` on. A row of zeros gets 0."""
    source, own = as_source(dataset.cells), slice(start, start + len(unit))

    def of_strip(cells: Any, *_: slice) -> np.ndarray:
        if sparse.issparse(cells):
            part = cells[:, own]
            squares = part.power(2).sum(axis=1)
        else:
            part = cells[:, own].astype(np.result_type(cells, np.float32), copy=False)
            squares = np.einsum("ij,ij->i", part, part)
        return (part @ unit) / np.sqrt(np.where(squares > 0, squares, 1))

    if sparse.issparse(source):
        return of_strip(source)
    return fold(source, of_strip, per=0, cut=0, task="Comparing the rows")


def _nearest(rows: np.ndarray, distances: np.ndarray, count: int) -> Nearest:
    """Of equally near rows, the earlier comes first."""
    if count < len(rows):
        kept = distances <= np.partition(distances, count - 1)[count - 1]
        rows, distances = rows[kept], distances[kept]
    order = np.argsort(distances, kind="stable")[:count]
    return Nearest(rows[order], distances[order].astype(np.float64).clip(min=0))
