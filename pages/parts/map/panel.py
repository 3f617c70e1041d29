"""The panel beside the picture: how far to trust it, the clusters, the selection and filters."""

import streamlit as st

from diffred_core.map_layout.findings import measures_table, read_lost_neighbours
from diffred_core.plots import maps
from diffred_core.review.entries import DUPLICATES, LABELS, LEAKS
from diffred_core.support.text import for_markdown
from pages.parts.map import filters, findings, searching, second_file, selection, suspects
from pages.parts.map.clusters import cluster_list
from pages.parts.map.controls import ABOUT_ANCHORED, origin_switch
from pages.parts.map.view import MapView
from pages.runtime.jobs import Job, Lane
from pages.widgets.layout import bound, chart
from pages.widgets.progress import result_or_progress

_HINT = (
    "Drag to lasso, and scroll to zoom. Click a name for its cluster, or a point for its true "
    "neighbours. Shift adds to a selection, and Alt subtracts."
)


def panel(views: list[MapView], reading: Job | None) -> None:
    first = views[0]
    workspace, exploration = first.workspace, first.workspace.visit.exploration
    origin_switch(workspace, "A map of" if len(views) == 1 else "On the left, a map of")
    with st.container(gap="xsmall", key="status"):
        for view in views:
            view.status()
        second_file.status(first, reading)
        searching.answer(workspace)
        selection.verdict(workspace)
    bound(
        st.segmented_control,
        "Panel",
        exploration.panel,
        lambda name: setattr(exploration, "panel", name),
        options=["Trust", "Clusters", "Selection", "Filter"],
        required=True,
        label_visibility="collapsed",
        width="stretch",
    )
    with st.container(gap="xsmall"):
        if exploration.panel == "Trust":
            _trust(views)
        elif exploration.panel == "Clusters":
            cluster_list(views)
        elif exploration.panel == "Filter":
            filters.filters(first)
        else:
            _selection(first)
    for view in views:
        view.measure()


def _selection(view: MapView) -> None:
    selected = view.workspace.visit.exploration.selection
    if view.open_key is not None:
        findings.heading(view)
    suspects.suspect(view)
    findings.controls(view)
    # Rows that are listed for their labels or their copies have nothing else in common.
    is_mixed = view.open_key in (LABELS, DUPLICATES, LEAKS) and view.neighbours is None
    if selected is not None and len(selected) and not is_mixed:
        selection.details(view, selected)
    elif view.open_key is None:
        st.caption(_HINT)


def _trust(views: list[MapView]) -> None:
    first, visit = views[0], views[0].workspace.visit
    _lost_neighbours(first)
    findings.findings(views)
    if any(view.side.drawing.method == "anchored" for view in views):
        st.caption(ABOUT_ANCHORED)
        bound(
            st.slider,
            "Neighbours ↔ distances",
            float(visit.map.balance),
            lambda value: visit.set_map(balance=round(value, 2)),
            min_value=0.0,
            max_value=1.0,
            step=0.05,
            help="From t-SNE, which keeps neighbours, to the layout of least Stress.",
        )
    trusts = [view.trust for view in views]
    known = next(filter(None, trusts), None)
    if known is None:
        st.caption("The measures follow once the map is drawn.")
    else:
        st.html(measures_table(trusts))
    if known and known.agreement and known.agreement.caution:
        st.caption(f":orange[:material/warning:] {for_markdown(known.agreement.caution)}")
    if known is not None and st.toggle(
        "Shepard diagram of the distances", key="shepard", persist_state="session"
    ):
        for view in views:
            if view.trust is not None:
                chart(
                    maps.shepard(view.trust, 250), f"shepard {view.side.name}", "A Shepard diagram"
                )
        st.caption("Each dot is a pair of rows. A faithful map keeps to the diagonal.")
    notes = [note for view in views if view.is_final for note in view.drawn.notes]
    notes += known.notes if known else []
    if first.clusters is not None and not first.clusters.tree.default:
        st.caption(for_markdown(first.clusters.tree.caution))
    if notes:
        st.caption(for_markdown(" ".join(dict.fromkeys(notes))))
    st.caption("To see what is new in a second batch of rows, upload it under **More**.")


def _lost_neighbours(view: MapView) -> None:
    side, visit = view.side, view.workspace.visit
    if side.drawing.origin != "embedding":
        return
    embedding = side.embedding()
    job = side.workspace.job(
        "recall", embedding.settings, lambda _: embedding.recall, Lane.BACKGROUND
    )
    recall = result_or_progress(job, "Checking the embedding's neighbours")
    if recall is not None and (warning := read_lost_neighbours(recall)):
        st.warning(warning)
        method = "anchored" if side.drawing.method == "direct" else side.drawing.method
        remedy = {"method": method, "map_from": "data"}
        st.button("Map the data instead", type="primary", on_click=visit.set_map, kwargs=remedy)
