"""The pieces that give every page the same shape."""

from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from diffred_core.settings import PREPROCESSINGS
from diffred_core.support.text import for_markdown
from pages.runtime import address, frame, internals
from pages.runtime.workspace import Workspace


def heading(
    workspace: Workspace,
    question: str,
    next_page: str,
    next_step: str,
    wishes: dict[str, str] | None = None,
    *,
    with_d: bool = False,
) -> DeltaGenerator:
    """The page's question, its data and the next step. Returns the place for the answer.

    `with_d` is for a page that shows the embedding.
    """
    settings, (n_rows, n_features) = workspace.settings, workspace.analysis.shape
    split = f"{settings.k1} principal + {settings.k2} random{settings.extensions}"
    facts = [
        f"**{for_markdown(workspace.dataset.name)}**",
        f"{n_rows:,} × {n_features:,}",
        PREPROCESSINGS[settings.preprocess].lower(),
        *[f"d = {settings.d} ({split})"] * with_d,
    ]
    with st.container(gap="xxsmall", key="heading"):
        with st.container(horizontal=True, vertical_alignment="center", gap="small"):
            st.title(question, anchor=False, width="content")
            about = f"This is DiffRed{settings.explained_extensions()}."
            is_extended = with_d and settings.extensions
            st.caption(
                " · ".join(facts), text_alignment="right", help=about if is_extended else None
            )
            link(workspace, next_page, next_step, wishes)
        return st.container(key="lead")


def link(workspace: Workspace, page: str, label: str, wishes: dict[str, str] | None = None) -> None:
    """`wishes` are parameters that the other page acts on."""
    st.page_link(
        frame.page(page),
        label=label,
        icon=":material/arrow_forward:",
        icon_position="right",
        query_params=address.parameters_of(workspace.visit) | (wishes or {}),
    )


def columns(widths: int | list[float], key: str, gap: Any = "medium") -> list[DeltaGenerator]:
    """Columns that stack in a window too narrow for charts side by side."""
    return list(st.container(key=f"stack-{key}").columns(widths, gap=gap))


def chart(figure: go.Figure, key: str, alt: str) -> None:
    """Show a figure that seldom changes. `alt` describes it to a screen reader."""
    st.plotly_chart(figure, key=key, alt=alt, config={"displayModeBar": False})


def switch(label: str, options: list[str], **more: Any) -> str:
    """A choice about the view alone, which starts at the first option and outlives the page."""
    return st.segmented_control(
        label,
        options,
        default=options[0],
        required=True,
        key=label,
        persist_state="session",
        **more,
    )


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    store: Callable[[Any], object],
    **options: Any,
) -> None:
    """A widget that shows `value`, which is kept elsewhere, and passes changes to `store`.

    Streamlit's own widget values vanish with the page and lag behind links and buttons. The widget
    must stand outside any fragment.
    """
    key = options.pop("key", label)

    def changed() -> None:
        # A fragment's request has every widget's value, also one that `value` has yet to replace.
        if internals.is_fragment_run():
            st.session_state[key] = value
        else:
            store(st.session_state[key])

    st.session_state[key] = value
    widget(label, key=key, on_change=changed, **options)
