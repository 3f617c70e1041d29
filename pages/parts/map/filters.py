"""Small charts of columns, which follow the selection and make it."""

import streamlit as st

from diffred_core.viewer.exploring import column_values
from diffred_core.viewer.facets import Facet, facet_of, useful_columns
from pages.parts.map import selecting
from pages.parts.map.view import MapView
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import described
from pages.runtime.waiting import wait_for
from pages.widgets.layout import bound
from pages.widgets.modules import module_component
from pages.widgets.rows import MOST_FEATURES

_KEY, _AT_FIRST, _MOST, _MOST_OPTIONS = "facets", 4, 8, 500


def filters(view: MapView) -> None:
    workspace, dataset = view.workspace, view.workspace.dataset
    exploration, annotated = workspace.visit.exploration, described(workspace, view.levels)
    metadata = annotated.metadata
    features = [name for name in dataset.feature_names[:_MOST_OPTIONS] if name not in metadata]
    shown = exploration.filters
    if shown is None:
        is_table = dataset.X.shape[1] <= MOST_FEATURES and not (
            dataset.has_pictures or dataset.encoder
        )
        shown = [*useful_columns(annotated), *features * is_table][:_AT_FIRST]
    shown = [name for name in shown if name in metadata or name in features]

    def facet(place: int, name: str) -> Facet:
        def make(_: Job | None) -> Facet:
            return facet_of(column_values(annotated, name, in_metadata=name in metadata))

        # The names and the clusters may change under the same heading.
        if name in metadata and name not in dataset.metadata:
            return make(None)
        return wait_for(workspace.job("facet", name, make, Lane.QUICK, str(place)), "Counting")

    facets = {dataset.title_of(name): facet(place, name) for place, name in enumerate(shown)}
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
        options=list(dict.fromkeys([*shown, *metadata.columns[:_MOST_OPTIONS], *features])),
        format_func=dataset.title_of,
        max_selections=_MOST,
    )
    st.caption("Click a bar, or drag across a histogram. Shift adds a bar, and Alt leaves one out.")
