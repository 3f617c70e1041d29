"""Files that a release read otherwise, and so must stay as they were under its recipes.

`fixtures/readings-v1.json` holds the recipe and the matrix that that release gave for each.
`readings-v2.json` and `readings-v3.json` hold the same for the later cases, from the releases that
brought those recipes.
"""

import json

import numpy as np
import pandas as pd
from PIL import Image

from tests.data import samples
from tests.data.samples import GENES, X, lines

_PIXELS = (np.arange(18).reshape(3, 2, 3) * 47 % 251).astype(np.uint8)
_VECTORS = (np.arange(48).reshape(6, 8) * 37 % 101).tolist()
_REPLIES = [
    {"id": f"r{at}", "status": 200, "tokens": at * 7 % 5, "data": [{"embedding": row}]}
    for at, row in enumerate((np.array(_VECTORS) / 4).tolist())
]
_CHANNELS = [
    [f"!Sample_characteristics_{channel}", *(f"state: {state}" for state in states)]
    for channel, states in (("ch1", "iiiwww"), ("ch2", "wwwiii"))
]
_IMPORT_IDS = [json.dumps({"ImportId": name}) for name in ("duration", "QID1", "QID2", "QID3")]
_OCTAVE = "".join(
    f"# name: {name}\n# type: matrix\n# rows: {len(rows)}\n# columns: 4\n"
    + lines((["", *row] for row in rows), " ")
    + "\n\n"
    for name, rows in (("small", X[:2] + 9), ("large", X))
)
_SPARSE_ARFF = "@relation r\n@attribute a numeric\n@attribute c {red,blue}\n@attribute b real\n"
_SPARSE_ARFF += "@attribute class {x,y}\n@data\n{0 1,1 blue}\n{0 5,3 y}\n{1 blue,2 4,3 y}\n{0 3}\n"
_PADDED_ARFF = "@relation r\n@attribute a real\n@attribute b real\n@attribute visits real\n@data\n"
_PADDED_ARFF += lines(([a + 0.5, b, f"{int(3 * c):02}"] for a, b, c, _ in X), ",")
LATER = {
    **{
        name.replace(".", "_liver."): (content, {})
        for name, content in samples.tenx_files("S1_", "genes.tsv").items()
    },
    "replies.jsonl": ("\n".join(map(json.dumps, _REPLIES)), {}),
    "channels.txt": (lines(samples.GEO[:2] + _CHANNELS + samples.GEO[4:]), {"include": ["state"]}),
    "escaped.loom": (samples.hdf5({"matrix": X.T, "row_attrs/Gene": ["IFN&#947;", *"BCD"]}), {}),
    "qualtrics.csv": (lines([["Duration", *"ABC"], ["Why?"] * 4, _IMPORT_IDS, *X]), {}),
    "octave.txt": ("# Created by Octave 9.2.0\n" + _OCTAVE, {}),
    "sparse.arff": (_SPARSE_ARFF, {"categories": "onehot"}),
    "padded.arff": (_PADDED_ARFF, {}),
}


def write_cases(folder):
    """Write the files, and return the options for each."""
    genes = pd.DataFrame({"gene": [*GENES[:3], "__no_feature"], "Length": [900, 70, 400, 0]})
    texts = {
        "genes.csv": genes.join(pd.DataFrame(X.T).add_prefix("s")).to_csv(index=False),
        "counts.txt": lines(samples.FEATURE_COUNTS[:2] + samples.FEATURE_COUNTS[3:]),
        "vectors.csv": pd.DataFrame({"name": samples.CELLS, "v": _VECTORS}).to_csv(index=False),
        "sizes.csv": pd.DataFrame(X, columns=GENES).assign(size="(64, 48)").to_csv(index=False),
        "elements.csv": lines([["Rb", "Y", "Zr", "HLA-DOB"], *(X + 0.5)], ","),
        "survey.csv": lines([GENES, ["Why?"] * 4, ["{'ImportId': 'Q'}"] * 4, *X], ","),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    for name, content in samples.tenx_files().items():
        (folder / name).write_bytes(content)
    for name in ("deep", "clear"):
        (folder / name).mkdir()
    for at, pixels in enumerate(_PIXELS):
        Image.fromarray(pixels * np.uint16(200)).save(folder / f"deep/{at}.png")
        Image.fromarray(np.dstack([pixels, 255 - pixels])).save(folder / f"clear/{at}.png")
    names = [*texts, "matrix.mtx", "deep", "clear"]
    return {name: {"transpose": name == "genes.csv"} for name in names}


def write_later_cases(folder):
    for name, (content, _) in LATER.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return {name: options for name, (_, options) in LATER.items()}


# `fixtures/words-v3.json` has what the third release made of these.
SCRIPTS = [
    "足球比赛很精彩",
    "股票市场上涨了",
    "हिन्दी भाषा बहुत सुंदर",
    "ฉันชอบกินข้าว",
    "plain old words",
]
