"""Surveys that more than one page shows, with their progress."""

import pandas as pd

from diffred_core.method import surveys
from pages.runtime.jobs import Lane
from pages.runtime.workspace import Workspace
from pages.widgets.progress import result_or_progress


def dimension_survey(workspace: Workspace) -> pd.DataFrame | None:
    tuner, eta, most_d = workspace.tuner(), workspace.settings.eta, workspace.most_d
    key = (workspace.draws_key, eta)
    job = workspace.job(
        "dimensions", key, lambda _: surveys.survey_dimensions(tuner, eta, most_d), Lane.BACKGROUND
    )
    return result_or_progress(job, "Measuring Stress against d")
