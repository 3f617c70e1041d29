"""What the visitor does on a 2-D picture."""

import numpy as np

from diffred_core.map_layout.mapper import Map
from diffred_core.plots.colouring import Paint
from diffred_core.viewer.conditions import MAP, MODES
from diffred_core.viewer.viewing import Plane
from pages.parts.map import selecting
from pages.parts.map.controls import CLUSTERS, NAMES, colour_of
from pages.parts.map.view import MapView

_MOST_CORNERS = 5000


def act_on(view: MapView, drawn: Map, plane: Plane, paint: Paint, act: selecting.Act) -> None:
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
        selecting.pick(workspace, np.flatnonzero(workspace.name_column().codes == act["at"]), act)
    elif kind == "label":
        pick_cluster(view, act)
    elif kind == "mode":
        exploration.mode = MODES[MODES.index(act["mode"])]
    else:
        selecting.remove(workspace, lambda each: kind == "clear" or each.origin == (MAP, None))


def pick_cluster(view: MapView, act: selecting.Act) -> None:
    levels, depth, at = view.levels or [], act["level"], act["at"]
    # A click may arrive after the number of clusters has changed, and then means another cluster.
    if levels[depth].clusters[at].name == act["title"]:
        rows = np.flatnonzero(levels[depth].members == at)
        selecting.pick(view.workspace, rows, act, verdict=view.faults.verdict(levels, depth, at))
