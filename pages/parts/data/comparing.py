"""The choice for texts and photographs: to compare them by meaning, or by words or pixels."""

from dataclasses import replace
from pathlib import PurePath

import streamlit as st

from diffred_core.data.dataset import Dataset
from diffred_core.encoders.catalogue import BUILT_IN, NONE, PHOTOGRAPHS, BuiltIn
from diffred_core.encoders.language import languages_of
from diffred_core.encoders.locating import is_at_hand
from diffred_core.encoders.terms import listed_by_owner
from diffred_core.support.text import for_markdown
from pages.runtime.jobs import Job, Lane
from pages.runtime.waiting import wait_for
from pages.runtime.workspace import Workspace
from pages.widgets.encoder import obstacle
from pages.widgets.layout import bound

_WORDS = {
    "texts": ("Words", "Texts are near if they share words (TF-IDF). This is quick."),
    "images": ("Pixels", "Images are near if their colours and backgrounds match. This is quick."),
}
_MEANING = {
    "texts": "Texts are near if they say similar things, in whatever words.",
    "images": "Images are near if they show similar things.",
}


def is_offered(workspace: Workspace) -> bool:
    return bool(workspace.source.files) and "encoder" in workspace.dataset.findings.offers


def choice(workspace: Workspace) -> None:
    source, dataset = workspace.source, workspace.dataset
    rows = "images" if dataset.images else "texts"
    best = PHOTOGRAPHS if dataset.images else _for_texts(workspace)
    current = dataset.encoder.name if dataset.encoder else NONE
    reason = obstacle(best.encoder)
    usual = current if current in BUILT_IN else best.encoder.name
    options = {usual: ("Meaning", f"{_MEANING[rows]} {_cost(BUILT_IN[usual])}")}
    # The server's owner may have named models of their own.
    for name in sorted({current, *(listed_by_owner() or ())} - {NONE, *BUILT_IN}):
        title = PurePath(name).name if PurePath(name).is_absolute() else name
        options[name] = "Meaning, by " + for_markdown(title), "It is downloaded if need be."
    if usual != current and reason:
        del options[usual]
    options[NONE] = _WORDS[rows]

    def choose(name: str) -> None:
        wanted = replace(source.options, encoder=name)
        if name != NONE:
            wanted = replace(wanted, image_size=None, image_colour=None, transpose=False)
        workspace.visit.want(replace(source, options=wanted))

    with st.container(border=True, key="compare-by", gap="xsmall"):
        bound(
            st.radio,
            f"**Compare the {rows} by**",
            current,
            choose,
            key="compare by",
            options=list(options),
            format_func=lambda name: options[name][0],
            captions=[caption for _, caption in options.values()],
        )
        if reason and not dataset.encoder:
            st.info(
                f"A pretrained model for {best.purpose} would compare these by meaning. {reason}",
                icon=":material/lightbulb:",
            )


def _cost(known: BuiltIn) -> str:
    if is_at_hand(known.encoder):
        return f"The pretrained model for {known.purpose} is on this machine already."
    return f"This downloads a pretrained model for {known.purpose}, once: {known.megabytes} MB."


def _for_texts(workspace: Workspace) -> BuiltIn:
    dataset: Dataset = workspace.dataset

    def work(_: Job) -> BuiltIn:
        texts = dataset.metadata[dataset.text_column].dropna().astype(str).tolist()
        return languages_of(texts).best_encoder

    return wait_for(workspace.job("language", (), work, Lane.QUICK), "Looking at the language")
