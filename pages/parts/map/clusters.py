"""The list of clusters: the server's half of `assets/scripts/viewer/cluster_list.js`."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from diffred_core.plots.cluster_list import cluster_entries, offered_counts
from pages.parts.map import selecting
from pages.parts.map.acts import pick_cluster
from pages.parts.map.controls import CLUSTERS, colour_of
from pages.parts.map.view import MapView
from pages.widgets.modules import module_component

_KEY, _STEPS = "cluster-list", 60


def cluster_list(views: list[MapView]) -> None:
    view = views[0]
    workspace, dataset = view.workspace, view.workspace.dataset
    if view.clusters is None:
        st.caption("The clusters are listed here once the map is drawn.")
        return
    tree, entries = view.clusters.tree, cluster_entries(dataset, view.levels or [], view.faults)
    data = {
        "done": selecting.done(_KEY),
        "count": view.cluster_count,
        "usual": tree.default,
        "counts": offered_counts(tree, view.cluster_count, _STEPS),
        "isFree": True,
        "isColouring": colour_of(workspace) == CLUSTERS,
        "caution": tree.caution,
        "entries": [each | {"places": _places(views, each)} for each in entries],
        "chosen": _chosen(view),
        "pictures": workspace.identity if dataset.has_pictures else None,
    }
    component = module_component("cluster_list", "viewer/cluster_list.js", "slider.css")
    heard = partial(selecting.hear, _KEY, partial(_act, view))
    component(key=_KEY, data=data, on_acts_change=heard)


def _act(view: MapView, act: selecting.Act) -> None:
    if act["kind"] != "count":
        pick_cluster(view, act)
    elif view.clusters is not None:
        count = int(act["count"])
        is_own = count > 1 and count != view.clusters.tree.default
        view.workspace.visit.exploration.choose_clusters(count if is_own else None)


def _chosen(view: MapView) -> list[int]:
    """The clusters whose rows are all selected."""
    selection = view.workspace.visit.exploration.selection
    if selection is None or not view.levels:
        return []
    members = view.levels[0].members
    return np.setdiff1d(members[selection], np.delete(members, selection)).tolist()


def _places(views: list[MapView], entry: dict[str, Any]) -> dict[str, list[float]]:
    """Where the cluster's most typical row lies, on each map that shows it."""
    row, places = entry["examples"][0]["row"], {}
    for view in views:
        rows = view.drawn.rows
        if rows[at := min(rows.searchsorted(row), len(rows) - 1)] == row:
            places[view.side.name] = view.drawn.positions[at].tolist()
    return places
