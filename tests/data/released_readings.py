"""Files that the first release read otherwise, and so must stay as they were under its recipes.

`fixtures/readings-v1.json` holds the recipe and the matrix that that release gave for each.
"""

import numpy as np
import pandas as pd
from PIL import Image

from tests.data import samples
from tests.data.samples import GENES, X, lines

_PIXELS = (np.arange(18).reshape(3, 2, 3) * 47 % 251).astype(np.uint8)
_VECTORS = (np.arange(48).reshape(6, 8) * 37 % 101).tolist()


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
