"""The picture: the server's half of `assets/scripts/map_*.js`, and Plotly for three dimensions."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import streamlit as st

from diffred_core.maps.drawing import Map
from diffred_core.plots import maps
from diffred_core.plots.colouring import Paint, paint_of
from diffred_core.plots.labels import captions, cluster_labels, own_labels
from diffred_core.plots.paint import packed
from diffred_core.support.text import for_markdown
from diffred_core.viewer.conditions import MAP, MODES
from diffred_core.viewer.viewing import WHOLE, Plane, Window
from pages.parts.map import scene, selecting
from pages.parts.map.controls import CLUSTERS, NAMES, colour_of
from pages.parts.map.second_file import SHOWN_ROWS
from pages.parts.map.view import MapView
from pages.runtime.frame import noticing_a_lost_file
from pages.runtime.jobs import Lane, drags
from pages.runtime.map_jobs import digest
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import Workspace
from pages.widgets.live_picture import live_picture
from pages.widgets.modules import module_component
from pages.widgets.peek import peeking

_PREVIEW_SECONDS = 0.35
_MOST_CORNERS = 5000


def picture(view: MapView, *, titled: bool) -> None:
    show = _flat if view.is_flat else _solid
    every = None if view.job.done else _PREVIEW_SECONDS
    st.fragment(noticing_a_lost_file()(show), run_every=every)(view, titled)


def answer_hovers(view: MapView) -> None:
    workspace, placing = view.workspace, view.placing
    kind, coloured = colour_of(workspace)
    peeking(
        workspace.dataset,
        _data_mark(workspace),
        coloured * (kind == "metadata"),
        lambda: placing.result.dataset if placing and placing.result else None,
    )


def _flat(view: MapView, titled: bool) -> None:
    workspace, key = view.workspace, f"map-{view.side.name}"
    exploration, dataset = workspace.visit.exploration, workspace.dataset
    drawn, identity = view.drawn, f"{workspace.identity} {view.side.title} {view.side.wanted.focus}"
    window, pixels = _asked_view(st.session_state.get(key, {}).get("view"), identity)
    # While a layout continues from the one on screen, that stays until the next arrives.
    now, is_waiting = None if view.is_final else view.job.preview, not view.job.done
    if not view.is_final and view.job.result is not None:
        now = view.job.result
    if now is not None:
        step = -(-len(now.rows) // scene.MOST_POINTS)
        drawn = Map(now.rows[::step], now.positions[::step])
    stage: Hashable = view.order if now is None else id(now)
    plane: Plane = _kept(view, "plane", stage, lambda: Plane(drawn.positions), now is None)
    missing = {NAMES: "(no name)", CLUSTERS: "(in none)"}.get(colour_of(workspace), "(missing)")
    paint: Paint = _kept(
        view,
        "paint",
        (view.colour_key, digest(drawn.rows)),
        lambda: paint_of(view.colours(), drawn.rows, missing),
    )
    if selecting.hear(key, lambda act: _act(view, drawn, plane, paint, act)):
        drags.note(workspace.visit.id)
        st.rerun()
    chosen = None
    if exploration.selection is not None:
        chosen = np.zeros(dataset.X.shape[0], bool)
        chosen[exploration.selection] = True
        chosen = chosen[drawn.rows]
    sight = _kept(
        view,
        "sight",
        (stage, view.colour_key, window, pixels),
        lambda: scene.Sight(plane, paint, window, pixels),
        now is None,
    )
    data = sight.sent(drawn, chosen) | {
        "side": view.side.name,
        "identity": identity,
        "done": selecting.done(key),
        "window": window,
        "data": _data_mark(workspace),
        "stage": hash(stage) % 2**31,
        "waiting": is_waiting and now is None,
        "final": view.is_final,
        "partial": len(drawn.rows) > scene.MOST_POINTS,
        **paint.key,
        **captions(dataset, view.side.title, drawn, plane, view.trust),
        "titled": titled,
        "axes": drawn.axis_names if view.order.drawing.method == "direct" and view.is_final else [],
        "mode": exploration.mode,
        "selected": None if chosen is None else int(chosen.sum()),
        "thumbnailsOn": exploration.thumbnails if dataset.image_shape else None,
    }
    if view.is_final:
        data |= _marks(view, plane)
        if exploration.thumbnails and dataset.image_shape:
            data["thumbnails"] = scene.thumbnails(dataset, drawn, plane, chosen, window, pixels)

    component = module_component("map", "map.js")
    component(key=key, data=data, on_acts_change=lambda: None, on_view_change=lambda: None)


def _marks(view: MapView, plane: Plane) -> dict[str, Any]:
    """What is written and drawn over the points."""
    drawn, names = view.drawn, view.workspace.names
    key = view.order, view.clusters and view.clusters.named_by, bool(view.faults.by_cluster)
    found = view.workspace.dataset, drawn, plane, view.levels or [], view.faults
    labels = _kept(view, "labels", key, lambda: cluster_labels(*found))
    marks: dict[str, Any] = {
        "labels": own_labels(names.column() if names.steps else None, drawn, plane) + labels
    }
    if view.neighbours is not None:
        rows = np.append(view.workspace.visit.exploration.selection, view.neighbours)  # type: ignore[arg-type]
        marks["star"] = plane.scaled(drawn.positions[np.searchsorted(drawn.rows, rows)]).tolist()
    if view.placing is not None and (placed := view.placing.result) is not None:
        positions, strangers = placed.where.positions, placed.where.strangers[:SHOWN_ROWS]
        marks["rings"] = packed(plane.scaled(positions[:SHOWN_ROWS]), "<f4")
        marks["strangers"] = np.flatnonzero(strangers).tolist()
        marks["placed"] = {"ordinary": int((~strangers).sum()), "strange": int(strangers.sum())}
    return marks


def _act(view: MapView, drawn: Map, plane: Plane, paint: Paint, act: selecting.Act) -> None:
    workspace, kind, exploration = view.workspace, act["kind"], view.workspace.visit.exploration
    if kind == "outline":
        corners = np.array(act["corners"][:_MOST_CORNERS], float).reshape(-1, 2)
        # A slip of the hand that catches nothing must not cost the selection.
        if len(rows := drawn.rows[plane.inside(corners)]):
            selecting.pick(workspace, rows, act)
    elif kind == "row":
        selecting.pick_row(workspace, act)
    elif kind == "legend":
        colour = colour_of(workspace)
        column = {NAMES: "name", CLUSTERS: "cluster"}.get(colour, colour[1] or colour[0])
        selecting.pick(workspace, drawn.rows[paint.codes == int(act["code"])], act, column=column)
    elif kind == "label" and act["level"] < 0:
        selecting.pick(workspace, np.flatnonzero(workspace.names.column().codes == act["at"]), act)
    elif kind == "label":
        levels = view.levels or []
        rows = np.flatnonzero(levels[act["level"]].members == act["at"])
        verdict = view.faults.verdict(levels, act["level"], act["at"])
        selecting.pick(workspace, rows, act, verdict=verdict)
    elif kind == "mode":
        exploration.mode = MODES[MODES.index(act["mode"])]
    elif kind == "thumbnails":
        exploration.thumbnails = not exploration.thumbnails
    else:
        selecting.remove(workspace, lambda each: kind == "clear" or each.origin == (MAP, None))


def _asked_view(asked: Any, identity: str) -> tuple[Window, tuple[int, int]]:
    try:
        left, bottom, right, top = map(float, asked["window"])
        height, width = (int(np.clip(side, 64, 1800)) for side in asked["pixels"])
        if asked["identity"] == identity and 1e-9 < min(right - left, top - bottom) < 1e3:
            return (left, bottom, right, top), (height, width)
    except (KeyError, TypeError, ValueError):
        pass
    return WHOLE, (640, 640)


def _kept(
    view: MapView, name: str, key: Hashable, make: Callable[[], Any], shared: bool = True
) -> Any:
    if not shared:
        return make()
    job = view.workspace.job(name, key, lambda _: make(), Lane.QUICK, view.side.name)
    job.finished.wait(5)  # A progress bar would shift the picture, and rebuild it.
    return wait_for(job, "Drawing")


def _solid(view: MapView, titled: bool) -> None:
    if st.session_state.pop("rerun whole page", False):
        st.rerun()
    workspace, dataset = view.workspace, view.workspace.dataset
    drawn = view.drawn if view.is_final else view.job.preview or view.drawn
    hover = _kept(view, "hover", digest(drawn.rows), lambda: maps.hover_texts(dataset, drawn.rows))
    figure = maps.scatter(
        drawn,
        view.colours(),
        hover=hover,
        selected=workspace.visit.exploration.selection,
        neighbours=view.neighbours if view.is_final else None,
        height=480,
    ).update_layout(uirevision=f"{workspace.identity} {view.side.title}")

    def picked(rows: list[int]) -> None:
        for row in np.intersect1d(rows, drawn.rows).tolist():
            selecting.pick_row(workspace, {"row": row})
        st.session_state["rerun whole page"] = True

    if titled:
        st.markdown(f"**{for_markdown(view.side.title)}**")
    live_picture(figure, f"map-{view.side.name}-3d", view.side.title, picked)


def _data_mark(workspace: Workspace) -> str:
    """Changes whenever what is said of a row may."""
    second = workspace.visit.exploration.second_file
    return f"{hash((workspace.identity, colour_of(workspace), second)):x}"
