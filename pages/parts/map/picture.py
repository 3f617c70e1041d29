"""The picture: the server's half of `assets/scripts/map.js`."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import streamlit as st

from diffred_core.map_layout.mapper import Map
from diffred_core.plots.colouring import Paint, paint_of
from diffred_core.plots.labels import captions, cluster_labels, own_labels
from diffred_core.plots.pictures import picture_facts
from diffred_core.support.browser import packed
from diffred_core.viewer.viewing import WHOLE, Plane, Window
from pages.parts.map import scene, selecting
from pages.parts.map.acts import act_on
from pages.parts.map.controls import CLUSTERS, NAMES, colour_of
from pages.parts.map.hovering import data_mark
from pages.parts.map.solid import solid_picture
from pages.parts.map.view import MapView
from pages.runtime.frame import showing_errors
from pages.runtime.jobs import drags
from pages.runtime.map_jobs import digest
from pages.widgets.modules import module_component

_PREVIEW_SECONDS = 0.35


def picture(view: MapView, *, titled: bool) -> None:
    show = _flat if view.is_flat else solid_picture
    every = None if view.job.done else _PREVIEW_SECONDS
    st.fragment(showing_errors()(show), run_every=every)(view, titled)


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
    stage: Hashable = view.stage if now is None else id(now)
    plane: Plane = view.kept("plane", stage, lambda: Plane(drawn.positions), now is None)
    missing = {NAMES: "(no name)", CLUSTERS: "(in none)"}.get(colour_of(workspace), "(missing)")
    paint: Paint = view.kept(
        "paint",
        (view.colour_key, digest(drawn.rows)),
        lambda: paint_of(view.colours(), drawn.rows, missing, dataset),
    )
    if selecting.hear(key, lambda act: act_on(view, drawn, plane, paint, act)):
        drags.note(workspace.visit.id)
        st.rerun()
    chosen = None
    if exploration.selection is not None:
        chosen = np.zeros(dataset.X.shape[0], bool)
        chosen[exploration.selection] = True
        chosen = chosen[drawn.rows]
    sight = view.kept(
        "sight",
        (stage, view.colour_key, window, pixels),
        lambda: scene.Sight(plane, paint, window, pixels, len(view.own.rows)),
        now is None,
    )
    data = sight.sent(drawn, chosen) | {
        "side": view.side.name,
        "identity": identity,
        "done": selecting.done(key),
        "window": window,
        "data": data_mark(workspace),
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
        "pictures": picture_facts(dataset, workspace.identity) if dataset.has_pictures else None,
    }
    if view.is_final:
        data |= _marks(view, plane)

    component = module_component("map", "map.js")
    component(key=key, data=packed(data), on_acts_change=lambda: None, on_view_change=lambda: None)


def _marks(view: MapView, plane: Plane) -> dict[str, Any]:
    """What is written and drawn over the points."""
    drawn, workspace = view.drawn, view.workspace
    named = workspace.name_column() if workspace.names.steps else None
    key = view.stage, view.cluster_count, bool(view.faults.by_cluster)
    found = view.workspace.dataset, drawn, plane, view.levels or [], view.faults
    labels = view.kept("labels", key, lambda: cluster_labels(*found))
    marks: dict[str, Any] = {"labels": own_labels(named, drawn, plane) + labels}
    if view.neighbours is not None:
        rows = np.append(view.workspace.visit.exploration.selection, view.neighbours)  # type: ignore[arg-type]
        marks["star"] = plane.scaled(drawn.positions[np.searchsorted(drawn.rows, rows)]).tolist()
    return marks


def _asked_view(asked: Any, identity: str) -> tuple[Window, tuple[int, int]]:
    try:
        left, bottom, right, top = map(float, asked["window"])
        height, width = (int(np.clip(side, 64, 1800)) for side in asked["pixels"])
        if asked["identity"] == identity and 1e-9 < min(right - left, top - bottom) < 1e3:
            return (left, bottom, right, top), (height, width)
    except (KeyError, TypeError, ValueError):
        pass
    return WHOLE, (640, 640)
