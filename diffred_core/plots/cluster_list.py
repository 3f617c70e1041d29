"""The list of clusters and its control, as data for `assets/scripts/viewer/cluster_list.js`."""

from typing import Any

import numpy as np

from diffred_core.clusters.levels import Clustering, Level
from diffred_core.data.dataset import Dataset
from diffred_core.map_layout.islands import Faults
from diffred_core.viewer.listing import cell_texts, cut

_LONGEST_EXCERPT, _LONGEST_ID = 160, 40


def offered_counts(clustering: Clustering, chosen: int, steps: int) -> list[int]:
    """The numbers of clusters at which the control stops, in rising order.

    They grow by a constant factor, in so many `steps`, and include the default and the chosen
    one. They start with 0 if the data suggests no clusters.
    """
    most = clustering.most
    spread = np.geomspace(2, most, steps).round().astype(int).tolist() if most > 1 else []
    return sorted({*spread, clustering.default, chosen})


def cluster_entries(dataset: Dataset, levels: list[Level], faults: Faults) -> list[dict[str, Any]]:
    """The clusters of the first level, largest first. `at` is a cluster's place in the level."""
    clusters = levels[0].clusters if levels else []
    rows = [row for cluster in clusters for row in cluster.examples]
    examples = {
        row: {"row": row, "id": name, "text": text}
        for row, name, text in zip(rows, _ids(dataset, rows), excerpts(dataset, rows), strict=True)
    }
    entries: list[dict[str, Any]] = [
        {
            "at": at,
            "name": cluster.name,
            "size": cluster.size,
            "kind": cluster.kind,
            "real": cluster.distinct,
            "examples": [examples[row] for row in cluster.examples],
            "verdict": faults.verdict(levels, 0, at),
        }
        for at, cluster in enumerate(clusters)
    ]
    return sorted(entries, key=lambda entry: -entry["size"])


def excerpts(dataset: Dataset, rows: list[int]) -> list[str]:
    """The start of each row's text, on one line. It is empty if the data has no texts."""
    if dataset.text_column is None:
        return [""] * len(rows)
    texts = cell_texts(dataset.metadata[dataset.text_column].iloc[rows])
    return [cut(" ".join(cut(text).split()), _LONGEST_EXCERPT) for text in texts]


def _ids(dataset: Dataset, rows: list[int]) -> list[str]:
    numbers = [f"#{number + 1}" for number in dataset.input_positions[rows].tolist()]
    if dataset.id_column is None:
        return numbers
    ids = cell_texts(dataset.metadata[dataset.id_column].iloc[rows])
    return [cut(own, _LONGEST_ID) or number for own, number in zip(ids, numbers, strict=True)]
