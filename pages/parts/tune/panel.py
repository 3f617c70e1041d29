"""Tune's sliders and read-outs: the server's half of `assets/scripts/tuner.js`."""

from diffred_core.embedding import Embedding
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.method.shepard import PairSample
from diffred_core.plots.theme import DIFFRED, PRINCIPAL, RANDOM
from diffred_core.support.progress import report
from pages.parts.tune.readings import CARDS, RIVALS, reading
from pages.runtime.jobs import Lane, drags
from pages.runtime.visit import MOST_ETA, SLIDER_ETA, SLIDER_K
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import Workspace
from pages.widgets.live_slider import Frame, Frames, Point, live_component, live_controls
from pages.widgets.live_view import packed

# Multiplications that are worth spending on draws which nobody has asked for yet.
_DENSE_AHEAD, _SPARSE_AHEAD = 4e11, 5e10
_SLIDERS = [
    {"label": "k1, principal components", "colour": PRINCIPAL},
    {"label": "k2, random directions", "colour": RANDOM},
    {"label": "η, draws to choose from", "colour": DIFFRED},
]


def pair_sample(workspace: Workspace) -> PairSample:
    """The picture's pairs. The true neighbours are found here too, so that no slider waits."""
    analysis = workspace.analysis

    def work(_: object) -> PairSample:
        analysis.recall_in_pool(analysis.spectrum.axes[:, :1])
        return PairSample(analysis)

    return wait_for(workspace.job("pairs", (), work, Lane.QUICK), "Finding the true neighbours")


def tuner_frames(workspace: Workspace, pairs: PairSample) -> Frames:
    """Shared by all who look at the same data with the same draws."""
    tuner, most_d, refining = workspace.tuner(), workspace.most_d, workspace.settings.refine

    def frame_at(point: Point, in_hand: bool) -> Frame | None:
        if not _is_valid(point, tuner.analysis.depth, most_d):
            return None
        # Only the position under the hand is worth scoring new draws for.
        if in_hand or tuner.trials.is_scored(point[2], point[1]):
            return reading(tuner, pairs, point, most_d, refining=refining)
        return None

    # The tuner rides along so that the cache counts the memory which the frames hold on to.
    key = id(tuner), refining
    job = workspace.job("frames", key, lambda _: (Frames(frame_at), tuner), Lane.QUICK)
    return wait_for(job, "Preparing the sliders")[0]


def _is_valid(point: Point, depth: int, most_d: int) -> bool:
    k1, k2, eta = point if len(point) == 3 else (0, 0, 0)
    return 0 <= k1 <= depth and k2 >= 0 and 0 < k1 + k2 <= most_d and 1 <= eta <= MOST_ETA


def tuner_panel(
    workspace: Workspace, pairs: PairSample, refined: Embedding | None, exact: float | None
) -> None:
    settings, tuner, most_d = workspace.settings, workspace.tuner(), workspace.most_d
    position, depth = (settings.k1, settings.k2, settings.eta), workspace.analysis.depth

    def commit(point: Point) -> None:
        if _is_valid(point, depth, most_d):
            workspace.visit.set(k1=point[0], k2=point[1], eta=point[2])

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
            tuner, pairs, position, most_d, refining=settings.refine, refined=refined, exact=exact
        )
    component, frames = live_component("tuner"), tuner_frames(workspace, pairs)
    live_controls(component, "tuner", data, position, packed(resting), frames, commit)


def work_ahead(workspace: Workspace, pairs: PairSample, *, idle: bool) -> None:
    """Make the frames that a drag would reach, unless that is costly or others are dragging.

    Until the page is `idle`, only some of them, for a drag to start with.
    """
    trials, settings, hold = workspace.tuner().trials, workspace.settings, workspace.visit.hold_d
    width, frames = min(SLIDER_K, workspace.most_d), tuner_frames(workspace, pairs)
    limit = _SPARSE_AHEAD if workspace.analysis.space.is_sparse else _DENSE_AHEAD
    costly = trials.work_per_column() * width * SLIDER_ETA > limit or settings.selection != "m1"
    if costly or drags.under_way():
        return
    steps = range(0, width + 1, 1 if idle else 4)
    points = [point for k in steps for point in ((k, settings.k2), (settings.k1, k))]
    if hold:
        points = [(k1, settings.d - k1) for k1 in range(settings.d + 1)]

    def work(_: object) -> None:
        trials.score(settings.eta, width)
        for point in points:
            report("Preparing the sliders", 0.0)
            frames.get((*point, settings.eta))
        for k2 in (settings.k2, width) if idle else ():
            trials.score(SLIDER_ETA, k2)

    workspace.job("ahead", (id(frames), settings, hold, idle), work, Lane.BACKGROUND)
