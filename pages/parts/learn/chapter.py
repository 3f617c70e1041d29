"""What a chapter is made of, and how it is laid out."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import plotly.graph_objects as go
import streamlit as st

from diffred_core.support.files import ASSETS
from pages.runtime.workspace import Workspace
from pages.widgets import layout
from pages.widgets.live_picture import live_picture

_STYLE = ASSETS / "styles" / "lesson.css"


@dataclass(frozen=True, kw_only=True)
class Chapter:
    """`explore` draws the slider and its picture. `asides` are cards below, by their headings."""

    slug: str
    name: str
    title: str
    lead: str
    paragraphs: tuple[str, ...]
    question: str
    answer: str
    explore: Callable[[Workspace], object]
    asides: dict[str, str] = field(default_factory=dict)


def show(chapter: Chapter, workspace: Workspace) -> None:
    st.html(_STYLE)
    # Keyed by chapter, so that an answer left open does not give away the next one.
    words, picture = layout.columns([1, 1.75], f"lesson-{chapter.slug}", gap="large")
    with words, st.container(key="lesson-words"):
        st.header(chapter.title, anchor=False)
        st.markdown(_unbroken("\n\n".join(chapter.paragraphs)))
        with st.container(key="lesson-question", gap="xsmall"):
            st.markdown(f"**Try it.** {_unbroken(chapter.question)}")
            st.expander("Answer", key=f"answer-{chapter.slug}").markdown(_unbroken(chapter.answer))
    with picture, st.container(key="lesson-picture", gap="xsmall"):
        chapter.explore(workspace)
    if chapter.asides:
        with st.container(key="lesson-asides"):
            places = layout.columns(len(chapter.asides), "asides")
        for place, (heading, text) in zip(places, chapter.asides.items(), strict=True):
            place.markdown(f"**{heading}** {text}")


def present(figure: go.Figure, key: str, alt: str, reading: str) -> None:
    """The picture, and under it a sentence on what it now shows."""
    live_picture(figure, f"picture-{key}", alt)
    st.container(key="lesson-reading").markdown(_unbroken(reading))


def _unbroken(text: str) -> str:
    """Keep each formula on one line."""
    return re.sub(r" ([=+−]) ", "\u00a0\\1\u00a0", text)
