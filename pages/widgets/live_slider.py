"""A slider that reruns its fragment while it is still held. Streamlit's own waits for release."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from diffred_core.support.files import asset

T = TypeVar("T")


def live_slider(
    label: str,
    options: Sequence[T],
    default: T,
    *,
    key: str,
    text: Callable[[T], str] = str,
    colour: str | None = None,
) -> T:
    """The chosen one of `options`. Call it in an `st.fragment` that redraws little."""
    index = st.session_state.get(key, {}).get("index")
    if type(index) is not int or not 0 <= index < len(options):
        index = options.index(default)
    data = {"label": label, "texts": list(map(text, options)), "index": index, "colour": colour}
    slider_component("live_slider")(key=key, data=data, on_index_change=lambda: None)
    return options[index]


def slider_component(name: str, *styles: str) -> Callable[..., Any]:
    """The component in `assets/scripts/{name}.js`, which builds on the shared slider."""
    return st.components.v2.component(
        name,
        js=asset("slider.js") + asset(f"{name}.js"),
        css="\n".join(map(asset, ("slider.css", *styles))),
        isolate_styles=False,
    )
