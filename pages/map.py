"""What does my data look like, and where does the picture mislead?"""

import streamlit as st

from diffred_core.maps.findings import read_map, read_two_maps
from diffred_core.support.files import asset
from diffred_core.support.text import for_markdown
from pages.parts.map.controls import map_controls, show_embedding, sides_of
from pages.parts.map.panel import panel
from pages.parts.map.picture import answer_hovers, picture
from pages.parts.map.view import MapView
from pages.runtime import address, frame
from pages.widgets import layout

workspace = frame.begin()
if address.take(address.SHOW_EMBEDDING):
    show_embedding(workspace)
    address.write(workspace.visit)
st.html(f"<style>{asset('points.css')}{asset('map.css')}</style>")
sides = sides_of(workspace)
with_d = any(side.is_of_embedding for side in sides)
lead = layout.heading(
    workspace, "What does it look like?", "compare", "Compare methods", with_d=with_d
)
map_controls(workspace)
if len(sides) == 1:
    workspace.cancel("map second")

with st.container(horizontal=True, gap="small", key="stage"):
    with st.container(key="sides", horizontal=True, gap="xsmall"):
        views = []
        for side in sides:
            with st.container(key=f"side-{side.name}", gap=None):
                with st.container(key=f"waiting-{side.name}"):
                    views.append(MapView(side))
                picture(views[-1], titled=len(sides) > 1)
    with st.container(key="panel", gap="xsmall", width=330):
        panel(views)
answer_hovers(views[0])

trusts = {view.side.title: view.trust for view in views if view.trust is not None}
if len(trusts) < len(views):
    lead.markdown("Each point is a row. How far the picture can be trusted is being measured.")
else:
    lead.markdown(
        for_markdown(read_two_maps(trusts) if len(trusts) > 1 else read_map(*trusts.values()))
    )
