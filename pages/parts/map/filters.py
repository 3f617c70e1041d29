"""Small charts of the metadata, which follow the selection and make it."""

import pandas as pd
import streamlit as st

from diffred_core.viewer.facets import Facet, facet_of, useful_columns
from pages.parts.map import selecting
from pages.parts.map.view import MapView
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import described
from pages.runtime.waiting import wait_for
from pages.widgets.layout import bound
from pages.widgets.modules import module_component

_KEY, _AT_FIRST, _MOST = "facets", 4, 8


def filters(view: MapView) -> None:
    workspace, dataset = view.workspace, view.workspace.dataset
    exploration, annotated = workspace.visit.exploration, described(workspace, view.levels)
    metadata = annotated.metadata
    if not metadata.shape[1]:
        st.caption("This data has no metadata. Name a selection, and it will be here.")
        return
    usual = useful_columns(annotated)[:_AT_FIRST] if exploration.filters is None else []
    shown = [n for n in exploration.filters or usual if n in metadata]

    def facet(place: int, name: str, values: pd.Series) -> Facet:
        def make(_: Job) -> Facet:
            return facet_of(values)

        if name not in dataset.metadata:
            return facet_of(values)
        return wait_for(workspace.job("facet", name, make, Lane.QUICK, str(place)), "Counting")

    facets = {name: facet(place, name, metadata[name]) for place, name in enumerate(shown)}
    selection = exploration.selection

    def pick(act: selecting.Act) -> None:
        selecting.pick(
            workspace, facets[act["column"]].rows(act["bars"]), act, column=act["column"]
        )

    charts = [
        each.look(name)
        | {"all": each.counts(exploration.among)}
        | {"chosen": None if selection is None else each.counts(selection)}
        for name, each in facets.items()
    ]
    module_component(_KEY, "map_facets.js")(
        key=_KEY,
        data={"facets": charts, "done": selecting.done(_KEY)},
        on_acts_change=lambda: selecting.hear(_KEY, pick),
    )
    bound(
        st.multiselect,
        "Columns to chart",
        shown,
        lambda names: setattr(exploration, "filters", names),
        options=list(dict.fromkeys([*shown, *metadata.columns[:500]])),
        max_selections=_MOST,
    )
    st.caption("Click a bar, or drag across a histogram. Shift adds a bar, and Alt leaves one out.")
