"""`map_quality`: the measures of any layout, ours or not."""

from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.aligning import coordinates_in, for_each_row
from diffred_core.embedding import Embedding, refuse_options, take
from diffred_core.errors import InputError
from diffred_core.map_api.drawn_map import CHECKED_ROWS, DrawnMap
from diffred_core.map_layout.islands import with_false_gaps
from diffred_core.map_layout.mapper import Map, Mapper
from diffred_core.map_layout.trust import Trust, measure_trust
from diffred_core.matrix.checks import as_source
from diffred_core.matrix.held import HeldMatrix
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.settings import PREPROCESSINGS, check_choice
from diffred_core.support.console import showing_progress, warn


def map_quality(
    data: Any,
    positions: Any,
    *,
    preprocess: str | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> Trust:
    """How faithful any layout is to the data.

    Parameters
    ----------
    data
        Whatever `embed` takes, or its result.
    positions : array of shape (n_rows, any)

    Returns
    -------
    An object with `recall` (of the ten nearest neighbours), `stress` (energy-matched),
    `trustworthiness` and `continuity`. A layout of noise has about 0.5 for the last two. Up to
    20,000 rows, its `notes` say where it tears a cluster or draws a gap that the data lacks.

    Those compare the layout with the features, and cannot tell whether the features are good. If
    the data has a label with classes, `agreement` gives the share of a row's ten nearest that have
    its label: `on_map`, `in_features` and by `chance`. Otherwise it is None.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(100, 2))
    >>> map_quality(X, 5 * X).recall
    1.0
    """
    check_choice("preprocess", preprocess or "center", [*PREPROCESSINGS, "none"])
    with showing_progress(progress):
        if isinstance(data, Embedding):
            refuse_options(reading | ({"preprocess": preprocess} if preprocess else {}))
            dataset, analysis = data.dataset, data.analysis
        else:
            dataset = take(data, reading, preprocess or "center")
            analysis = AnalysedMatrix(dataset.cells, preprocess or "center", 1)
        places, notes = coordinates_in(getattr(positions, "positions", positions))
        own = positions._embedding.dataset if isinstance(positions, DrawnMap) else None
        if own is not None and own.index is not None:
            places = pd.DataFrame(places, own.index[own.input_positions])
        if not isinstance(places, pd.DataFrame):
            places = HeldMatrix(as_source(places)).to_array()
        places, doubts = for_each_row(dataset, places, "positions")
        warn(*notes, *doubts)
        places = as_source(places).astype(np.float64)
        if not np.isfinite(places).all():
            raise InputError("positions has missing or infinite values. Leave out those rows.")
        trust = measure_trust(analysis, rows := np.arange(len(places)), places, dataset.labels)
        if len(rows) > CHECKED_ROWS:
            return trust
        mapper = Mapper(analysis, seed=0)
        levels = mapper.clustering(dataset).levels()
        return with_false_gaps(trust, Map(rows, places), mapper, levels)
