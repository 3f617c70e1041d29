"""Is DiffRed the best choice for this data?"""

from dataclasses import replace

import streamlit as st

from diffred_core.export.tables import as_bytes, write_csv
from diffred_core.plots import rivals, tuning
from diffred_core.rivals.contest import Contest
from diffred_core.rivals.methods import QUICK, SLOW, TITLES, Score, score_table, verdict
from diffred_core.support.text import for_file_name, for_markdown
from pages.runtime import frame
from pages.runtime.jobs import Job, Lane
from pages.runtime.server import board, worker
from pages.runtime.waiting import wait_for
from pages.widgets import layout
from pages.widgets.progress import result_or_progress
from pages.widgets.surveys import dimension_survey

workspace = frame.begin()
settings, analysis = replace(workspace.settings, refine=False), workspace.analysis
lead = layout.heading(
    workspace, "Is DiffRed the best choice?", "export", "Export the result", with_d=True
)
with st.container():
    rows = workspace.job("contest", (), lambda _: Contest(analysis), Lane.QUICK)
    contest = wait_for(rows, "Measuring the true distances")


def start(method: str, lane: Lane) -> Job:
    key = (method, settings.d, settings.seed) if method in SLOW else (method, settings)
    return workspace.job(
        "rival", key, lambda _: contest.run(method, settings, worker), lane, f" {method}"
    )


def withdraw(method: str) -> None:
    asked.remove(method)
    workspace.cancel(f"rival {method}")


# The slow methods run again only when asked to, after a change that bears on them.
scope = (workspace.identity, settings.d, settings.seed)
if st.session_state.get("rivals scope") != scope:
    st.session_state.update({"rivals scope": scope, "rivals": []})
    workspace.cancel("rival")
asked: list[str] = st.session_state.rivals
jobs = {method: start(method, Lane.QUICK) for method in QUICK}
jobs["diffred-refined"] = start("diffred-refined", Lane.BACKGROUND)
jobs |= {method: start(method, Lane.WORKER) for method in asked}

bars = st.container()
with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    if unasked := [method for method in SLOW if method not in asked]:
        st.markdown("Add a slower method:", width="content")
        for method in unasked:
            st.button(TITLES[method], icon=":material/add:", on_click=asked.append, args=(method,))
        st.button("Run all", type="primary", on_click=asked.extend, args=(unasked,))

scores: list[Score] = []
with st.container():
    for method, job in jobs.items():
        results = result_or_progress(
            job,
            TITLES[method],
            patience=2 * (method in QUICK),
            on_cancel=(lambda method=method: withdraw(method)) if method in SLOW else None,  # type: ignore[misc]
        )
        scores += results or []
        if results and results[0].error:
            st.error(f"{TITLES[method]}: {for_markdown(results[0].error)}")
            st.button("Try again", key=f"again {method}", on_click=board.forget, args=(job,))

lead.markdown(verdict(scores))
if any(score.error is None for score in scores):
    with bars:
        layout.chart(
            rivals.scores(scores), "scores", "Stress, M1, neighbour recall and time of each method"
        )
        st.caption(
            f"{contest.note} Recall is the share of each row's nearest neighbours that stay "
            "so. Refinement is this project's extension."
        )

st.subheader("At other dimensions")
with st.container():
    survey = dimension_survey(workspace)
if survey is not None:
    for measure, column in zip(("stress", "m1"), layout.columns(2, "dimensions"), strict=True):
        with column:
            figure = tuning.dimensions(survey, settings.d, measure, 300)
            layout.chart(figure, measure, f"{measure} against d for the linear methods")
    st.caption("On all rows, with DiffRed at the best split found for each d, and one random map.")

table = score_table(scores)
with st.container(horizontal=True, vertical_alignment="center"):
    st.subheader("All the figures", width="stretch")
    name = f"{for_file_name(workspace.dataset.name)}-comparison.csv"
    st.download_button(
        "Download table",
        lambda: as_bytes(lambda file: write_csv(table, file)),
        name,
        "text/csv",
        on_click="ignore",
        icon=":material/download:",
    )
numbers = {name: st.column_config.NumberColumn(format="%.3g") for name in table.columns[2:-1]}
st.dataframe(
    table,
    hide_index=True,
    column_config=numbers,
    height="content",
    placeholder="",
    alt="Each method's scores",
)
st.success(verdict(scores), icon=":material/trophy:")
