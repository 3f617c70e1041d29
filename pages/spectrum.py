"""How is the variance spread, and is this data for PCA or for random maps?"""

import streamlit as st

from diffred_core.method.findings import read_spectrum
from diffred_core.plots import spectrum as plots
from pages.runtime import frame
from pages.runtime.visit import SLIDER_K
from pages.widgets import layout

workspace = frame.begin()
visit, settings, spectrum = workspace.visit, workspace.settings, workspace.analysis.spectrum
k1, known = settings.k1, len(spectrum.values)
lead = layout.heading(workspace, "How is the variance spread?", "tune", "Tune k1 and k2")
lead.markdown(read_spectrum(spectrum, k1))


def set_k1(value: int) -> None:
    k2 = settings.d - value if visit.hold_d else min(settings.k2, workspace.most_d - value)
    visit.set(k1=value, k2=max(k2, 1 - value, 0))


with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    most = max(k1, min(SLIDER_K, workspace.most_d, workspace.analysis.depth))
    layout.bound(
        st.slider,
        "k1, principal components",
        k1,
        set_k1,
        min_value=0,
        max_value=most,
        key=f"k1 to {most}",
        width=380,
    )
    scale = layout.switch("Scale", ["Linear", "Log"])
    shown = known
    if known > 101 and layout.switch("Components", ["First 100", "All"]) != "All":
        shown = 100

if not spectrum.complete:
    st.caption(
        f"Both sides of this matrix are long, so only the leading {known} of its "
        f"{min(workspace.analysis.shape):,} singular values are shown. p and ρ(A*) still count "
        "all of the energy."
    )
layout.chart(
    plots.singular_values(spectrum, k1, shown, log=scale == "Log"),
    "values",
    "The singular values, largest first",
)
left, right = st.columns(2, gap="medium")
with left:
    layout.chart(plots.explained(spectrum, k1, shown), "explained", "Cumulative p against k1")
    st.caption("What the components keep exactly. Only the rest, 1 − p, can be distorted.")
with right:
    figure = plots.residual_stable_ranks(spectrum, k1, shown)
    layout.chart(figure, "ranks", "The residual's stable rank against k1")
    st.caption(
        "How evenly the rest is spread. The higher this is, the less a draw depends on luck."
    )
