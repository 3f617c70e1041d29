"""Which k1, k2 and η should I use, and what do they cost me?"""

from dataclasses import replace

import streamlit as st

from diffred_core.support.files import asset
from pages.parts.tune import advice, charts, controls, live_map, need
from pages.parts.tune.ahead import draft_ahead, finish_ahead
from pages.parts.tune.panel import fixed_sample, tuner_panel
from pages.runtime import address, frame
from pages.widgets import layout
from pages.widgets.modules import preload
from pages.widgets.progress import result_or_progress

workspace = frame.begin()
settings = workspace.settings
preload("live/tuner.js")
st.html(f"<style>{asset('points.css')}{asset('tuner.css')}</style>")
lead = layout.heading(
    workspace,
    "Which k1, k2 and η?",
    "map",
    "Map this embedding",
    address.SHOW_EMBEDDING,
    with_d=True,
)
with lead, st.container(key="introduction"):
    advice.introduction(workspace)
with st.container(key="tune-page"):
    left, right = (
        st.container(key="tune-left", gap="xsmall"),
        st.container(key="tune-right", gap="xsmall"),
    )

with left:
    controls.d_box(workspace)
    panel = st.container()
    switches, progress = st.container(gap="xsmall"), st.container(gap="xsmall")
with progress:
    resting = workspace.embedding_job(replace(settings, refine=False), " resting")
    sample = fixed_sample(workspace)
    # The page goes on without it, so that the sliders stay alive and show a draft.
    plain = result_or_progress(resting, "Choosing among the draws", patience=0.5)
    refined = controls.refinement(workspace, plain)
shown, exact = refined if settings.refine else plain, controls.exact_stress(workspace)
# All that stands above the sliders comes first, or it would push them from under the pointer.
with lead:
    advised = advice.recommendation(workspace, shown)
with panel:
    tuner_panel(workspace, sample, refined, exact)
frame.let_a_new_tab_draw()
draft_ahead(workspace, sample)
with switches:
    controls.switches(workspace)
with switches, st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    controls.paper_rule(workspace)
    controls.advanced(workspace, shown, exact)

with right:
    with st.container(key="tune-first"):
        coloured = live_map.of_embedding(workspace, sample)
        charts.picture(sample.pairs)
        live_map.of_data()
    need.find_smallest(workspace)
    with st.container(key="tune-more"):
        survey = charts.splits(workspace)
        all_drawn = charts.slow_charts(workspace, watch=advised and coloured and bool(survey))
        charts.draws()
    st.caption(
        "Refinement, true lengths, neighbour recall, the predictions and the recommendation are "
        "this project's additions to the DiffRed paper."
    )

with left, st.container(gap="xxsmall", key="tune-notes"):
    advice.eta_note(workspace, watch=all_drawn)
    controls.recall_note(workspace, shown, idle=all_drawn)

if all_drawn and advised:
    finish_ahead(workspace, sample)
