"""Columns of categories, vectors and free text become numbers.

A coding is JSON that is learned from one file, and then applied to it and to any later file.
"""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from diffred_core.data import limits, meaning
from diffred_core.data.job import Job, listed, quoted
from diffred_core.data.rules import Rule
from diffred_core.data.tables import numbers
from diffred_core.data.tables.table import as_text
from diffred_core.data.tables.words import needs_care, words_of
from diffred_core.errors import InputError
from diffred_core.support.text import counted

Coding = dict[str, Any]


def learn_coding(kind: str, name: str, column: pa.ChunkedArray, job: Job) -> Coding:
    if kind == "vector":
        lengths = pc.list_value_length(_as_lists(name, column)).drop_null()
        if not len(lengths):
            raise InputError(f"The column {quoted(name)} holds no vectors. Choose another.")
        return {"kind": kind, "width": pc.mode(lengths)[0]["mode"].as_py()}
    if kind == "encoder":
        width = meaning.choose_text_encoder(as_text(column).to_pylist(), job)
        return {"kind": kind, "width": width}
    if kind == "text":
        texts = as_text(column).to_pylist()
        try:
            fitted = _vectorizer(texts, job).fit(texts)
        except ValueError:
            raise InputError(f"The column {quoted(name)} holds no words. Choose another.") from None
        words = fitted.get_feature_names_out().tolist()
        return {"kind": kind, "vocabulary": words, "idf": fitted.idf_.tolist()}
    levels = sorted(pc.unique(_as_levels(column)).to_pylist())
    if "" in levels:
        job.note(f"The empty cells of {quoted(name)} count as a category of their own.")
    return {"kind": kind, "levels": levels}


def coded_names(name: str, coding: Coding) -> list[str]:
    match coding["kind"]:
        case "vector":
            return [f"{name}[{at}]" for at in range(coding["width"])]
        case "encoder":
            return meaning.meaning_names(coding["width"])
        case "text":
            return list(coding["vocabulary"])
        case "onehot":
            return [f"{name}={level}" for level in coding["levels"]]
    return [name]


def apply_coding(coding: Coding, name: str, column: pa.ChunkedArray, job: Job) -> Any:
    """The column's features: an array or, for text, a sparse matrix."""
    if coding["kind"] == "vector":
        return _vectors(name, column, coding["width"], job)
    if coding["kind"] == "text":
        return _tfidf(name, column, coding, job)
    if coding["kind"] == "encoder":
        return meaning.encoded_texts(name, as_text(column).to_pylist(), coding["width"], job)
    text = _as_levels(column)
    found = pc.index_in(text, pa.array(coding["levels"], pa.string()))
    codes = found.cast(pa.float64()).to_numpy()
    is_onehot = coding["kind"] == "onehot"
    if found.null_count:
        unseen = pc.unique(text.filter(found.is_null())).to_pylist()
        job.warn(
            f"{quoted(name)} has categories that the model has not seen, in "
            f"{counted(found.null_count, 'row')}: {listed(unseen)}. They count as "
            f"{'none of the known ones' if is_onehot else 'missing'}."
        )
    if not is_onehot:
        return codes[:, None]
    limits.require_cells(f"{quoted(name)} as one-hot codes", len(codes), len(coding["levels"]))
    return (codes[:, None] == np.arange(len(coding["levels"]))).astype(np.float64)


def _as_levels(column: pa.ChunkedArray) -> pa.ChunkedArray:
    # Each format spells truth values its own way, and macOS its accents.
    text = pc.utf8_normalize(as_text(column), "NFC")
    text = pc.replace_substring_regex(text, "^(True|TRUE)$", "true")
    return pc.replace_substring_regex(text, "^(False|FALSE)$", "false")


def _vectorizer(texts: list[str], job: Job, vocabulary: list[str] | None = None) -> Any:
    from sklearn.feature_extraction.text import TfidfVectorizer

    is_special = needs_care(texts) and job.follows(Rule.WORDS_OF_ALL_SCRIPTS)
    return TfidfVectorizer(analyzer=words_of if is_special else "word", vocabulary=vocabulary)


