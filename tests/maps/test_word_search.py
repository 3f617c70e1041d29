"""Word search, in Python and in a saved page's script, against the plain definition."""

import itertools
import json
import subprocess

import numpy as np
import pandas as pd
import pytest

from diffred_core.export.holdings import column_of
from diffred_core.support.files import ASSETS
from diffred_core.viewer.searching import search_rows
from tests.scripts.node import NODE

ROWS = [
    ("I lost my card", "Shirt", 1, "İstanbul"),
    ("Lost card", "T-shirt", 12, "ISTANBUL"),
    ("My card was lost, and my shirt", None, 3, "ΟΔΟΣ"),
    ("a lost card isn’t found", "a.(b", 112, "οδοσήμανση"),
    ("我的卡丢了", "lost", 5, "οδος"),
    (None, 'a 5" card', 6, "丢了"),
]
TABLE = pd.DataFrame(ROWS, columns=["text", "label", "size", "place"]).assign(
    title=["Deep sea", "The deep sea, " + "and so on " * 40, None, None, None, None]
)
FOUND = {
    "lost card": [0, 1, 2, 3],
    "CARD   lost": [0, 1, 2, 3],
    "card istanbul": [0, 1],
    "lost 12": [1, 3],
    "lost zebra": [],
    '"lost card"': [1, 3],
    "“lost card”": [1, 3],
    '"lost card': [1, 3],
    '"my card" shirt': [0, 2],
    "shirt": [0, 1, 2],
    '"shirt"': [0],
    '"shirt" card': [0],
    '"12"': [1],
    '"deep sea"': [0, 1],
    "丢了\u3000卡": [4],
    "「卡丢」": [4],
    "İstanbul": [0, 1],
    "ΟΔΟΣ": [2, 3, 4],
    "isn't": [3],
    ".(": [3],
    '"': [5],
    "nan": [],
    "none": [],
}


@pytest.mark.parametrize("kind", [object, "category", "string[python]", "string[pyarrow]"])
def test_words_phrases_and_labels_find_their_rows(kind):
    table = TABLE.astype(dict.fromkeys(["text", "label", "place", "title"], kind))
    assert {query: search_rows(table, query, "text").rows.tolist() for query in FOUND} == FOUND


def test_every_word_occurs_somewhere_and_each_column_is_counted():
    draw, words = np.random.default_rng(0), ["ant", "Bee", "cow", "7", "plant"]
    table = pd.DataFrame({n: [" ".join(draw.choice(words, 2)) for _ in range(60)] for n in "ab"})
    table["c"] = draw.integers(30, size=60)
    cells = table.astype(str).map(str.lower)
    for terms in itertools.permutations(["ant", "bee", "7"], 2):
        rows = [at for at, row in cells.iterrows() if all(t in " ".join(row) for t in terms)]
        counts = {n: sum(any(t in cell for t in terms) for cell in cells[n][rows]) for n in cells}
        found = search_rows(table, " ".join(terms))
        assert found.rows.tolist() == rows
        assert found.counts == {name: count for name, count in counts.items() if count}


def test_the_verdict_names_the_columns_with_the_most_rows_first():
    assert search_rows(TABLE, "shirt").verdict == (
        "The search matched in “label” (2 rows) and “text” (1 row)."
    )
    wide = pd.DataFrame([["x"] * 7], columns=list("abcdefg"))
    assert search_rows(wide, "x").verdict.endswith("“e” (1 row) and 2 other columns.")


def test_no_metadata_and_broken_characters_are_no_trouble():
    assert not len(search_rows(pd.DataFrame(index=range(3)), "x").rows)
    assert not len(search_rows(TABLE, "\ud83d zebra").rows)


def test_a_saved_page_finds_and_says_the_same():
    table = TABLE.assign(**dict.fromkeys("abcdef", "many"))
    columns = [column_of(name, table[name], searched=True) for name in table]
    queries = [*FOUND, "many lost"]
    given = json.dumps([[c | {"codes": c["codes"].tolist()} for c in columns], queries])
    program = f"""
        import {{ searchRows }} from "{(ASSETS / "scripts/viewer/words.js").as_uri()}";
        const [columns, queries] = {given};
        const found = queries.map((query) => searchRows(columns, {len(table)}, query, "text"));
        console.log(JSON.stringify(found.map(({{ marks, verdict }}) => [[...marks], verdict])));"""
    answers = json.loads(subprocess.check_output([*NODE, "--input-type=module", "-e", program]))
    for query, (marks, verdict) in zip(queries, answers, strict=True):
        found = search_rows(table, query, "text")
        assert (np.flatnonzero(marks).tolist(), verdict) == (found.rows.tolist(), found.verdict)
