"""What stands between a visitor and an encoder: the owner's leave, an extra, or a download."""

import streamlit as st

from diffred_core.encoders.catalogue import Encoder, built_in, how_to_install
from diffred_core.encoders.locating import is_at_hand, locate
from diffred_core.encoders.terms import refusal, under
from diffred_core.support.text import for_markdown
from pages.runtime.allowing import is_allowed, terms_for
from pages.runtime.jobs import Job, Lane
from pages.runtime.server import board
from pages.runtime.workspace import Workspace
from pages.widgets.progress import result_or_progress


def obstacle(encoder: Encoder) -> str | None:
    """Why it cannot be used here, as Markdown."""
    known = built_in(encoder)
    if known and not known.can_run:
        words, _, command = how_to_install().rpartition(": ")
        return f"This needs an extra that is not installed. {for_markdown(words)}: `{command}`"
    return None if is_allowed(encoder.name) else for_markdown(refusal(encoder.title))


def is_ready(workspace: Workspace, encoder: Encoder, key: str) -> bool:
    """If it is not, say why, or offer its download."""
    if reason := obstacle(encoder):
        st.caption(reason)
        return False
    known, wanted = built_in(encoder), f"download {key} {encoder.name}"
    if known is None or is_at_hand(encoder):
        st.session_state.pop(wanted, None)
        return True
    if not st.session_state.get(wanted):
        st.button(
            f"Download the encoder for {known.purpose} ({known.megabytes} MB)",
            key=f"agree {key}",
            icon=":material/download:",
            help=f"{encoder.name} is downloaded once, from the Hugging Face Hub.",
            on_click=st.session_state.__setitem__,
            args=(wanted, True),
        )
        return False

    def download(_: Job) -> None:
        with under(terms_for(None, [encoder.name])):
            locate(encoder, is_asked=True)

    def cancel() -> None:
        del st.session_state[wanted]
        workspace.cancel("download")

    job = board.request(
        ((workspace.source,), "download", encoder),
        download,
        lane=Lane.ENCODE,
        visitor=workspace.visit.id,
        slot="download",
        private=False,
    )
    result_or_progress(job, "Downloading the encoder", on_cancel=cancel)
    if job.done and job.error is None:
        board.forget(job)
        return True
    return False
