"""One doubtful label at a time, with the neighbours that doubt it, to accept or reject."""

from html import escape

import numpy as np
import streamlit as st

from diffred_core.data.dataset import Dataset
from diffred_core.plots.cluster_list import excerpts
from diffred_core.plots.pictures import picture_addresses
from diffred_core.review.entries import LABELS
from diffred_core.support.text import counted, quoted
from pages.parts.map.view import MapView

_PICTURE_SIDE = 128


def suspect(view: MapView) -> None:
    """The one selected row if it is doubtful, or else the next of the list that is undecided."""
    workspace, selected = view.workspace, view.workspace.visit.exploration.selection
    if view.clusters is None or selected is None or (view.open_key != LABELS and len(selected) > 1):
        return
    doubts, corrections = view.clusters.review.doubts, workspace.corrections
    places = np.flatnonzero(np.isin(doubts.rows, selected))
    if not len(places):
        return
    verdicts = corrections.verdicts()
    waiting = places[~np.isin(doubts.rows[places], verdicts.index)]
    dataset, shown = workspace.dataset, (places if len(selected) == 1 else waiting)[:1]
    with st.container(border=True, gap="xsmall", key="suspect"):
        # The buttons come first, so that they stay under the pointer from one row to the next.
        with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
            for label, accepts in (("Accept", True), ("Reject", False)):
                st.button(
                    label,
                    type="primary" if accepts else "secondary",
                    disabled=not len(shown),
                    on_click=corrections.decide,
                    args=(doubts.suggested.iloc[shown], accepts),
                )
            last = corrections.steps[-1:]
            st.button("Undo", disabled=not last, on_click=corrections.undo, args=tuple(last))
        for at in shown.tolist():
            row = int(doubts.rows[at])
            st.html(_card(dataset, row, doubts.suggested.iloc[at], doubts.neighbours[at]))
            if row in verdicts.index:
                st.caption(f"You have {verdicts[row]} this suggestion.")
    accepted = int((verdicts == "accepted").sum())
    st.caption(
        f"You have accepted {accepted:,} and rejected {len(verdicts) - accepted:,}; the selection "
        f"has {len(waiting):,} more. The downloads have the corrected labels beside the original."
    )
    if len(waiting) > 1:
        st.button(
            f"Accept all {counted(len(waiting), 'undecided suggestion')}",
            on_click=corrections.decide,
            args=(doubts.suggested.iloc[waiting], True),
        )


def _card(dataset: Dataset, row: int, suggested: object, voters: list[int]) -> str:
    assert dataset.labels is not None
    own, other = (escape(quoted(label)) for label in (dataset.labels.iloc[row], suggested))
    numbers = [f"{number + 1:,}" for number in dataset.input_positions[[row, *voters]].tolist()]
    named = f"Row{'s' * (len(voters) > 1)} {', '.join(f'#{number}' for number in numbers[1:])}"
    return (
        f'<div class="suspect"><p>Change row {numbers[0]} from {own} to <b>{other}</b>?</p>'
        f'{_contents(dataset, [row])}</div><div class="suspect voters">'
        f"<p>These neighbours have the suggested label:</p>"
        f"{_contents(dataset, voters) or f'<p>{named}</p>'}</div>"
    )


def _contents(dataset: Dataset, rows: list[int]) -> str:
    """The rows' pictures or texts, if they have any."""
    if dataset.has_pictures:
        addresses = picture_addresses(dataset, rows, _PICTURE_SIDE)
        numbers = (dataset.input_positions[rows] + 1).tolist()
        pairs = zip(addresses, numbers, strict=True)
        images = "".join(f'<img src="{at}" alt="Row {n}" title="Row {n}">' for at, n in pairs)
        return f"<p>{images}</p>"
    return "".join(f"<p><q>{escape(text)}</q></p>" for text in excerpts(dataset, rows) if text)
