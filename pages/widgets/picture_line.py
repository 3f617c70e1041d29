"""Sends the browser the pictures that it asks for: the server's half of `picture_store.js`."""

import time
from typing import Any

import streamlit as st

from diffred_core.data.dataset import Dataset
from diffred_core.plots.pictures import picture_addresses
from pages.runtime.frame import showing_errors
from pages.widgets.modules import module_component
from pages.widgets.peek import caption_of

_KEY = "picture-line"
_THUMBNAIL_SIDES, _LARGE_SIDE = (64, 128, 256, 512), 1600
# A reply holds up the visitor's next click, so it has only what can be made in this time.
_REPLY_SECONDS, _BATCH, _MOST_ROWS = 0.25, 8, 200


@st.fragment
@showing_errors()
def picture_line(dataset: Dataset, mark: str) -> None:
    """`mark` must change whenever the data does."""
    reply = reply_to(st.session_state.get(_KEY, {}).get("request"), dataset, mark)
    component = module_component("picture_line", "viewer/picture_store.js")
    component(key=_KEY, data=reply, on_request_change=lambda: None)


def reply_to(request: Any, dataset: Dataset, mark: str) -> dict[str, Any]:
    """A request that is malformed, or was made of other data, gets no pictures."""
    match request:
        case {"id": number, "mark": asked_of, "side": int(side), "rows": list(rows)} if (
            asked_of == mark and side in (*_THUMBNAIL_SIDES, _LARGE_SIDE)
        ):
            rows = rows[: 1 if side == _LARGE_SIDE else _MOST_ROWS]
            rows = [row for row in rows if type(row) is int and 0 <= row < dataset.X.shape[0]]
            return {
                "mark": mark,
                "id": number,
                "side": side,
                "pictures": _made(dataset, rows, side),
            }
    return {"mark": mark}


def _made(dataset: Dataset, rows: list[int], side: int) -> list[dict[str, Any]]:
    made: list[dict[str, Any]] = []
    deadline = time.monotonic() + _REPLY_SECONDS
    for start in range(0, len(rows), _BATCH):
        batch = rows[start : start + _BATCH]
        for row, address in zip(batch, picture_addresses(dataset, batch, side), strict=True):
            caption = caption_of(dataset, row) if side == _LARGE_SIDE else None
            made.append({"row": row, "address": address, "caption": caption})
        if time.monotonic() > deadline:
            break
    return made
