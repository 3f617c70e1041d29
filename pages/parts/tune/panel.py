"""Tune's sliders and read-outs: the server's half of `assets/scripts/live/tuner.js`."""

from collections.abc import Callable

from diffred_core.advice.bands import PairSample
from diffred_core.embedding import Embedding
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.plots.theme import DIFFRED, PRINCIPAL, RANDOM
from diffred_core.support.browser import packed
from diffred_core.viewer.following import FollowedRows
from pages.parts.tune.readings import Sample, captions, progress, reading
from pages.runtime.jobs import Job, Lane
from pages.runtime.visit import USUAL_REACH
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import Workspace
from pages.widgets.live_slider import MOST_KEPT, Frame, Frames, Point, live_controls
from pages.widgets.modules import module_component

_SLIDERS = [
    {"label": "k1, principal components", "colour": PRINCIPAL},
    {"label": "k2, random directions", "colour": RANDOM},
    {"label": "η, random draws to choose from", "colour": DIFFRED},
]


def fixed_sample(workspace: Workspace) -> Sample:
    """The pictures' rows. The true neighbours are found here too, so that no slider waits."""
    analysis, identity = workspace.analysis, workspace.identity

    def work(_: object) -> Sample:
        analysis.recall_in_pool(analysis.spectrum.axes[:, :1])
        pairs = PairSample(analysis)
        return Sample(identity, pairs, FollowedRows(analysis, pairs))

    return wait_for(workspace.job("sample", (), work, Lane.QUICK), "Finding the true neighbours")


def tuner_frames(workspace: Workspace, sample: Sample) -> Frames:
    """Shared by all who look at the same data with the same draws."""
    embedder, most_d, refining = workspace.embedder(), workspace.most_d, workspace.settings.refine
    allows = validity(workspace)

    def frame_at(point: Point) -> Frame | None:
        return (
            reading(embedder, sample, point, most_d, refining=refining) if allows(point) else None
        )

    def finish(point: Point) -> None:
        if allows(point) and embedder.draws_in_hand(*point) == point[2]:
            embedder.recall(*point)

    # A frame grows with d, since it has the sample's random coordinates.
    kept = MOST_KEPT * USUAL_REACH // workspace.reach
    frames = Frames(frame_at, lambda at: progress(embedder, at) if allows(at) else 0, finish, kept)
    # The embedder rides along so that the cache counts the memory which the frames hold on to.
    job = workspace.job(
        "frames", (id(embedder), refining), lambda _: (frames, embedder), Lane.QUICK
    )
    return wait_for(job, "Preparing the sliders")[0]


def validity(workspace: Workspace) -> Callable[[Point], bool]:
    """The test of a position. It outlives the workspace, and so holds only its limits."""
    depth, most_d, most_eta = workspace.analysis.depth, workspace.most_d, workspace.most_eta

    def allows(point: Point) -> bool:
        k1, k2, eta = point if len(point) == 3 else (0, 0, 0)
        return 0 <= k1 <= depth and k2 >= 0 and 0 < k1 + k2 <= most_d and 1 <= eta <= most_eta

    return allows


def tuner_panel(
    workspace: Workspace, sample: Sample, refined: Embedding | None, exact: float | None
) -> None:
    settings, embedder, most_d = workspace.settings, workspace.embedder(), workspace.most_d
    position, depth = (settings.k1, settings.k2, settings.eta), workspace.analysis.depth
    allows = validity(workspace)

    def commit(point: Point) -> None:
        if allows(point):
            workspace.visit.set(k1=point[0], k2=point[1], eta=point[2])

    def linger(point: Point) -> Job | None:
        if not allows(point):
            workspace.cancel("lingering")
            return None
        key = (workspace.draws_key, point)
        return workspace.job("lingering", key, lambda _: embedder.recall(*point), Lane.QUICK)

    data = {
        "context": repr((workspace.identity, workspace.draws_key, settings.refine)),
        "sliders": _SLIDERS,
        **captions(workspace.analysis),
        "limits": {
            "sliders": list(workspace.slider_ends),
            "d": most_d,
            "components": min(most_d, depth),
        },
        "hold": workspace.visit.hold_d,
    }
    with one_blas_thread():
        resting = reading(
            embedder,
            sample,
            position,
            most_d,
            refining=settings.refine,
            refined=refined,
            exact=exact,
        )
    component = module_component("tuner", "live/tuner.js", "slider.css")
    frames = tuner_frames(workspace, sample)
    live_controls(component, "tuner", data, position, packed(resting), frames, commit, linger)
