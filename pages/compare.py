"""Is DiffRed the best choice for this data?"""

from dataclasses import replace
from functools import partial

import streamlit as st

from diffred_core.export.tables import as_bytes, write_csv
from diffred_core.method.recommendation import Advice
from diffred_core.plots import rivals, tuning
from diffred_core.rivals.contest import SCORED_ROWS, Contest
from diffred_core.rivals.methods import QUICK, SLOW, TITLES, Score, score_table, verdict, written
from diffred_core.support.files import asset
from diffred_core.support.text import for_file_name, for_markdown
from pages.runtime import frame
from pages.runtime.jobs import Job, Lane
from pages.runtime.server import board, worker
from pages.runtime.waiting import wait_for
from pages.widgets import layout
from pages.widgets.progress import result_or_progress
from pages.widgets.recommendation import advice_job
from pages.widgets.surveys import dimension_survey

_OURS = [*QUICK, "diffred-lengths", "diffred-refined", "diffred-refined-lengths"]
_COLUMNS = "stress", "stress", "stress", "m1", "recall", "seconds"

workspace = frame.begin()
settings = replace(workspace.settings, refine=False, keep_lengths=False)
analysis = workspace.analysis
yours = (
    "diffred"
    + "-refined" * workspace.settings.refine
    + "-lengths" * workspace.settings.keep_lengths
)
lead = layout.heading(
    workspace, "Is DiffRed the best choice?", "export", "Export the result", with_d=True
)


def contest_of(with_slow: bool) -> Contest:
    job = workspace.job(
        "contest",
        with_slow,
        lambda _: Contest(analysis, with_slow=with_slow),
        Lane.QUICK,
        f" {with_slow}",
    )
    return wait_for(job, "Measuring the true distances")


def start(contest: Contest, method: str) -> Job:
    key = (method, settings.d, settings.seed) if method in SLOW else (method, settings)
    # One refinement at a time, or each would be timed with the others' work.
    lane = Lane.WORKER if method in SLOW else Lane.ADVICE if "refined" in method else Lane.QUICK
    return workspace.job(
        "rival",
        (key, contest.sampled),
        lambda _: contest.run(method, settings, worker),
        lane,
        f" {method}{' in sample' * contest.sampled}",
    )


def start_advised(contest: Contest, advice: Advice) -> Job:
    def work(_: Job) -> list[Score]:
        found = advice.by_goal.items()
        return [contest.score(f"best-{goal}", each.best, advice.seconds) for goal, each in found]

    key = (settings, contest.sampled)
    return workspace.job("advised", key, work, Lane.QUICK, " in sample" * contest.sampled)


def withdraw(method: str) -> None:
    asked.remove(method)
    workspace.cancel(f"rival {method}")


# The slow methods run again only when asked to, after a change that bears on them.
scope = (workspace.identity, settings.d, settings.seed)
if st.session_state.get("rivals scope") != scope:
    st.session_state.update({"rivals scope": scope, "rivals": []})
    workspace.cancel("rival")
asked: list[str] = st.session_state.rivals


def gather(contest: Contest, methods: list[str]) -> list[Score]:
    """The scores that are ready, and progress for the others."""
    jobs = {TITLES[method]: start(contest, method) for method in methods}
    jobs |= {"The recommendations": start_advised(contest, advice)} if advice else {}
    found: list[Score] = []
    for (title, job), method in zip(jobs.items(), [*methods, ""], strict=False):
        results = result_or_progress(
            job,
            title + ", in the sample" * contest.sampled,
            patience=2 * (job.lane is Lane.QUICK),
            on_cancel=partial(withdraw, method) if method in SLOW else None,
        )
        found += results or []
        if results and results[0].error:
            st.error(f"{title}: {for_markdown(results[0].error)}")
            st.button("Try again", key=f"again {job.key}", on_click=board.forget, args=(job,))
    return found


def show_bars(contest: Contest, scores: list[Score], more: str) -> None:
    if any(score.error is None for score in scores):
        st.html(rivals.scores(scores, contest.sampled, yours))
        st.caption(f"{contest.note} {more}")


def show_table(contest: Contest, scores: list[Score]) -> None:
    table, sampled = score_table(scores, contest.sampled), contest.sampled
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("The sample's figures" if sampled else "All the figures", width="stretch")
        st.download_button(
            "Download table",
            lambda: as_bytes(lambda file: write_csv(table, file)),
            f"{for_file_name(workspace.dataset.name)}-comparison{'-sample' * sampled}.csv",
            "text/csv",
            key=f"download {sampled}",
            on_click="ignore",
            icon=":material/download:",
        )
    measures = dict(zip(table.columns[2:-1], _COLUMNS, strict=True))
    forms = {name: partial(written, measure) for name, measure in measures.items()}
    st.dataframe(
        table.style.format(forms, na_rep=""),
        hide_index=True,
        column_config={"Note": st.column_config.TextColumn(width="large")},
        height="content",
        placeholder="",
        alt="Each method's scores",
    )
    st.caption(
        "A recommendation may be one of the other methods, and then repeats its figures. Its "
        "time is that of the whole search."
    )


st.html(f"<style>{asset('bars.css')}</style>")
bars, more_bars = st.container(), st.container()
with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    if unasked := [method for method in SLOW if method not in asked]:
        st.markdown("Add a slower method:", width="content")
        for method in unasked:
            st.button(TITLES[method], icon=":material/add:", on_click=asked.append, args=(method,))
        st.button("Run all", type="primary", on_click=asked.extend, args=(unasked,))

with st.container():
    advice = result_or_progress(advice_job(workspace), "Finding the best embedding", steady=True)
    # Slow methods take only a sample of large data, and then have a contest of their own.
    apart = bool(asked) and analysis.shape[0] > SCORED_ROWS
    contest = contest_of(bool(asked) and not apart)
    results = [(contest, gather(contest, [*_OURS, *([] if apart else asked)]))]
    if apart:
        results.append((contest := contest_of(True), gather(contest, [*_OURS, *asked])))

scores = results[0][1]
is_advised = any(score.method.startswith("best") for score in scores)
recommended = advice.by_goal.items() if advice else ()
taken = [goal for goal, found in recommended if found.best.settings == workspace.settings]
lead.markdown(
    verdict(scores, taken=taken)
    if is_advised
    else "The verdict follows once the best has been found."
)
with bars:
    show_bars(
        *results[0],
        f"All four forms of DiffRed have your {settings.in_words}. The best for distances and for "
        "neighbours are Tune's recommendations, which were chosen on held-out rows. Methods that "
        "give the same result share a row. A grey line is a 95% interval.",
    )
if apart:
    with more_bars:
        st.subheader(f"With the slower methods, within {SCORED_ROWS:,} rows")
        st.markdown(verdict(results[1][1], True, taken) * is_advised)
        show_bars(*results[1], "")

st.subheader("At other dimensions")
with st.container():
    survey = dimension_survey(workspace)
if survey is not None:
    for measure, column in zip(("stress", "m1"), layout.columns(2, "dimensions"), strict=True):
        with column:
            figure = tuning.dimensions(survey, settings.d, measure, 300)
            layout.chart(figure, measure, f"{measure} against d for the linear methods")
    st.caption(
        "These use all rows, the best k1 that was found for each d, and a single random projection."
        + f" They end below your d of {settings.d}." * bool(settings.d > survey["d"].max())
    )

for each in results:
    show_table(*each)
