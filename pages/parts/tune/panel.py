"""Tune's sliders and read-outs: the server's half of `assets/scripts/live/tuner.js`."""

import math
from dataclasses import replace
from functools import partial
from itertools import product

from diffred_core.embedding import Embedding
from diffred_core.maps.following import FollowedRows
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.method.shepard import PairSample
from diffred_core.plots.theme import DIFFRED, PRINCIPAL, RANDOM
from diffred_core.support.progress import report
from pages.parts.tune.readings import CARDS, RIVALS, Sample, progress, reading
from pages.runtime.jobs import Job, Lane, drags
from pages.runtime.visit import MOST_ETA, SLIDER_ETA, SLIDER_K
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import Workspace
from pages.widgets.live_slider import Frame, Frames, Point, live_controls
from pages.widgets.live_view import packed
from pages.widgets.modules import module_component

# Multiplications that are worth spending on draws which nobody has asked for yet.
_DENSE_AHEAD, _SPARSE_AHEAD = 4e11, 5e10
_SLIDERS = [
    {"label": "k1, principal components", "colour": PRINCIPAL},
    {"label": "k2, random directions", "colour": RANDOM},
    {"label": "η, draws to choose from", "colour": DIFFRED},
]


def fixed_sample(workspace: Workspace) -> Sample:
    """The pictures' rows. The true neighbours are found here too, so that no slider waits."""
    analysis, identity = workspace.analysis, workspace.identity

    def work(_: object) -> Sample:
        analysis.recall_in_pool(analysis.spectrum.axes[:, :1])
        pairs = PairSample(analysis)
        return Sample(identity, pairs, FollowedRows(analysis, pairs))

    return wait_for(workspace.job("sample", (), work, Lane.QUICK), "Finding the true neighbours")


def resting_job(workspace: Workspace) -> Job:
    """The plain embedding where the sliders rest, once all that its frame needs is known."""
    tuner, dataset = workspace.tuner(), workspace.dataset
    settings = replace(workspace.settings, refine=False)

    def work(_: Job) -> Embedding:
        for measure in (tuner.stress, tuner.recall):
            measure(settings.k1, settings.k2, settings.eta)
        return Embedding(tuner, settings, dataset)

    return workspace.job("resting", (id(tuner), settings), work, Lane.QUICK)


def tuner_frames(workspace: Workspace, sample: Sample) -> Frames:
    """Shared by all who look at the same data with the same draws."""
    tuner, most_d, refining = workspace.tuner(), workspace.most_d, workspace.settings.refine
    allows = partial(_is_valid, depth=tuner.analysis.depth, most_d=most_d)

    def frame_at(point: Point) -> Frame | None:
        return reading(tuner, sample, point, most_d, refining=refining) if allows(point) else None

    def finish(point: Point) -> None:
        if allows(point) and tuner.draws_in_hand(*point) == point[2]:
            tuner.recall(*point)

    frames = Frames(frame_at, lambda point: progress(tuner, point) if allows(point) else 0, finish)
    # The tuner rides along so that the cache counts the memory which the frames hold on to.
    job = workspace.job("frames", (id(tuner), refining), lambda _: (frames, tuner), Lane.QUICK)
    return wait_for(job, "Preparing the sliders")[0]


def _is_valid(point: Point, depth: int, most_d: int) -> bool:
    k1, k2, eta = point if len(point) == 3 else (0, 0, 0)
    return 0 <= k1 <= depth and k2 >= 0 and 0 < k1 + k2 <= most_d and 1 <= eta <= MOST_ETA


def tuner_panel(
    workspace: Workspace, sample: Sample, refined: Embedding | None, exact: float | None
) -> None:
    settings, tuner, most_d = workspace.settings, workspace.tuner(), workspace.most_d
    position, depth = (settings.k1, settings.k2, settings.eta), workspace.analysis.depth

    def commit(point: Point) -> None:
        if _is_valid(point, depth, most_d):
            workspace.visit.set(k1=point[0], k2=point[1], eta=point[2])

    def linger(point: Point) -> Job | None:
        if not _is_valid(point, depth, most_d):
            workspace.cancel("lingering")
            return None
        key = (id(tuner), point)
        return workspace.job("lingering", key, lambda _: tuner.recall(*point), Lane.QUICK)

    data = {
        "context": repr((workspace.identity, workspace.draws_key, settings.refine)),
        "sliders": _SLIDERS,
        "cards": CARDS,
        "rivals": RIVALS,
        "limits": {
            "sliders": [min(SLIDER_K, most_d, depth), min(SLIDER_K, most_d), SLIDER_ETA],
            "d": most_d,
            "components": min(most_d, depth),
        },
        "hold": workspace.visit.hold_d,
    }
    with one_blas_thread():
        resting = reading(
            tuner, sample, position, most_d, refining=settings.refine, refined=refined, exact=exact
        )
    component = module_component("tuner", "live/tuner.js", "slider.css")
    frames = tuner_frames(workspace, sample)
    live_controls(component, "tuner", data, position, packed(resting), frames, commit, linger)


def draft_ahead(workspace: Workspace, sample: Sample) -> None:
    """Make the drafts for a first drag, before all other work and once for these draws."""
    frames, points = tuner_frames(workspace, sample), _within_reach(workspace)
    visitor = workspace.visit.id

    def work(_: object) -> None:
        with drags.expected():
            for point in points:
                report("Preparing the sliders", 0.0)
                if drags.under_way(visitor):  # It has begun, and asks for what it needs.
                    return
                frames.get(point)

    if points:
        workspace.job("drafts", id(frames), work, Lane.QUICK)


def finish_ahead(workspace: Workspace, sample: Sample) -> None:
    """Draft and then finish the frames that the next drag would reach, and score η's draws."""
    tuner, settings = workspace.tuner(), workspace.settings
    frames, points = tuner_frames(workspace, sample), _within_reach(workspace)
    width = min(SLIDER_K, workspace.most_d)

    def work(_: object) -> None:
        tuner.trials.score(settings.eta, width)
        for whole, point in product((False, True), points):
            report("Preparing the sliders", 0.0)
            if whole:
                tuner.recall(*point)
            frames.get(point)
        for k2 in (settings.k2, width):
            tuner.trials.score(SLIDER_ETA, k2)

    if points and settings.selection == "m1":
        key = id(frames), settings, workspace.visit.hold_d
        workspace.job("ahead", key, work, Lane.BACKGROUND)


def _within_reach(workspace: Workspace) -> list[Point]:
    """Along the tracks of k1 and k2; none if they would be costly, or if others are dragging."""
    settings, analysis, most_d = workspace.settings, workspace.analysis, workspace.most_d
    width = min(SLIDER_K, most_d)
    limit = _SPARSE_AHEAD if analysis.space.is_sparse else _DENSE_AHEAD
    costly = workspace.tuner().trials.work_per_column() * width * SLIDER_ETA > limit
    if costly or drags.others(workspace.visit.id):
        return []
    # Every eighth step first, then every fourth, so that a sweep soon has some all along its way.
    steps = sorted(range(width + 1), key=lambda k: -math.gcd(k, 8))
    splits = [split for k in steps for split in ((k, settings.k2), (settings.k1, k))]
    if workspace.visit.hold_d:
        splits = [(k1, settings.d - k1) for k1 in range(settings.d + 1)]
    points = [(*split, settings.eta) for split in splits]
    return [point for point in points if _is_valid(point, analysis.depth, most_d)]
