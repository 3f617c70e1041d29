"""What a chapter is made of, and how it is laid out."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from diffred_core.plots.panels import Chart
from diffred_core.support.files import ASSETS
from pages.runtime.workspace import Workspace
from pages.widgets import layout
from pages.widgets.live_slider import Frame, live_slider
from pages.widgets.live_view import live_view

_STYLE = ASSETS / "styles" / "lesson.css"
_HEIGHT = "clamp(300px, 100vh - 370px, 600px)"
T = TypeVar("T")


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


def present(
    label: str,
    options: Sequence[T],
    default: T,
    shown_at: Callable[[T], tuple[Chart, str]],
    *,
    alt: str,
    height: str = _HEIGHT,
    **slider: Any,
) -> None:
    """A slider, and for each of its options a picture with a sentence on what it shows."""

    def frame_of(option: T) -> Frame:
        chart, reading = shown_at(option)
        return {"picture": chart, "reading": _unbroken(reading)}

    live_slider(label, options, default, frame_of, key=f"lesson: {label}", **slider)
    live_view("picture", alt, height=height)
    with st.container(key="lesson-reading"):
        live_view("reading")


def _unbroken(text: str) -> str:
    """Keep each formula on one line."""
    return re.sub(r" ([=+−]) ", "\u00a0\\1\u00a0", text)
