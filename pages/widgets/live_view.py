"""A chart, a sentence or some tiles that follow the page's live sliders, without a rerun."""

from collections.abc import Callable

import streamlit as st

from diffred_core.plots.panels import Chart
from diffred_core.support.browser import packed
from diffred_core.support.files import asset

_SCRIPTS = "slider.js", "packing.js", "axes.js", "marks.js", "chart.js", "tiles.js", "live_view.js"


def live_view(
    name: str,
    alt: str = "",
    chart: Chart | None = None,
    *,
    height: str = "",
    waiting: bool = False,
    on_pick: Callable[[int], object] | None = None,
) -> None:
    """Show what each frame has under `name`: an `Overlay` goes on top of `chart`.

    `height` is a chart's, in CSS. While `waiting` for its chart, a view keeps the last one.
    `on_pick` gets the `customdata` of a point that is clicked.
    """
    key = f"view-{name}"

    def picked() -> None:
        if on_pick is not None and type(pick := st.session_state[key].get("picked")) is int:
            on_pick(pick)

    component = st.components.v2.component(
        "live_view", js="".join(map(asset, _SCRIPTS)), css=asset("view.css"), isolate_styles=False
    )
    data = {"name": name, "alt": alt, "chart": packed(chart), "height": height, "waiting": waiting}
    component(key=key, data=data, on_picked_change=picked)
