"""Small charts of the metadata, which follow the selection and make it."""

import numpy as np
import pandas as pd
import streamlit as st

from diffred_core.maps.selecting import Facet, facet_of
from diffred_core.support.files import asset
from pages.parts.map import selecting
from pages.parts.map.view import MapView
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import described
from pages.runtime.waiting import wait_for
from pages.widgets.layout import bound

_AT_FIRST, _MOST = 3, 8


def filters(view: MapView) -> None:
    workspace, dataset = view.workspace, view.workspace.dataset
    exploration, metadata = (
        workspace.visit.exploration,
        described(workspace, view.levels).metadata,
    )
    if not metadata.shape[1]:
        st.caption("This data has no metadata. Name a selection, and it will be here.")
        return
    usual = [name for name in metadata if name not in (dataset.id_column, dataset.text_column)]
    usual = sorted(usual, key=lambda name: name != dataset.label)[:_AT_FIRST]
    shown = [
        n for n in (usual if exploration.filters is None else exploration.filters) if n in metadata
    ]

    def facet(place: int, name: str, values: pd.Series) -> Facet:
        def make(_: Job) -> Facet:
            return facet_of(values)

        if name not in dataset.metadata:
            return facet_of(values)
        return wait_for(workspace.job("facet", name, make, Lane.QUICK, str(place)), "Counting")

    facets = {name: facet(place, name, metadata[name]) for place, name in enumerate(shown)}
    among = exploration.focus[-1] if exploration.focus else None

    def pick() -> None:
        asked = st.session_state["facets"].get("pick") or {}
        if asked.get("name") in facets:
            rows = facets[asked["name"]].rows(int(asked["first"]), int(asked["last"]))
            selecting.pick(workspace, np.asarray(rows), str(asked.get("mode") or ""))

    data = [
        {"name": name, "labels": each.labels, "bins": each.bins, "all": each.counts(among)}
        | {"chosen": None if exploration.selection is None else each.counts(exploration.selection)}
        for name, each in facets.items()
    ]
    script = asset("slider.js") + asset("map_facets.js")
    component = st.components.v2.component("facets", js=script, isolate_styles=False)
    component(key="facets", data={"facets": data}, on_pick_change=pick)
    bound(
        st.multiselect,
        "Columns to chart",
        shown,
        lambda names: setattr(exploration, "filters", names),
        options=list(dict.fromkeys([*shown, *metadata.columns[:500]])),
        max_selections=_MOST,
    )
    st.caption("Click a bar, or drag across a histogram. To combine filters, choose ∩ on the map.")
