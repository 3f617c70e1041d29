"""The selected rows: what is known of them, and what sets them apart."""

from html import escape

import numpy as np
import pandas as pd
import streamlit as st

from diffred_core.plots import maps
from diffred_core.plots.theme import DIFFRED
from diffred_core.support.text import for_markdown
from diffred_core.viewer.conditions import MAP, REVIEW
from diffred_core.viewer.exploring import Contrast, distinctive_words, spectrum_axis
from diffred_core.viewer.listing import cut
from pages.parts.map.view import MapView
from pages.runtime.jobs import Lane
from pages.runtime.map_jobs import digest
from pages.runtime.workspace import Workspace
from pages.widgets.layout import chart
from pages.widgets.progress import result_or_progress
from pages.widgets.rows import show_pictures

_PICTURES, _LONGEST_TITLE = 15, 120


def verdict(workspace: Workspace) -> None:
    """That of the last search, or of the last cluster which was picked by its name."""
    exploration = workspace.visit.exploration
    # The lists show their own verdicts, and must not move under the pointer.
    skipped = REVIEW, MAP if exploration.panel == "Clusters" else None
    for judged in [c for c in exploration.conditions if c.verdict and c.source not in skipped][-1:]:
        title = for_markdown(cut(judged.parts[0], _LONGEST_TITLE))
        st.caption(f"**{title}**  \n{for_markdown(judged.verdict)}")
        for warning in filter(None, (found.warning for found in judged.nearest)):
            st.warning(for_markdown(warning))


def details(view: MapView, selected: np.ndarray) -> None:
    workspace, dataset, listed = view.workspace, view.workspace.dataset, selected
    if view.neighbours is not None:
        listed = np.concatenate([selected, view.neighbours])
        st.caption(
            f"The map joins the row to its {len(view.neighbours)} nearest in the original data: "
            "a long line is a tear."
        )
    elif unseen := int(np.isin(selected, view.drawn.rows, invert=True, kind="table").sum()):
        st.caption(f"{unseen:,} of them are not on this map.")
    if dataset.has_pictures:
        spread = np.linspace(0, len(listed) - 1, min(len(listed), _PICTURES)).astype(int)
        show_pictures(dataset, listed[spread], 52)
    # A position in an encoder's vector means nothing to a reader, so those are never compared.
    is_encoded = dataset.encoder is not None or (dataset.has_pictures and not dataset.image_shape)
    by_words = is_encoded and not dataset.has_pictures and dataset.text_column is not None
    if len(selected) < dataset.X.shape[0] and (by_words or not is_encoded):
        st.markdown("**What sets them apart**" if len(selected) > 1 else "**What sets it apart**")
        (_words if by_words else _contrast)(workspace, selected)


def _words(workspace: Workspace, selected: np.ndarray) -> None:
    texts = workspace.dataset.metadata[workspace.dataset.text_column]
    job = workspace.job(
        "words", digest(selected), lambda _: distinctive_words(texts, selected), Lane.QUICK
    )
    found = result_or_progress(job, "Comparing the words", patience=0.3)
    if found is not None and len(found):
        st.html(_word_table(found))
    elif found is not None:
        st.caption("No word is much more common in the selection than in the other texts.")


def _word_table(words: pd.DataFrame) -> str:
    rows = "".join(
        f'<tr title="In {share:.1%} of the selected texts, and {rest:.1%} of the others">'
        f'<th scope="row">{escape(word[:60])}</th>'
        f'<td><div style="width:{share:.0%};background:{DIFFRED}"></div><td>{share:.0%}'
        for word, share, rest in words.itertuples(index=False)
    )
    caption = "These words are rarer elsewhere. A bar is the share of selected texts with the word."
    return f'<table class="contrast"><caption>{caption}</caption>{rows}</table>'


def _contrast(workspace: Workspace, selected: np.ndarray) -> None:
    dataset = workspace.dataset
    made = workspace.job("contrast", (), lambda _: Contrast(dataset), Lane.QUICK)
    judge = result_or_progress(made, "Measuring the features", patience=0.3)
    if judge is None:
        return
    axis = spectrum_axis(dataset)
    by_means = dataset.image_shape is not None or axis is not None
    compare = judge.means if by_means else judge.strongest
    job = workspace.job("apart", digest(selected), lambda _: compare(selected), Lane.QUICK)
    found = result_or_progress(job, "Comparing the features", patience=0.3)
    if found is None:
        return
    if dataset.image_shape is not None:
        st.container(key="pictures-means").image(
            maps.mean_pictures(found[0], found[1], dataset.image_shape),
            ["Their mean", "The rest", "Red: brighter"],
            width=92,
            output_format="PNG",
        )
    elif axis is not None:
        chart(
            maps.mean_curves(axis, *found),
            "curves",
            "The mean curve of the selection and of the rest",
        )
    else:
        st.html(maps.contrast_table(found))
