"""Tune's sliders and read-outs: the server's half of `assets/scripts/tuner.js`."""

import time
from typing import Any

import streamlit as st

from diffred_core.embedding import Embedding
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.method.tuner import Tuner
from diffred_core.plots.theme import DIFFRED, PRINCIPAL, RANDOM
from pages.parts.tune.readings import CARDS, RIVALS, reading
from pages.runtime.jobs import Lane, drags
from pages.runtime.visit import MOST_ETA, SLIDER_ETA, SLIDER_K
from pages.runtime.workspace import Workspace
from pages.widgets.live_slider import slider_component

_KEY = "tuner"
# A reply takes this long at most beyond its first reading, so that the next is never far off.
_BUDGET_SECONDS = 0.04
# Multiplications that are worth spending on draws which nobody has asked for yet.
_DENSE_AHEAD, _SPARSE_AHEAD = 4e11, 5e10
_SLIDERS = {
    "k1": ("k1, principal components", PRINCIPAL),
    "k2": ("k2, random directions", RANDOM),
    "eta": ("η, draws to choose from", DIFFRED),
}


@st.fragment
def tuner_panel(workspace: Workspace, refined: Embedding | None, exact: float | None) -> None:
    if st.session_state.pop("rerun whole page", False):
        st.rerun()
    settings, tuner, most_d = workspace.settings, workspace.tuner(), workspace.most_d
    position = {"k1": settings.k1, "k2": settings.k2, "eta": settings.eta}
    request = st.session_state.get(_KEY, {}).get("request") or {}
    components = min(most_d, workspace.analysis.depth)
    data = {
        "sliders": _SLIDERS,
        "cards": CARDS,
        "rivals": RIVALS,
        "colour": DIFFRED,
        "context": repr((workspace.identity, workspace.draws_key, settings.refine)),
        "limits": {
            "k1": min(SLIDER_K, components),
            "k2": min(SLIDER_K, most_d),
            "eta": SLIDER_ETA,
            "d": most_d,
            "components": components,
        },
        "hold": workspace.visit.hold_d,
        "position": position,
        "resting": reading(
            tuner, **position, refining=settings.refine, refined=refined, exact=exact
        ),
        "readings": _answer(workspace, tuner, request),
        "answered": request.get("id", ""),
        "committed": st.session_state.get("last commit", ""),
    }
    slider_component("tuner", "tuner.css")(
        key=_KEY, data=data, on_request_change=lambda: _take_request(workspace)
    )


def score_ahead(workspace: Workspace) -> None:
    """Score the draws that the sliders can reach, in the background, unless that is costly."""
    trials, settings = workspace.tuner().trials, workspace.settings
    width = min(SLIDER_K, workspace.most_d)
    limit = _SPARSE_AHEAD if workspace.analysis.space.is_sparse else _DENSE_AHEAD
    if trials.work_per_column() * width * SLIDER_ETA > limit:
        return

    def work(_: object) -> None:
        for eta, k2 in ((settings.eta, width), (SLIDER_ETA, settings.k2), (SLIDER_ETA, width)):
            trials.score(eta, k2)

    workspace.job("ahead", (workspace.draws_key, id(trials)), work, Lane.BACKGROUND)


def _take_request(workspace: Workspace) -> None:
    drags.note(workspace.visit.id)
    commit = (st.session_state[_KEY].get("request") or {}).get("commit")
    if not commit or commit.get("id") == st.session_state.get("last commit"):
        return
    st.session_state["last commit"] = commit.get("id")
    point = _valid(workspace, "{k1},{k2},{eta}".format(**commit))
    if point is not None:
        workspace.visit.set(k1=point[0], k2=point[1], eta=point[2])
        st.session_state["rerun whole page"] = True


@one_blas_thread()
def _answer(workspace: Workspace, tuner: Tuner, request: dict[str, Any]) -> dict[str, Any]:
    readings, deadline = {}, time.monotonic() + _BUDGET_SECONDS
    for key in request.get("points", ()):
        point = _valid(workspace, key)
        if point is None:
            continue
        # Only the position under the hand is worth scoring new draws for.
        if key == request.get("at") or tuner.trials.is_scored(point[2], point[1]):
            drags.note(workspace.visit.id)
            readings[key] = reading(tuner, *point, refining=workspace.settings.refine)
        if time.monotonic() > deadline:
            break
    return readings


def _valid(workspace: Workspace, key: str) -> tuple[int, int, int] | None:
    """The browser may be late with a position that belonged to other data."""
    try:
        k1, k2, eta = map(int, key.split(","))
    except ValueError:
        return None
    fits = 0 <= k1 <= workspace.analysis.depth and k2 >= 0 and 0 < k1 + k2 <= workspace.most_d
    return (k1, k2, eta) if fits and 1 <= eta <= MOST_ETA else None
