"""Making the frames that a drag would reach, before a hand is on the slider."""

import math
from itertools import product

from diffred_core.support.progress import report
from pages.parts.tune.panel import tuner_frames, validity
from pages.parts.tune.readings import Sample
from pages.runtime.jobs import Lane, drags
from pages.runtime.visit import SLIDER_ETA, USUAL_REACH
from pages.runtime.workspace import Workspace
from pages.widgets.live_slider import Point

# Multiplications that are worth spending on draws which nobody has asked for yet.
_DENSE_AHEAD, _SPARSE_AHEAD = 4e11, 5e10


def draft_ahead(workspace: Workspace, sample: Sample) -> None:
    """Make the drafts for a first drag, before all other work and once for these draws."""
    frames, points = tuner_frames(workspace, sample), _within_reach(workspace)
    visitor, embedder = workspace.visit.id, workspace.embedder()

    def draft() -> None:
        for point in points:
            report("Preparing the sliders", 0.0)
            if drags.under_way(visitor):  # It has begun, and asks for what it needs.
                return
            frames.get(point)

    def work(_: object) -> None:
        with drags.expected():
            embedder.keep_stresses(repr(points), draft)
            draft()  # If they came from the disk, this is quick; otherwise it is done.

    if points:
        workspace.job("drafts", id(frames), work, Lane.QUICK)


def finish_ahead(workspace: Workspace, sample: Sample) -> None:
    """Draft and then finish the frames that the next drag would reach, and score η's draws."""
    embedder, settings = workspace.embedder(), workspace.settings
    frames, points = tuner_frames(workspace, sample), _within_reach(workspace)
    width = workspace.slider_ends[1]

    def work(_: object) -> None:
        embedder.trials.score(settings.eta, width)
        for whole, point in product((False, True), points):
            report("Preparing the sliders", 0.0)
            if whole:
                embedder.recall(*point)
            frames.get(point)
        for k2 in (settings.k2, width):
            embedder.trials.score(SLIDER_ETA, k2)

    if points and settings.selection == "m1":
        key = id(frames), settings, workspace.visit.hold_d
        workspace.job("ahead", key, work, Lane.BACKGROUND)


def _within_reach(workspace: Workspace) -> list[Point]:
    """Along the tracks of k1 and k2; none if they would be costly, or if others are dragging."""
    settings, analysis, width = workspace.settings, workspace.analysis, workspace.slider_ends[1]
    limit = _SPARSE_AHEAD if analysis.space.is_sparse else _DENSE_AHEAD
    costly = workspace.embedder().trials.work_per_column() * width * SLIDER_ETA > limit
    if costly or workspace.reach > USUAL_REACH or drags.others(workspace.visit.id):
        return []
    # Every eighth step first, then every fourth, so that a sweep soon has some all along its way.
    steps = sorted(range(width + 1), key=lambda k: -math.gcd(k, 8))
    splits = [split for k in steps for split in ((k, settings.k2), (settings.k1, k))]
    if workspace.visit.hold_d:
        splits = [(k1, settings.d - k1) for k1 in range(settings.d + 1)]
    points = [(*split, settings.eta) for split in splits]
    return list(filter(validity(workspace), points))
