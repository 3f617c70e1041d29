"""A 3-D figure that is redrawn in place. `st.plotly_chart` would blink, and lose the camera."""

from collections.abc import Callable
from pathlib import Path

import plotly
import plotly.graph_objects as go
import streamlit as st

from diffred_core.support.files import asset
from pages.runtime import internals

_CONFIG = {"displaylogo": False, "scrollZoom": True, "modeBarButtonsToRemove": ["sendChartToCloud"]}


def live_picture(
    figure: go.Figure, key: str, alt: str, on_pick: Callable[[list[int]], object]
) -> None:
    """`on_pick` gets the `customdata` of a point that is clicked."""
    library = internals.serve_folder("plotly", Path(plotly.__file__).parent / "package_data")
    data = {
        "figure": figure.to_json(),
        "alt": alt,
        "height": figure.layout.height,
        "config": _CONFIG,
        "library": f"{library}/plotly.min.js",
    }

    def picked() -> None:
        if pick := st.session_state[key].get("picked"):
            on_pick(pick["ids"])

    component = st.components.v2.component(
        "live_picture", js=asset("live_picture.js"), isolate_styles=False
    )
    component(key=key, data=data, on_picked_change=picked)
