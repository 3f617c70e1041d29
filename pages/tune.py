"""Which k1, k2 and η should I use, and what do they cost me?"""

import streamlit as st

from diffred_core.method.findings import read_costs, read_split
from diffred_core.support.files import asset
from pages.parts.tune import charts, controls, live_map, need
from pages.parts.tune.panel import draft_ahead, finish_ahead, fixed_sample, resting_job, tuner_panel
from pages.runtime import address, frame
from pages.widgets import layout
from pages.widgets.progress import result_or_progress

workspace = frame.begin()
settings = workspace.settings
st.html(f"<style>{asset('points.css')}{asset('tuner.css')}</style>")
lead = layout.heading(
    workspace,
    "Which k1, k2 and η?",
    "map",
    "Map this embedding",
    address.SHOW_EMBEDDING,
    with_d=True,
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
        resting = resting_job(workspace)
        sample = fixed_sample(workspace)
        # The page goes on without it, so that the sliders stay alive and show a draft.
        plain = result_or_progress(resting, "Choosing among the draws", patience=0.5)
        refined = controls.refinement(workspace, plain)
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

if plain is None:
    lead.markdown("Drag a slider: the map and the numbers follow while you hold it.")
else:
    recall = plain.tuner.recall(settings.k1, settings.k2, settings.eta)
    sentence = read_costs(settings.d, plain.stress.value, recall.value)
    sentence = read_split(survey, settings.k1) if survey else sentence
    lead.markdown(sentence + " That is before refinement." * settings.refine)
if all_drawn:
    finish_ahead(workspace, sample)
