"""Surveys that more than one page shows, with their progress."""

import pandas as pd

from diffred_core.advice import surveys
from pages.runtime.jobs import Job, Lane
from pages.runtime.workspace import Workspace
from pages.widgets.progress import result_or_progress


def dimension_survey(workspace: Workspace) -> pd.DataFrame | None:
    return result_or_progress(dimension_job(workspace), "Measuring Stress against d")


def dimension_job(workspace: Workspace) -> Job:
    embedder, eta, most_d = workspace.embedder(), workspace.settings.eta, workspace.most_d
    key = (workspace.draws_key, eta)
    return workspace.job(
        "dimensions",
        key,
        lambda _: surveys.survey_dimensions(embedder, eta, most_d),
        Lane.BACKGROUND,
    )
