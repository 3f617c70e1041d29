"""Preparing Tune for the first visitor, while the server starts and their browser loads."""

import math
from contextlib import suppress

from diffred_core.data.source import OPENED
from diffred_core.errors import InputError
from diffred_core.matrix.disk_cache import WORTHWHILE_CELLS
from diffred_core.method.recommendation import is_advice_stored
from diffred_core.settings import Settings
from pages.parts.tune import advice, ahead, controls, live_map, need  # noqa: F401 (slow to import)
from pages.parts.tune.panel import fixed_sample
from pages.runtime import address
from pages.runtime.server import board
from pages.runtime.visit import Visit
from pages.runtime.waiting import has_page
from pages.runtime.workspace import Workspace
from pages.widgets.recommendation import advice_job


def prepare() -> None:
    """Do the first jobs of a visit that names no settings. The real one then finds them done."""
    source = address.default_source()
    # A link may ask for another preprocessing, and a long pass in vain would hold that one up.
    if source in OPENED and math.prod(OPENED[source].X.shape) >= WORTHWHILE_CELLS:
        return
    preprocess = source.usual_preprocessing
    visit = Visit("head start", source, Settings(k1=1, k2=1, preprocess=preprocess))
    has_page.set(False)
    with suppress(InputError):  # The visitor's own attempt will meet it, and show it.
        workspace = Workspace(visit, source, preprocess)
        visit.fit_to(workspace.analysis.shape)
        fixed_sample(workspace)
        workspace.embedding()
        if is_advice_stored(workspace.embedder(), visit.settings):
            advice_job(workspace).finished.wait()
    board.dismiss(visit.id)
