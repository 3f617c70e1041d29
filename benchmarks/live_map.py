"""Tune's map beside openTSNE's of the same rows: label agreement in a drag, and once settled."""

from collections.abc import Iterator

import numpy as np
from openTSNE import TSNE

from benchmarks.common import Row
from diffred_core import load_example
from tests import naive
from tests.scripts import node

_SPLITS = ((0, 2), (0, 10), (5, 5), (10, 0), (5, 50))


def run() -> Iterator[Row]:
    for name in ("fashion", "digits", "wordnet"):
        data, shares, ratios = load_example(name), [], []
        shown = [node.followed(data.X, *split) for split in _SPLITS]
        rows, _, arrays, _ = shown[0]
        labels = data.labels.to_numpy()[rows]
        maps = node.lay_out(arrays, *(sent for *_, sent in shown))[1:]
        for (_, points, *_), sketch, settled in zip(shown, maps[::2], maps[1::2], strict=True):
            theirs = np.array(TSNE(random_state=0).fit(points))
            shares.append([naive.agreement(Y, labels) for Y in (sketch, settled, theirs)])
            ratios.append(naive.recall(points, settled) / naive.recall(points, theirs))
        gaps = np.array(shares)[:, :2] - np.array(shares)[:, 2:]
        cells = (
            "{} + {}: {:.2f} / {:.2f} / {:.2f}".format(*k, *s)
            for k, s in zip(_SPLITS, shares, strict=True)
        )
        measured = f"{'; '.join(cells)}; recall {min(ratios):.2f} to {max(ratios):.2f} ×"
        yield (
            f"{data.name}: in a drag / settled / openTSNE",
            measured,
            "within 0.05",
            bool(np.abs(gaps).max() < 0.05),
        )
