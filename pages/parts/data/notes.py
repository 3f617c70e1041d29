"""How the data was read. A note that proposes a change has a button that makes it."""

from dataclasses import replace

import streamlit as st

from diffred_core.support.text import for_markdown
from pages.parts.data import comparing
from pages.parts.data.read_form import as_proposed, in_page_words
from pages.runtime.workspace import Workspace


def show_notes(workspace: Workspace) -> None:
    dataset = workspace.dataset
    notes = list(dict.fromkeys(dataset.notes_under(workspace.settings.preprocess)))
    if comparing.is_offered(workspace):  # That choice stands in for the warning.
        wishes = dataset.findings.proposals
        notes = [
            note for note in notes if note not in wishes or "encoder" not in wishes[note].options
        ]
        comparing.choice(workspace)
    for note in (note for note in notes if note in dataset.warnings):
        _place(note, workspace).warning(_shown(note), icon=":material/warning:")
    st.subheader("How it was read")
    plain = [note for note in notes if note not in dataset.warnings]
    with st.container(gap=None):
        for note in plain or [
            "Nothing else had to be assumed." if notes else "Nothing had to be assumed."
        ]:
            _place(note, workspace).markdown(f"- {_shown(note)}")


def _shown(note: str) -> str:
    return for_markdown(in_page_words(note))


def _place(note: str, workspace: Workspace) -> "st.delta_generator.DeltaGenerator":
    """Where the note's words go: beside its button, if it has one."""
    source, dataset = workspace.source, workspace.dataset
    proposal = dataset.findings.proposals.get(note)
    if proposal is None or (proposal.options and not source.files):
        return st.container()
    words, button = st.columns([4, 1.1], vertical_alignment="center")
    wanted = replace(source, options=as_proposed(source.options, proposal))
    button.button(
        proposal.title,
        key=f"proposal {dataset.notes.index(note)}",
        on_click=workspace.visit.want,
        args=(wanted, proposal.preprocess),
        width="stretch",
    )
    return words
