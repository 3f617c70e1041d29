"""A figure that is redrawn in place.

`st.plotly_chart` builds a new chart for each new figure, which is slow, blinks, and puts a 3-D
camera back where it began.
"""

from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

from pages.common import layout

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")
_FAILED = "live picture failed"


def load_plotly() -> None:
    """Call this once a page. The browser fetches Plotly only for a chart, so give it one."""
    with st.container(key="plotly-loader"):
        layout.chart(go.Figure(layout={"height": 10}), "empty chart", "An empty chart")


def live_picture(figure: go.Figure, key: str, alt: str) -> None:
    """Falls back on an ordinary chart if a release of Streamlit keeps its Plotly to itself."""
    if st.session_state.get(_FAILED):
        layout.chart(figure, f"plain {key}", alt)
        return
    component = st.components.v2.component("live_picture", js=_SCRIPT, isolate_styles=False)
    component(
        key=key,
        data={"figure": figure.to_json(), "alt": alt, "height": figure.layout.height},
        on_failed_change=lambda: st.session_state.update({_FAILED: True}),
    )
