"""How is the variance spread, and is this data for PCA or for random maps?"""

import streamlit as st

from diffred_core.advice.findings import read_spectrum
from diffred_core.plots import spectrum as plots
from diffred_core.plots.panels import Chart, Overlay
from diffred_core.plots.theme import PRINCIPAL
from diffred_core.plots.tiles import gallery_for
from diffred_core.support.text import figure, for_markdown, percent
from pages.runtime import frame
from pages.runtime.jobs import Lane
from pages.widgets import layout
from pages.widgets.live_slider import Frame, live_slider
from pages.widgets.live_view import live_view
from pages.widgets.progress import result_or_progress

COMPONENTS = {
    "images": "Light and dark are a component's two signs.",
    "photographs": "Each shows the image that scores highest, above the one that scores lowest.",
    "curves": "Each is drawn across the columns, in their order.",
    "words": "The features that weigh most in each, with their signs.",
    "meanings": "Each is shown by the words whose texts lie most along it (+) or against it (−).",
    "features": "The features that weigh most in each, with their signs.",
}

workspace = frame.begin()
visit, settings, analysis = workspace.visit, workspace.settings, workspace.analysis
dataset, spectrum, known = workspace.dataset, analysis.spectrum, len(analysis.spectrum.values)
most = max(settings.k1, workspace.slider_ends[0])
lead = layout.heading(workspace, "How is the variance spread?", "tune", "Find the best embedding")
lead.markdown(read_spectrum(spectrum, 0))

top_left, top_right = layout.columns(2, "slider")
left, right = layout.columns(2, "spectrum")
with left, st.container(gap="xsmall"):
    st.markdown("**What the components keep of a row, and what the random directions must carry**")
    job = workspace.job("gallery", most, lambda _: gallery_for(dataset, analysis, most), Lane.QUICK)
    with st.container():
        gallery = result_or_progress(job, "Building the components", patience=1)
    live_view("rows", "Some rows, each rebuilt from k1 components, and its residual")
    if gallery is not None:
        st.markdown(f"**The components.** {COMPONENTS[gallery.kind]} {gallery.note}")
    live_view("components", "The principal components around k1")

with right, st.container(gap="xsmall"):
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.markdown("**The singular values**", width="stretch")
        scale = layout.switch("Scale", ["Linear", "Log"], label_visibility="collapsed")
        shown, choices = known, [f"First {workspace.reach}", "All"]
        if (
            known > workspace.reach + 1
            and layout.switch("Components", choices, label_visibility="collapsed") != "All"
        ):
            shown = workspace.reach
    values = Chart([plots.value_panel(spectrum, shown, log=scale == "Log")])
    live_view(
        "values", "The singular values, largest first", values, height="clamp(220px, 31vh, 340px)"
    )
    alt = "p and the residual's stable rank against k1"
    live_view("curves", alt, plots.curves(spectrum, shown), height="clamp(190px, 27vh, 290px)")
    st.caption(
        "Only the rest, 1 − p, can be distorted. The higher its stable rank ρ(A\\*), the more "
        "evenly it is spread, and the less a draw depends on luck."
    )
    if not spectrum.complete:
        st.caption(
            f"Both sides of this matrix are long, so only the leading {known} of its "
            f"{min(analysis.shape):,} singular values are shown. p and ρ(A*) still count all of "
            "the energy."
        )
    for note in analysis.notes:
        st.caption(for_markdown(note))


def frame_of(k1: int) -> Frame:
    share, rank = percent(spectrum.explained(k1)), figure(spectrum.residual_stable_rank(k1))
    rest = f"The residual's stable rank is **ρ(A\\*) = {rank}**."
    if k1 >= spectrum.rank:
        rest = "No residual is left."
    views = {
        "reading": f"The components keep **p = {share}** of the energy.\n{rest}",
        "values": Overlay([plots.value_marks(spectrum, k1)]),
        "curves": plots.curve_marks(spectrum, k1),
    }
    if gallery is None:
        return views
    return views | {"rows": gallery.rows(k1), "components": gallery.components(k1)}


def set_k1(value: int) -> None:
    k2 = settings.d - value if visit.hold_d else min(settings.k2, workspace.most_d - value)
    visit.set(k1=value, k2=max(k2, 1 - value, 0))


with top_left:
    live_slider(
        "k1, principal components",
        range(most + 1),
        settings.k1,
        frame_of,
        key="spectrum-k1",
        context=(workspace.identity, gallery is None),
        colour=PRINCIPAL,
        store=set_k1,
    )
with top_right:
    live_view("reading")
