"""One map on the Map page, with its progress and the measures of its distortion."""

import numpy as np
import pandas as pd
import streamlit as st
from scipy import sparse

from diffred_core.maps.drawing import Map
from diffred_core.maps.settings import METHODS
from diffred_core.maps.trust import Trust, measure_trust
from diffred_core.plots import maps
from diffred_core.support.text import figure
from pages.parts.map import selection
from pages.parts.map.controls import DISTORTION, PLAIN, View
from pages.runtime.jobs import Job, Lane
from pages.runtime.map_jobs import Order, Side
from pages.runtime.waiting import wait_for
from pages.widgets.layout import chart
from pages.widgets.live_picture import live_picture
from pages.widgets.progress import result_or_progress

_PREVIEW_ROWS = 10_000


class MapView:
    """Draws the picture at once; `measures` adds what is known of its trustworthiness."""

    def __init__(self, side: Side, view: View) -> None:
        self.side, self.view, self.workspace = side, view, side.workspace
        self._height = 440 if view.beside else 610
        self.drawn: Map | None = None
        self.trust: Trust | None = None
        self._trust_job: Job | None = None
        with st.container():
            self.drawn = self._obtain()
        if self.drawn is not None:
            self._show(self.drawn)

    def measures(self) -> None:
        if self._trust_job is None:
            st.caption("The measures follow once the map is drawn.")
            return
        trust = result_or_progress(self._trust_job, f"Measuring the {self.side.name} map")
        if trust is None or self.drawn is None:
            return
        if self.trust is None:
            st.rerun()  # It finished while the page was drawn, and the picture may depend on it.
        near = f"{trust.neighbours} nearest"
        with st.grid(2 if not self.view.beside else 4, min_column_width=130, gap="small"):
            for name, value, reading in (
                ("Stress, matched", trust.stress, "The typical error of a distance. 0 is perfect."),
                ("Neighbour recall", trust.recall, f"The share of a row's {near} that stay so."),
                (
                    "Trustworthiness",
                    trust.trustworthiness,
                    "Under 1, strangers pose as neighbours.",
                ),
                ("Continuity", trust.continuity, "Under 1, neighbours are torn apart."),
            ):
                with st.container(gap=None):
                    st.metric(name, figure(value))
                    st.caption(reading)
        chart(maps.shepard(trust, 270), f"shepard {self.side.name}", "A Shepard diagram")
        sampled = f" Measured from {trust.probes:,} random rows to all the others."
        st.caption(
            "Shepard diagram: each dot is a pair of rows, and a faithful map keeps to the diagonal."
            + sampled * (trust.probes < len(self.drawn.rows))
        )

    def _obtain(self) -> Map | None:
        side, order = self.side, self.side.ordered()
        method = METHODS[side.wanted[1].method]
        if order != side.wanted:
            with st.container(horizontal=True, vertical_alignment="center"):
                if order is None:
                    st.info(f"{method} was cancelled. These are the first coordinates.")
                else:
                    st.warning(f"This map is from older settings ({_describe(order)}).")
                st.button(
                    f"Draw {method}", key=f"draw {side.name}", type="primary", on_click=side.start
                )
        if order is None:
            order = side.direct_order
        job = side.job(order)
        if order[1].method == "direct":
            drawn = wait_for(job, "Drawing")
        else:
            drawn = result_or_progress(
                job,
                f"{side.name} → {method}",
                on_cancel=side.cancel,
                meanwhile=lambda: self._preview(job.preview or side.direct()),
            )
            if job.error is not None:
                order, drawn = side.direct_order, side.direct()
        if drawn is not None:
            analysis = self.workspace.analysis
            self._trust_job = self.workspace.job(
                "trust",
                order,
                lambda _: measure_trust(analysis, drawn.rows, drawn.positions),
                Lane.BACKGROUND if len(drawn.rows) > 20_000 else Lane.QUICK,
                f" {side.name}",
            )
            self.trust, self._order = self._trust_job.result, order
        return drawn

    def _preview(self, drawn: Map) -> None:
        step = -(-len(drawn.rows) // _PREVIEW_ROWS)
        few = Map(drawn.rows[::step], drawn.positions[::step], drawn.axis_names)
        picture = maps.scatter(few, self._colours(few), height=self._height - 50)
        live_picture(picture, f"preview {self.side.name}", "The map as it unfolds")

    def _show(self, drawn: Map) -> None:
        workspace, dataset = self.workspace, self.workspace.dataset
        rows_key = (len(drawn.rows), self._order[0].seed)
        hover = workspace.job(
            "hover", rows_key, lambda _: maps.hover_texts(dataset, drawn.rows), Lane.QUICK
        )
        picture = maps.scatter(
            drawn,
            self._colours(drawn),
            hover=wait_for(hover, "Labelling the points"),
            selected=workspace.visit.selection,
            neighbours=selection.neighbours(workspace, drawn),
            height=self._height,
        )
        selected = workspace.visit.selection
        picture.update_layout(
            uirevision=f"{workspace.identity} {hash(self._order)}",
            selectionrevision=str(None if selected is None else hash(selected.tobytes())),
        )
        if drawn.positions.shape[1] == 2:
            picture.update_layout(dragmode=self.view.tool)
        live_picture(
            picture,
            f"map-{self.side.name}",
            f"The {self.side.name} map",
            on_pick=lambda rows: selection.pick(workspace, rows),
            zoomable=True,
        )
        if drawn.notes:
            st.caption(" ".join(drawn.notes))

    def _colours(self, drawn: Map) -> pd.Series | None:
        dataset, (kind, name) = self.workspace.dataset, self.view.colour
        if self.view.colour == PLAIN:
            return None
        if self.view.colour == DISTORTION:
            return (
                None
                if self.trust is None
                else pd.Series(self.trust.distortion, name="Each row's Stress")
            )
        if kind == "metadata":
            return dataset.metadata[name].iloc[drawn.rows]
        place = dataset.feature_names.index(name)
        column = dataset.X[:, place : place + 1]
        cells = column.toarray() if sparse.issparse(column) else np.asarray(column)
        return pd.Series(cells[drawn.rows, 0].astype(np.float64), name=name)


def _describe(order: Order) -> str:
    settings, drawing = order
    parts = [f"k1 = {settings.k1}, k2 = {settings.k2}, η = {settings.eta}, seed {settings.seed}"]
    parts += ["refined"] * settings.refine
    if drawing.method == "tsne":
        parts.append(f"perplexity {drawing.perplexity}")
    else:
        parts.append(f"{drawing.neighbors} neighbours, minimum distance {drawing.min_dist:g}")
    return ", ".join(parts)