def _tfidf(name: str, column: pa.ChunkedArray, coding: Coding, job: Job) -> sparse.csr_array:
    texts = as_text(column).to_pylist()
    fitted = _vectorizer(texts, job, coding["vocabulary"])
    fitted.idf_ = np.asarray(coding["idf"], float)
    weights = sparse.csr_array(fitted.transform(texts))
    wordless = np.flatnonzero(np.diff(weights.indptr) == 0)
    if len(wordless):
        job.warn(
            f"{quoted(name)} has no known word in {counted(len(wordless), 'row')}, the first "
            f"being row {wordless[0] + 1:,}. Such rows are all zeros."
        )
    return weights


def _as_lists(name: str, column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Lists of numbers or of their text; null where a row has none."""
    if hasattr(column.type, "value_type") and pa.types.is_nested(column.type):
        lists = column.cast(pa.large_list(column.type.value_type))
        # A model's output for a batch of one is a list within a list.
        while pa.types.is_nested(lists.type.value_type):
            lists = _joined(lists.combine_chunks())
        return pc.if_else(pc.equal(pc.list_value_length(lists), 0), None, lists)
    text = as_text(column)
    shortened = pc.index(pc.match_substring_regex(text, r"\.\.\.|…"), True).as_py()
    if shortened >= 0:
        raise InputError(
            f"The vector in row {shortened + 1:,} of {quoted(name)} was shortened with “...” when "
            "NumPy printed it, so its middle is lost. Save the vectors as lists, or as Parquet."
        )
    text = pc.replace_substring_regex(
        text, r"np\.(float|u?int)\d+|array|tensor|(dtype|device|grad_fn)=[^,)]+", ""
    )
    for sign in "[](){},;\"'":
        text = pc.replace_substring(text, sign, " ")
    text = pc.utf8_trim_whitespace(text)
    absent = pc.is_in(pc.utf8_lower(text), pa.array(["", "na", "n/a", "nan", "null", "none"]))
    return pc.utf8_split_whitespace(pc.if_else(absent, None, text))


def _joined(outer: pa.LargeListArray) -> pa.ChunkedArray:
    """Each row's lists, end to end."""
    inner = outer.values.cast(pa.large_list(outer.type.value_type.value_type))
    offsets = pa.array(inner.offsets.to_numpy()[outer.offsets.to_numpy()])
    return pa.chunked_array([pa.LargeListArray.from_arrays(offsets, inner.values)])


def _vectors(name: str, column: pa.ChunkedArray, width: int, job: Job) -> np.ndarray:
    limits.require_cells(job.name, len(column), width)
    lists = _as_lists(name, column)
    lengths = pc.fill_null(pc.list_value_length(lists), 0).to_numpy()
    present = lengths > 0
    if (odd := np.flatnonzero(present & (lengths != width))).size:
        raise InputError(
            f"The vector in row {odd[0] + 1:,} of {quoted(name)} has "
            f"{counted(int(lengths[odd[0]]), 'value')}, but {width:,} are expected. Mend that "
            "row, or choose another vector column."
        )
    cells = pc.list_flatten(lists)
    if not len(cells):
        return np.full((len(column), width), np.nan)
    if cells.type == pa.string():
        (values,), (bits,) = numbers.parse_columns([cells], ".")
        if (words := np.flatnonzero(bits & numbers.TEXT)).size:
            row = np.flatnonzero(present)[words[0] // width]
            raise InputError(
                f"The vector in row {row + 1:,} of {quoted(name)} holds "
                f"{quoted(cells[int(words[0])].as_py())}, which is no number. Mend that row, or "
                "choose another vector column."
            )
    else:
        values = cells.cast(pa.float64(), safe=False).to_numpy()
    vectors = np.full((len(column), width), np.nan)
    vectors[present] = values.reshape(-1, width)
    return vectors
