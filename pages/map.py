"""What does my data look like, and where does the picture mislead?"""

import streamlit as st

from diffred_core.maps.findings import read_map, read_two_maps
from diffred_core.maps.settings import METHODS
from pages.parts.map import selection
from pages.parts.map.controls import map_controls
from pages.parts.map.view import MapView
from pages.runtime import frame
from pages.runtime.map_jobs import Side
from pages.widgets import layout

workspace = frame.begin()
visit = workspace.visit
lead = layout.heading(workspace, "What does it look like?", "compare", "Compare methods")
view = map_controls(workspace)
hint = "Lasso some points, or click one to see its true neighbours. Scroll to zoom."
if visit.map.dimensions == 3:
    hint = "Drag to turn the map, and click a point to see its true neighbours."

if view.beside:
    views = []
    for name, column in zip(("DiffRed", "PCA"), layout.columns(2, "sides"), strict=True):
        with column:
            st.subheader(f"{name} → {METHODS[visit.map.method]}")
            views.append(MapView(Side(workspace, name), view))
            views[-1].measures()
    panel = st.container()
else:
    workspace.cancel("map PCA")
    picture, panel = layout.columns([2.1, 1], "map")
    with picture:
        views = [MapView(Side(workspace, "DiffRed"), view)]

ours = views[0]
with panel:
    with st.container():
        if visit.selection is not None and ours.drawn is not None:
            selection.details(workspace, ours.drawn)
        else:
            st.caption(hint)
    if not view.beside:
        st.subheader("How far to trust it")
        ours.measures()

trusts = [each.trust for each in views if each.trust is not None]
if len(trusts) < len(views):
    lead.markdown("Each point is a row. How far the picture can be trusted is being measured.")
elif view.beside:
    lead.markdown(read_two_maps(*trusts))
else:
    lead.markdown(read_map(trusts[0]))
