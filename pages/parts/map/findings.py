"""What deserves a look: the server's half of `assets/scripts/viewer/review_list.js`."""

from dataclasses import replace
from functools import partial

import streamlit as st

from diffred_core.plots.review_list import entries_by_key, listed_sections
from diffred_core.review.entries import DUPLICATES, LEAKS, Section, fault_entries
from diffred_core.settings import MOST_TOLERANCE
from diffred_core.support.text import for_markdown
from diffred_core.viewer.conditions import REVIEW
from diffred_core.viewer.exploring import free_name
from pages.parts.map import second_file, selecting
from pages.parts.map.view import MapView
from pages.runtime.visit import Listing
from pages.widgets.layout import bound
from pages.widgets.modules import module_component


def findings(views: list[MapView]) -> None:
    view = views[0]
    if view.clusters is None:
        st.caption("What deserves a look is listed here once the map is drawn.")
        return
    *new, own = _sections(views)
    for section in new:
        _section(view, section, "batch findings")
    second_file.buttons(view)
    _section(view, own, "findings")


def _section(view: MapView, section: Section, key: str) -> None:
    listed = listed_sections([section])
    data = {"done": selecting.done(key), "open": view.open_key, "sections": listed}
    heard = partial(selecting.hear, key, partial(_pick, view, [section]))
    module_component("findings", "viewer/review_list.js")(key=key, data=data, on_acts_change=heard)


def controls(view: MapView) -> None:
    """For the entry that is open."""
    if view.open_key in (DUPLICATES, LEAKS):
        bound(
            st.slider,
            "How much duplicates may differ",
            view.workspace.visit.exploration.tolerance,
            partial(_tolerate, view),
            min_value=0.0,
            max_value=MOST_TOLERANCE,
            step=0.25,
            help="0 finds equal rows only, and 1 is the default. A higher number finds rows that "
            "differ more, and more that are merely similar. The downloads follow it.",
        )


def heading(view: MapView) -> None:
    """The way back from the entry that is open, and what it says."""
    st.button(
        "Back to the list",
        on_click=_close,
        args=(view,),
        type="tertiary",
        icon=":material/arrow_back:",
    )
    conditions = view.workspace.visit.exploration.conditions
    for said in [each.verdict for each in conditions if each.source == REVIEW][-1:]:
        st.caption(for_markdown(said))


def _sections(views: list[MapView]) -> list[Section]:
    *others, last = views[0].sections()
    whose = ["this map"] if len(views) == 1 else ["the left map", "the right map"]
    faults = [
        entry
        for view, name in zip(views, whose, strict=True)
        for entry in fault_entries(view.faults, view.levels or [], name)
    ]
    return [*others, replace(last, entries=[*last.entries, *faults])]


def _pick(view: MapView, sections: list[Section], act: selecting.Act) -> None:
    workspace, entry = view.workspace, entries_by_key(sections)[act["title"]]
    assert entry.rows is not None
    selecting.pick(workspace, entry.rows, act, source=REVIEW, verdict=entry.about)
    exploration = workspace.visit.exploration
    exploration.panel = "Selection"  # Also without rows, since the tolerance is set there.
    for name in list(entry.columns)[-1:]:
        exploration.listing = Listing(free_name(name, workspace.dataset.metadata), entry.falling)


def _tolerate(view: MapView, tolerance: float) -> None:
    view.workspace.visit.exploration.tolerance = tolerance
    _pick(view, view.make_sections(), {"title": view.open_key, "mode": "new"})


def _close(view: MapView) -> None:
    selecting.remove(view.workspace, lambda each: each.source == REVIEW or each.join == "new")
    view.workspace.visit.exploration.panel = "Trust"
