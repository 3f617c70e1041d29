"""The names of clusters of texts, beside plain c-TF-IDF. It needs the [models] extra.

The method was tuned on the banking messages and on SIB-200 in English. The other sets are held out.
Labels are hidden, and both methods name the same clusters.
"""

import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS, CountVectorizer

from benchmarks.common import Row, print_table, seconds
from diffred_core import load_example
from diffred_core.clusters.naming import Namer
from diffred_core.data.dataset import Dataset
from diffred_core.data.memory import as_dataset
from diffred_core.data.tables.words import words_of
from diffred_core.encoders.catalogue import has_extra
from diffred_core.encoders.encoding import encode_texts
from diffred_core.map_layout.mapper import Mapper
from diffred_core.method.analysis import AnalysedMatrix

DATA = Path(os.environ.get("DATA", ""))
FILES = ("banking_test.csv", "sib200.csv")
# As many words as our names usually have.
WORDS = 3
HEADER = (
    "Texts",
    "Clusters",
    "Names by",
    "Any word",
    "Content word",
    "Retrieved",
    "Repeated",
    "None",
)


def run() -> Iterator[Row]:
    if not (has_extra() and all((DATA / name).exists() for name in FILES)):
        print(f"Skipping: this needs the [models] extra, and {', '.join(FILES)} in DATA.")
        return
    warnings.simplefilter("ignore")
    banking, sib = (pd.read_csv(DATA / name) for name in FILES)
    sets = {"Banking messages": (encoded(banking.text), 77)}
    for language in ("eng", "deu", "zho"):
        sets[f"SIB-200, {language}"] = encoded(sib.text[sib.language == language]), 25
    sets["WordNet"] = replace(load_example("wordnet-meaning"), label=None), 77
    table = []
    for title, (data, finer) in sets.items():
        clustering = Mapper(AnalysedMatrix(data.X, "center", 2), seed=0).clustering(data)
        for level in filter(None, (clustering.level(), clustering.level(finer))):
            groups = [np.flatnonzero(level.members == at) for at in range(len(level.clusters))]
            texts = data.metadata[data.text_column].tolist()
            for method, names in {
                "ours": our_names(data, groups),
                "c-TF-IDF": ctfidf_names(texts, groups, frozenset()),
                "c-TF-IDF, English stop list": ctfidf_names(texts, groups, ENGLISH_STOP_WORDS),
            }.items():
                figures = [f"{share:.0%}" for share in judged(data, groups, names)]
                table.append((title, len(groups), method, *figures))
            if title.startswith("Banking"):
                taken = seconds(partial(our_names, data, groups), 3)
                work = f"{title}: first names for {len(groups)} clusters"
                yield work, f"{taken:.2f} s", "0.15 s", taken <= 0.15
    print_table(HEADER, table)


def encoded(texts: pd.Series) -> Dataset:
    return as_dataset(texts.tolist(), encoder="auto")


def our_names(data: Dataset, groups: list[np.ndarray]) -> list[str]:
    """Without the share that follows a name which fits fewer than half of the rows."""
    found = Namer(data, np.arange(data.X.shape[0])).names(groups)
    return [re.sub(r" · \d+%$", "", name) for name, _ in found]


def ctfidf_names(texts: list[str], groups: list[np.ndarray], stops: frozenset[str]) -> list[str]:
    """BERTopic's formula: a word's share of the cluster, times log(1 + mean size / its count)."""
    counter = CountVectorizer(analyzer=lambda text: [w for w in words(text) if w not in stops])
    counts = counter.fit_transform(
        [" ".join(texts[at] for at in rows) for rows in groups]
    ).toarray()
    sizes = counts.sum(axis=1, keepdims=True)
    scores = counts / sizes * np.log(1 + sizes.mean() / counts.sum(axis=0))
    best = np.argsort(-scores, axis=1, kind="stable")[:, :WORDS]
    return [", ".join(each) for each in counter.get_feature_names_out()[best]]


def words(text: str) -> list[str]:
    """In Chinese, pairs of letters."""
    return [word for word in words_of(text) if len(word) > 1]


def judged(data: Dataset, groups: list[np.ndarray], names: list[str]) -> list[float]:
    """Means over the clusters. One without a name covers no rows and is not retrieved.

    A content word is one that is neither on scikit-learn's English stop list, with the exception
    of "top", nor in a tenth of the texts outside the cluster. The second rule serves any language.
    """
    texts = [set(words(text)) for text in data.metadata[data.text_column]]
    covered = []
    for rows, name in zip(groups, names, strict=True):
        has = {word: np.array([word in text for text in texts]) for word in words(name)}
        content = [
            word
            for word, found in has.items()
            if word not in ENGLISH_STOP_WORDS - {"top"} and np.delete(found, rows).mean() < 0.1
        ]
        covered.append([np.mean(sum(has[w][rows] for w in each) > 0) for each in (has, content)])
    assert data.encoder is not None
    centroids = np.array([data.X[rows].mean(axis=0) for rows in groups])
    centroids /= np.linalg.norm(centroids, axis=1, keepdims=True)
    nearest = (encode_texts(data.encoder, names, is_asked=True)[0] @ centroids.T).argmax(axis=1)
    is_named = np.array(names) != ""
    retrieved = is_named & (nearest == np.arange(len(names)))
    repeated = is_named & pd.Series(names).duplicated().to_numpy()
    return [*np.mean(covered, axis=0), retrieved.mean(), repeated.mean(), 1 - is_named.mean()]
