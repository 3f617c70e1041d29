"""Which encoders this server lets its visitors use."""

from collections.abc import Iterable
from pathlib import Path

import streamlit as st

from diffred_core.data.source import OPENED
from diffred_core.encoders.catalogue import BUILT_IN
from diffred_core.encoders.locating import is_at_hand
from diffred_core.encoders.terms import Terms, listed_by_owner
from pages.runtime import uploads

_OWN_MACHINE = ("127.0.0.1", "localhost", "::1")


def is_allowed(name: str) -> bool:
    """On a server for others, the owner allows an encoder by listing or by downloading it."""
    if any(data.encoder and data.encoder.name == name for data in OPENED.values()):
        return True
    if (listed := listed_by_owner()) is not None:
        return name in listed
    is_private = st.get_option("server.address") in _OWN_MACHINE
    return name in BUILT_IN and (is_private or is_at_hand(BUILT_IN[name].encoder))


def terms_for(path: str | None, agreed: Iterable[str] = ()) -> Terms:
    """For work on the file at `path`. An upload's vectors lie in its folder, and go with it."""
    folder = Path(path).parent if path and uploads.is_upload(path) else None
    return Terms(is_allowed, frozenset(agreed), folder)
