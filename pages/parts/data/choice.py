"""The Data page's ways of choosing other data."""

from dataclasses import replace

import streamlit as st

from diffred_core.data.examples import DECAY_RANGE, EXAMPLES, SPIKES_RANGE
from diffred_core.data.source import OPENED, Source
from diffred_core.settings import PREPROCESSINGS
from diffred_core.support.text import for_markdown
from pages.runtime.workspace import Workspace
from pages.widgets.layout import bound
from pages.widgets.uploader import uploader

_PREPROCESSING_HINTS = [
    "Keeps every distance as it is.",
    "For columns in different units.",
    "Compares directions, as for text and embeddings.",
    "Centres each row and scales it to unit length.",
    "For counts of genes or words, in rows of uneven totals.",
]


def examples(workspace: Workspace) -> None:
    visit, source = workspace.visit, workspace.source
    sources = {example.title: Source(name) for name, example in EXAMPLES.items()}
    sources |= {for_markdown(dataset.name): opened for opened, dataset in OPENED.items()}
    current = next(
        (t for t, s in sources.items() if (s.example, s.path) == (source.example, source.path)),
        None,
    )

    def choose(title: str | None) -> None:
        if title is not None:
            visit.want(sources[title], sources[title].usual_preprocessing)

    bound(st.pills, "Pick an example", current, choose, options=list(sources), wrap=True)
    if source.example == "synthetic":
        for label, name, (low, high), step in (
            ("Decay: how fast the singular values fall", "decay", DECAY_RANGE, 0.05),
            ("Spikes: components made three times as strong", "spikes", SPIKES_RANGE, 1),
        ):

            def reshape(value: float, name: str = name) -> None:
                visit.want(replace(source, **{name: value}))  # type: ignore[arg-type]

            bound(
                st.slider,
                label,
                getattr(source, name),
                reshape,
                min_value=low,
                max_value=high,
                step=step,
            )


def own_files(workspace: Workspace) -> None:
    visit, source = workspace.visit, workspace.source
    uploader(
        visit,
        "Or upload your own data",
        lambda path: visit.want(Source(path=path), "center"),
        "CSV or other delimited text, Excel, Parquet, Feather, JSON Lines, NPY, NPZ, Matrix "
        "Market, AnnData, 10x, loom, HDF5, MATLAB, ARFF, LIBSVM, GEO, safetensors, fvecs, word "
        "vectors, a text on each line, or a zip of images or texts. "
        "For a 10x or Zarr folder, upload a zip of it.",
    )
    if source.files:
        with st.expander("Labels in a second file"):
            uploader(
                visit,
                "Upload labels",
                lambda path: visit.want(
                    replace(source, options=replace(source.options, labels_file=path, label=None))
                ),
                "A label, or a row of metadata, for each row of the data.",
            )


def preprocessing(workspace: Workspace) -> None:
    bound(
        st.radio,
        "Preprocessing",
        workspace.settings.preprocess,
        lambda kind: workspace.visit.want(preprocess=kind),
        options=list(PREPROCESSINGS),
        format_func=PREPROCESSINGS.get,
        captions=_PREPROCESSING_HINTS,
    )
