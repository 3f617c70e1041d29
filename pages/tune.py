"""Which k1, k2 and η should I use, and what do they cost me?"""

from dataclasses import replace

import streamlit as st

from diffred_core.method.findings import read_split
from pages.parts.tune import charts, controls
from pages.parts.tune.panel import score_ahead, tuner_panel
from pages.runtime import frame
from pages.runtime.waiting import wait_for
from pages.widgets import layout

workspace = frame.begin()
settings = workspace.settings
lead = layout.heading(workspace, "Which k1, k2 and η?", "map", "See the map")
left, right = layout.columns([1, 2.25], "tune")

with left, st.container(gap="xsmall"):
    panel = st.container()
    controls.switches(workspace)
    extras = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
    with st.container():
        plain = wait_for(workspace.embedding_job(replace(settings, refine=False)), "Embedding")
        refined = controls.refinement(workspace)
    with extras:
        controls.seed_box(workspace)
        shown = refined if settings.refine else plain
        exact = controls.exact_stress(workspace, shown) if shown else None
    with panel:
        tuner_panel(workspace, refined, exact)

with right, st.container(key="tune-charts", gap="xsmall"):
    with st.grid(2, min_column_width=400, gap="xsmall"):
        survey = charts.splits(workspace)
        charts.heat_map(workspace)
        charts.draws(workspace)
        charts.dimensions(workspace)
    st.caption("Stars mark the minima. † is this project's extension, and not in the paper.")

if survey is None:
    lead.markdown("Drag a slider: the numbers follow while you hold it.")
else:
    lead.markdown(read_split(survey, settings.k1) + " That is before refinement." * settings.refine)
score_ahead(workspace)
