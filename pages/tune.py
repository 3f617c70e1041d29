"""Which k1, k2 and η should I use, and what do they cost me?"""

from dataclasses import replace

import streamlit as st

from diffred_core.findings import read_split
from pages.common import frame, layout, tune_charts, tune_controls
from pages.common.tuner_panel import score_ahead, tuner_panel
from pages.common.waiting import wait_for

workspace = frame.begin()
settings = workspace.settings
lead = layout.heading(workspace, "Which k1, k2 and η?", "map", "See the map")
controls, charts = layout.columns([1, 2.25], "tune")

with controls, st.container(gap="xsmall"):
    panel = st.container()
    tune_controls.switches(workspace)
    extras = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
    with st.container():
        plain = wait_for(workspace.embedding_job(replace(settings, refine=False)), "Embedding")
        refined = tune_controls.refinement(workspace)
    with extras:
        tune_controls.seed_box(workspace)
        shown = refined if settings.refine else plain
        exact = tune_controls.exact_stress(workspace, shown) if shown else None
    with panel:
        tuner_panel(workspace, refined, exact)

with charts, st.container(key="tune-charts", gap="xsmall"):
    with st.grid(2, min_column_width=400, gap="xsmall"):
        survey = tune_charts.splits(workspace)
        tune_charts.heat_map(workspace)
        tune_charts.draws(workspace)
        tune_charts.dimensions(workspace)
    st.caption("Stars mark the minima. † is this project's extension, and not in the paper.")

if survey is None:
    lead.markdown("Drag a slider: the numbers follow while you hold it.")
else:
    lead.markdown(read_split(survey, settings.k1) + " That is before refinement." * settings.refine)
score_ahead(workspace)
