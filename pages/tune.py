"""Which k1, k2 and η should I use, and what do they cost me?"""

from dataclasses import replace

import streamlit as st

from diffred_core.method.findings import read_split
from diffred_core.support.files import asset
from pages.parts.tune import charts, controls, live_map, need
from pages.parts.tune.panel import draft_ahead, finish_ahead, fixed_sample, tuner_panel
from pages.runtime import address, frame
from pages.runtime.waiting import wait_for
from pages.widgets import layout

workspace = frame.begin()
settings = workspace.settings
st.html(f"<style>{asset('points.css')}{asset('tuner.css')}</style>")
lead = layout.heading(
    workspace, "Which k1, k2 and η?", "map", "Map all rows", address.SHOW_EMBEDDING, with_d=True
)
with st.container(key="tune-page"):
    left, right = (
        st.container(key="tune-left", gap="xsmall"),
        st.container(key="tune-right", gap="xsmall"),
    )

with left:
    panel = st.container()
    controls.switches(workspace)
    with st.container(gap="xsmall"):
        plain = wait_for(workspace.embedding_job(replace(settings, refine=False)), "Embedding")
        sample = fixed_sample(workspace)
        refined = controls.refinement(workspace)
    shown = refined if settings.refine else plain
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        controls.seed_box(workspace)
        exact = controls.exact_stress(workspace, shown) if shown else None
    with panel:
        tuner_panel(workspace, sample, refined, exact)
draft_ahead(workspace, sample)

with right:
    with st.container(key="tune-first"):
        coloured = live_map.of_embedding(workspace, sample)
        charts.picture(sample.pairs)
        live_map.of_data()
    need.find_smallest(workspace)
    with st.container(key="tune-more"):
        survey = charts.splits(workspace)
        all_drawn = charts.slow_charts(workspace, watch=coloured and survey is not None)
        charts.draws()
    st.caption("† is this project's extension, and not in the paper.")

with left:
    controls.recall_note(workspace, shown, idle=all_drawn)

if survey is None:
    lead.markdown("Drag a slider: the map and the numbers follow while you hold it.")
else:
    lead.markdown(read_split(survey, settings.k1) + " That is before refinement." * settings.refine)
if all_drawn and survey is not None:
    finish_ahead(workspace, sample)
