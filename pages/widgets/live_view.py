"""A chart, a sentence or some tiles that follow the page's live sliders, without a rerun."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

import numpy as np
import streamlit as st

from diffred_core.plots.panels import Chart
from diffred_core.support.files import asset

_SCRIPTS = "slider.js", "axes.js", "marks.js", "chart.js", "tiles.js", "live_view.js"
_SENT_AS = {np.dtype(kind): kind for kind in ("u1", "i2", "f2", "f4")}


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


def packed(value: Any) -> Any:
    """As JSON can carry it, with each array as its bytes."""
    if isinstance(value, np.ndarray):
        kind = _SENT_AS.get(value.dtype, "f8")
        return {"packed": kind, "bytes": b64encode(value.astype(f"<{kind}").tobytes()).decode()}
    if isinstance(value, dict):
        return {name: packed(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [packed(part) for part in value]
    if is_dataclass(value):
        return packed(vars(value))
    return value.item() if isinstance(value, np.generic) else value
