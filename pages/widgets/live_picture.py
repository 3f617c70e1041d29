"""A figure that is redrawn in place.

`st.plotly_chart` builds a new chart for each new figure, which blinks, and loses the zoom and a
3-D camera.
"""

from collections.abc import Callable
from pathlib import Path

import plotly
import plotly.graph_objects as go
import streamlit as st

from diffred_core.support.files import asset
from pages.runtime import internals

_STILL = {"displayModeBar": False, "scrollZoom": False}
_ZOOMABLE = {
    "displaylogo": False,
    "scrollZoom": True,
    "modeBarButtonsToRemove": ["autoScale2d", "sendChartToCloud", "select2d", "lasso2d", "pan2d"],
}


def live_picture(
    figure: go.Figure,
    key: str,
    alt: str,
    *,
    on_pick: Callable[[list[int]], object] | None = None,
    zoomable: bool = False,
) -> None:
    """`on_pick` gets the `customdata` of the points that are clicked, boxed or lassoed."""
    library = internals.serve_folder("plotly", Path(plotly.__file__).parent / "package_data")
    data = {
        "figure": figure.to_json(),
        "alt": alt,
        "height": figure.layout.height,
        "config": _ZOOMABLE if zoomable else _STILL,
        "picks": on_pick is not None,
        "library": f"{library}/plotly.min.js",
    }

    def picked() -> None:
        if on_pick is not None and (pick := st.session_state[key].get("picked")):
            on_pick(pick["ids"])

    component = st.components.v2.component(
        "live_picture", js=asset("live_picture.js"), isolate_styles=False
    )
    component(key=key, data=data, on_picked_change=picked)
