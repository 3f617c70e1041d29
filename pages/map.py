"""What does my data look like, and where does the picture mislead?"""

import streamlit as st

from diffred_core.map_layout.findings import read_map, read_two_maps, read_two_steps
from diffred_core.support.files import asset
from diffred_core.support.text import for_markdown
from pages.parts.map.conditions import conditions_row
from pages.parts.map.controls import map_controls, show_embedding, sides_of, with_second_file
from pages.parts.map.hovering import answer_hovers
from pages.parts.map.panel import panel
from pages.parts.map.picture import picture
from pages.parts.map.table import row_table
from pages.parts.map.view import MapView
from pages.runtime import address, frame
from pages.runtime.second_batch import second_file_job
from pages.widgets import layout

workspace = frame.begin()
reading = second_file_job(workspace)
workspace = with_second_file(workspace, reading)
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

# The style sheet lays these four out. Their order is the keyboard's.
stage = st.container(key="stage")
pictures = stage.container(key="sides", horizontal=True, gap="xsmall")
chosen = stage.container(key="chosen", horizontal=True, vertical_alignment="center", gap="xsmall")
beside, under = stage.container(key="panel", gap="xsmall"), stage.container(key="listing")
views = []
for side in sides:
    with pictures.container(key=f"side-{side.name}", gap=None):
        with st.container(key=f"waiting-{side.name}"):
            views.append(MapView(side, workspace))
        picture(views[-1], titled=len(sides) > 1)
with chosen:
    conditions_row(views[0])
with under:
    row_table(views)
with beside:
    panel(views, reading)
answer_hovers(views[0])

trusts = {view.side.title: view.trust for view in views if view.trust is not None}
if len(trusts) < len(views):
    lead.markdown("Each point is a row. How far the picture can be trusted is being measured.")
elif len(trusts) > 1:
    lead.markdown(for_markdown(read_two_maps(trusts)))
elif with_d and views[0].order.settings == workspace.settings:
    (trust,), dimensions = trusts.values(), views[0].own.positions.shape[1]
    stress, n_features = sides[0].embedding().stress.value, workspace.analysis.shape[1]
    lead.markdown(read_two_steps(trust, stress, n_features, workspace.settings.d, dimensions))
else:
    lead.markdown(for_markdown(read_map(*trusts.values())))
