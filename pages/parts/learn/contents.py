"""The chapters in order, and the way between them. The address says which one is open."""

from typing import Any

import streamlit as st

from diffred_core.support.text import for_markdown
from pages.parts.learn import (
    bounds,
    distortion,
    lengths,
    limits,
    neighbours,
    pca,
    random_maps,
    split,
    stable_rank,
)
from pages.parts.learn.chapter import Chapter
from pages.widgets import layout

CHAPTERS = {
    module.CHAPTER.slug: module.CHAPTER
    for module in (
        distortion,
        pca,
        random_maps,
        stable_rank,
        split,
        bounds,
        lengths,
        neighbours,
        limits,
    )
}
_SLUGS = list(CHAPTERS)


def choose_chapter() -> Chapter:
    """Show the chooser, with previous and next, and return the chapter in the address."""
    with st.container(gap="xsmall"):
        chooser = st.container(horizontal=True, vertical_alignment="center", gap="xsmall")
        slug = _slug_in_address()
    place = _SLUGS.index(slug)
    with chooser:
        layout.bound(
            st.segmented_control,
            "Chapter",
            slug,
            _open,
            options=_SLUGS,
            format_func=lambda each: f"{_SLUGS.index(each) + 1} · {CHAPTERS[each].name}",
            required=True,
            label_visibility="collapsed",
            key="chapter chooser",
        )
        with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
            _step("Previous", place - 1, icon=":material/chevron_left:")
            _step("Next", place + 1, icon=":material/chevron_right:", icon_position="right")
    return CHAPTERS[slug]


def _slug_in_address() -> str:
    slug = st.query_params.get("chapter", _SLUGS[0])
    if slug in CHAPTERS:
        return slug
    notice = f"There is no chapter “{slug[:40]}”, so the first one is shown."
    st.info(for_markdown(notice), icon=":material/info:")
    return _SLUGS[0]


def _step(label: str, place: int, **look: Any) -> None:
    beyond = not 0 <= place < len(_SLUGS)
    st.button(label, key=label, disabled=beyond, on_click=lambda: _open(_SLUGS[place]), **look)


def _open(slug: str) -> None:
    st.query_params["chapter"] = slug
