"""word2vec's binary format: a count and a width, then each word, a space and its float32s."""

import numpy as np
import pandas as pd

from diffred_core.data import limits
from diffred_core.data.failures import damaged
from diffred_core.data.formats.decoding import read_bytes
from diffred_core.data.job import Draft, Job
from diffred_core.data.steps import reported
from diffred_core.support.text import counted


def read_word2vec(job: Job) -> Draft:
    with job.path.open("rb") as stream:
        first = stream.readline()
    n_words, width = map(int, first.split())
    misfit = damaged(job.name, f"it does not hold the {n_words:,} vectors that it declares")
    if n_words * (4 * width + 1) > job.path.stat().st_size:
        raise misfit
    limits.require_cells(job.name, n_words, width)
    data, at = read_bytes(job.path, job.name), len(first)
    X, words = np.empty((n_words, width), np.float32), []
    for row in reported(range(n_words), "Reading the vectors", 2**15):
        start = data.find(b" ", at) + 1
        if not start or start + 4 * width > len(data):
            raise misfit
        words.append(data[at : start - 1].lstrip(b"\r\n").decode(errors="replace"))
        X[row], at = np.frombuffer(data, "<f4", width, start), start + 4 * width
    if data[at:].strip():
        raise misfit
    job.note(f"Read as binary word vectors: {counted(n_words, 'word')} of {width:,} numbers.")
    return Draft(X, metadata=pd.DataFrame({"word": words}), id_column="word")
