"""What did I load, and was it read correctly?"""

from dataclasses import replace

import numpy as np
import streamlit as st
from scipy import sparse

from diffred_core.data.examples import EXAMPLES
from diffred_core.plots.spectrum import singular_values
from diffred_core.support.text import counted, for_markdown
from pages.parts.data import choice
from pages.parts.data.notes import show_notes
from pages.parts.data.read_form import in_page_words, read_form
from pages.runtime import frame
from pages.widgets import layout, rows

workspace = frame.begin()
visit, source, dataset = workspace.visit, workspace.source, workspace.dataset
n_rows, n_features = dataset.X.shape
lead = layout.heading(workspace, "What did I load?", "spectrum", "See the spectrum")
summary = f"**{for_markdown(dataset.name)}** has {counted(n_rows, 'row')}"
summary += f" of {counted(n_features, 'feature')}"
if sparse.issparse(dataset.X):
    summary += f", {dataset.X.nnz / (n_rows * n_features):.2%} of them not zero"
if dataset.labels is not None:
    kinds = counted(dataset.labels.nunique(), "different value")
    summary += f", and the label “{for_markdown(dataset.label)}” with {kinds}"
lead.markdown(f"{summary}.")

left, content = layout.columns([1, 2.25], "data")
with left:
    choice.examples(workspace)
    choice.own_files(workspace)
    choice.preprocessing(workspace)

with content:
    failed = visit.change
    with st.container():
        if failed is not None:
            kept = f"Your data is still {for_markdown(dataset.name)}, with the same settings."
            cause = for_markdown(in_page_words(str(failed.error)))
            st.error(f"{cause}\n\n{kept}", icon=":material/error:")
            if failed.source.path != source.path and failed.source.path is not None:
                with st.expander("Try reading it another way"):
                    options = read_form(failed.source.options, None, key=f"mend {visit.attempts}")
                if options is not None:
                    visit.want(replace(failed.source, options=options), failed.preprocess)
                    st.rerun()
            st.button("Dismiss", key="failed", on_click=setattr, args=(visit, "change", None))

    if source.example is not None:
        example = EXAMPLES[source.example]
        st.info(example.teaches, icon=":material/lightbulb:")
    else:
        show_notes(workspace)
        key = f"read {visit.attempts}"
        options = read_form(source.options, dataset, key=key) if source.files else None
        if options is not None:
            visit.want(replace(source, options=options))
            st.rerun()

    if source.example == "synthetic":
        figure = singular_values(workspace.analysis.spectrum, workspace.settings.k1, 60, log=False)
        layout.chart(figure.update_layout(height=220), "shape", "The spectrum as it is shaped now")
    first = np.arange(min(n_rows, 100 if n_features < 10**5 else 12))
    if dataset.has_pictures:
        rows.show_pictures(dataset, np.linspace(0, n_rows - 1, min(n_rows, 24)).astype(int), 68)
    st.dataframe(rows.first_rows(dataset, first), height=330, alt="The first rows")
    some = f"{rows.MOST_FEATURES} of the" if n_features > rows.MOST_FEATURES else "all"
    st.caption(
        f"The first {counted(len(first), 'row')}, with {some} features, before preprocessing."
    )
    if source.example is not None:
        st.caption(example.credit)
