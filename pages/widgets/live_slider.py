"""Sliders that views follow while they are held: the server's half of `assets/scripts/live.js`.

A *frame* is all that one position shows: for each view's name, its content. The browser asks for
the frames along a slider's track, and a drag then only looks them up.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from diffred_core.matrix.blas import one_blas_thread
from diffred_core.support.files import asset
from pages.runtime.jobs import drags
from pages.widgets.live_view import packed

T = TypeVar("T")
Point = tuple[int, ...]
Frame = dict[str, Any]
# Each reply costs the browser a pass over the whole page, so it should bring several frames.
_BUDGET_SECONDS, _ENOUGH_KNOWN = 0.13, 8
_MOST_KEPT = 400


class Frames:
    """Packed frames, of which the latest are kept.

    `make` is also told whether the hand is at the point, and may decline with None.
    """

    def __init__(self, make: Callable[[Point, bool], Frame | None]) -> None:
        self._make = make
        self._kept: dict[str, Frame] = {}

    def get(self, point: Point, in_hand: bool = False) -> Frame | None:
        if (known := self._kept.get(_key_of(point))) is not None:
            return known
        if (frame := packed(self._make(point, in_hand))) is not None:
            if len(self._kept) >= _MOST_KEPT:
                self._kept = {}
            self._kept[_key_of(point)] = frame
        return frame

    def answer(self, request: dict[str, Any]) -> dict[str, Frame]:
        """The known frames of those asked for; if they are few, as many more as time allows."""
        keys, kept = [str(key) for key in request.get("points", ())], self._kept
        if keys:
            drags.note(st.session_state.visit.id)
        frames = {key: kept[key] for key in keys if key in kept}
        deadline = time.monotonic() + _BUDGET_SECONDS
        with one_blas_thread():
            for key in keys if len(frames) < _ENOUGH_KNOWN else ():
                if (frame := self.get(_point_of(key), key == request.get("at"))) is not None:
                    frames[key] = frame
                if time.monotonic() > deadline:
                    break
        return frames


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
        live_component("live_slider"),
        key,
        {
            "context": repr((key, context)),
            "sliders": [{"label": label, "colour": colour, "texts": list(map(text, options))}],
            "ready": packed(ready),
        },
        position,
        packed(frame_of(chosen)),
        Frames(lambda point, _: frame_of(places[point]) if point in places else None),
        store and (lambda point: point in places and store(places[point])),
    )


@st.fragment
def live_controls(
    component: Callable[..., Any],
    key: str,
    data: dict[str, Any],
    position: Point,
    resting: Frame,
    frames: Frames,
    commit: Callable[[Point], object] | None,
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

    state = {
        "position": position,
        "resting": resting,
        "commits": commit is not None,
        "frames": frames.answer(request),
        "answered": request.get("id", ""),
        "committed": st.session_state.get("last commit", ""),
    }
    component(key=key, data=data | state, on_request_change=take_request)


def live_component(name: str) -> Callable[..., Any]:
    """The component in `assets/scripts/{name}.js`, which builds on `Live`."""
    script = "".join(map(asset, ("slider.js", "live.js", f"{name}.js")))
    return st.components.v2.component(
        name, js=script, css=asset("slider.css"), isolate_styles=False
    )


def _key_of(point: Point) -> str:
    return ",".join(map(str, point))


def _point_of(key: object) -> Point:
    try:
        return tuple(map(int, str(key).split(",")))
    except ValueError:
        return ()
