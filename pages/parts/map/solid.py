"""A 3-D map, drawn by Plotly."""

import numpy as np
import streamlit as st

from diffred_core.plots import maps
from diffred_core.support.text import for_markdown
from pages.parts.map import selecting
from pages.parts.map.view import MapView
from pages.runtime.map_jobs import digest
from pages.widgets.live_picture import live_picture


def solid_picture(view: MapView, titled: bool) -> None:
    if st.session_state.pop("rerun whole page", False):
        st.rerun()
    workspace, dataset = view.workspace, view.workspace.dataset
    drawn = view.drawn if view.is_final else view.job.preview or view.drawn
    hover = view.kept("hover", digest(drawn.rows), lambda: maps.hover_texts(dataset, drawn.rows))
    figure = maps.scatter(
        drawn,
        view.colours(),
        dataset=dataset,
        hover=hover,
        selected=workspace.visit.exploration.selection,
        neighbours=view.neighbours if view.is_final else None,
        height=480,
    ).update_layout(uirevision=f"{workspace.identity} {view.side.title}")

    def picked(rows: list[int]) -> None:
        for row in np.intersect1d(rows, drawn.rows).tolist():
            selecting.pick_row(workspace, {"row": row})
        st.session_state["rerun whole page"] = True

    if titled:
        st.markdown(f"**{for_markdown(view.side.title)}**")
    live_picture(figure, f"map-{view.side.name}-3d", view.side.title, picked)
