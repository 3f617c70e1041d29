"""Sliders that views follow while they are held: the server's half of `assets/scripts/live/`.

A *frame* is all that one position shows: for each view's name, its content. The browser asks for
the frames along a slider's track, and a drag then only looks them up. A frame whose slow parts are
not yet known is sent as a *draft*, and again once it has more of them.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from diffred_core.matrix.blas import one_blas_thread
from diffred_core.support.browser import packed
from pages.runtime.frame import showing_errors
from pages.runtime.jobs import Job, drags
from pages.widgets.modules import module_component

T = TypeVar("T")
Point = tuple[int, ...]
Frame = dict[str, Any]
# Starts the slow work for the position where a hand has paused.
Linger = Callable[[Point], Job | None]
# Each reply costs the browser a pass over the whole page, so it should bring several frames. In a
# crowd, every reply also waits for the others'.
_BUDGET_SECONDS, _CROWDED_SECONDS, _ENOUGH_KNOWN = 0.16, 0.04, 8
MOST_KEPT = 400
# A browser tells of a sweep more often than this, and of its end.
_SWEEP_SECONDS = 2.6


class Frames:
    """Packed frames, of which the latest are kept. `make` may decline a point with None.

    `progress` gives the `draft` number that a frame made now would have, or 0 for a whole one.
    `finish` does what a draft lacks, if that is quick.
    """

    def __init__(
        self,
        make: Callable[[Point], Frame | None],
        progress: Callable[[Point], int] = lambda _: 0,
        finish: Callable[[Point], object] = lambda _: None,
        most_kept: int = MOST_KEPT,
    ) -> None:
        self._make, self._progress, self._finish = make, progress, finish
        self._kept: dict[Point, Frame] = {}
        self._most_kept = most_kept

    def get(self, point: Point) -> Frame | None:
        if known := self._known(point):
            return known
        if frame := packed(self._make(point)):
            # A new dictionary, since other threads may be reading the old.
            self._kept = dict([*self._kept.items(), (point, frame)][-self._most_kept :])
        return frame

    def answer(self, request: dict[str, Any], linger: Linger | None) -> dict[str, Frame]:
        """The missing `points`, and whichever `drafts` are outdone: those made, and more in time.

        Only a hand that has paused is worth finishing drafts for. While others drag too, only the
        points `near` it are made.
        """
        missing = list(map(_point_of, points := request.get("points", ())))
        near = list(map(_point_of, request.get("near", points)))
        drafts = {_point_of(key): number for key, number in request.get("drafts", ())}
        paused_at = _point_of(request.get("pausedAt"))
        alone = not drags.others(st.session_state.visit.id)
        deadline = time.monotonic() + (_BUDGET_SECONDS if alone else _CROWDED_SECONDS)
        wanted = missing if alone else near
        if alone and sum(self._known(point) is not None for point in missing) >= _ENOUGH_KNOWN:
            wanted = []
        if linger and (job := linger(paused_at)):
            job.finished.wait(0 if paused_at in missing else _BUDGET_SECONDS)
            wanted = [paused_at, *wanted, *(drafts if alone else ())]
        with one_blas_thread():
            for point in wanted:
                if point in drafts:
                    self._finish(point)
                self.get(point)
                if time.monotonic() > deadline:
                    break
        return {
            _key_of(point): frame
            for point in (*missing, *drafts)
            if (frame := self._known(point)) and frame.get("draft", 0) != drafts.get(point)
        }

    def _known(self, point: Point) -> Frame | None:
        frame = self._kept.get(point)
        outdone = frame and frame.get("draft") and frame["draft"] != self._progress(point)
        return None if outdone else frame


def live_slider(
    label: str,
    options: Sequence[T],
    chosen: T,
    frame_of: Callable[[T], Frame],
    *,
    key: str,
    context: object = None,
    text: Callable[[T], str] = str,
    colour: str | None = None,
    store: Callable[[T], object] | None = None,
) -> None:
    """One slider. `context` must change whenever the frames do.

    With `store`, a release passes on the option and reruns the page. Without, the position is the
    browser's alone, and every frame is sent at once.
    """
    places = {(place,): option for place, option in enumerate(options)}
    position = (options.index(chosen),)
    ready = {} if store else {_key_of(point): frame_of(option) for point, option in places.items()}
    live_controls(
        module_component("live_slider", "live/single.js", "slider.css"),
        key,
        {
            "context": repr((key, context)),
            "sliders": [{"label": label, "colour": colour, "texts": list(map(text, options))}],
            "ready": packed(ready),
        },
        position,
        packed(frame_of(chosen)),
        Frames(lambda point: frame_of(places[point]) if point in places else None),
        store and (lambda point: point in places and store(places[point])),
    )


@st.fragment
@showing_errors()
def live_controls(
    component: Callable[..., Any],
    key: str,
    data: dict[str, Any],
    position: Point,
    resting: Frame,
    frames: Frames,
    commit: Callable[[Point], object] | None,
    linger: Linger | None = None,
) -> None:
    """`resting` is the packed frame of `position`. `commit` must check its point, as must `frames`:
    the browser may be late with one for other data.
    """
    if st.session_state.pop("rerun whole page", False):
        st.rerun()
    request = st.session_state.get(key, {}).get("request") or {}

    def take_request() -> None:
        wish = (st.session_state[key].get("request") or {}).get("commit")
        if commit and wish and wish.get("id") != st.session_state.get("last commit"):
            st.session_state["last commit"] = wish.get("id")
            commit(_point_of(wish.get("key")))
            st.session_state["rerun whole page"] = True

    # The request stays in the widget, and would be answered again at every run of the page.
    is_new = request != st.session_state.get(f"{key} answered", {})
    st.session_state[f"{key} answered"] = request
    if is_new:
        _note_drag(request)
    state = {
        "position": position,
        "resting": resting,
        "commits": commit is not None,
        "frames": frames.answer(request, linger) if is_new else {},
        "answered": request.get("id", ""),
        "committed": st.session_state.get("last commit", ""),
    }
    component(key=key, data=data | state, on_request_change=take_request)


def _note_drag(request: dict[str, Any]) -> None:
    visitor = st.session_state.visit.id
    if request.get("sweeping"):
        drags.note(visitor, _SWEEP_SECONDS)
    elif request.get("points") or request.get("pausedAt"):
        drags.note(visitor)
    else:
        drags.note(visitor, 0)


def _key_of(point: Point) -> str:
    return ",".join(map(str, point))


def _point_of(key: object) -> Point:
    try:
        return tuple(map(int, str(key).split(",")))
    except ValueError:
        return ()
