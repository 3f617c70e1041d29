"""The calls whose results release 0.1.0 fixed, in `fixtures/numbers-` and `layouts-0.1.0.npz`."""

from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from click.testing import CliRunner

from diffred_core import embed, load_example
from diffred_core.cli.commands import cli
from diffred_core.support.worker.client import Worker

CASES = {
    "digits": ("digits", {}),
    "digits, by bound": ("digits", {"dim": 7, "split": "bound", "seed": 3}),
    "digits, refined": ("digits", {"dim": 4, "refine": True, "seed": 1}),
    "cancer": ("cancer", {"k1": 2, "k2": 3, "preprocess": "standardize", "selection": "stress"}),
    "fashion": ("fashion", {"k1": 5, "k2": 5, "preprocess": "paper", "seed": 2}),
    "wordnet": ("wordnet", {"k1": 3, "k2": 7, "preprocess": "unit", "projection": "sparse"}),
    "wide": ("wide", {"k1": 4, "k2": 6, "seed": 5}),
    "wide, signs": ("wide", {"k1": 4, "k2": 6, "projection": "rademacher"}),
}
MAPS = ("tsne", "umap")
_NO_BEARING_ON_THE_MAP = {"n_jobs", "callbacks", "callbacks_every_iters", "tqdm_kwds"}


def numbers(case):
    """The split, the measures, some rows' coordinates, and the same rows through the model."""
    name, options = CASES[case]
    if name == "wide":
        X = np.random.default_rng(0).standard_normal((50, 3000)) / np.arange(1, 3001) ** 0.5
    else:
        X = load_example(name).X
    result = embed(X, **options)
    new_rows = result.model().transform(2 * X[:6].astype(float))
    head = [result.settings.k1, result.m1, result.stress.value]
    return np.concatenate([head, result.coordinates[:12].ravel(), new_rows.ravel()])


def map_positions(method, folder):
    output = folder / "map.npy"
    flags = ["--k1", "4", "--k2", "2", "--seed", "3", "--map", method, "-o", str(output)]
    assert CliRunner().invoke(cli, ["embed", "example:cancer", *flags]).exit_code == 0
    return np.load(output)[:, -2:]


def layout_inputs(method, folder):
    """All that the command hands to openTSNE or UMAP, by name."""
    given = {}

    class Library:
        def __init__(self, **options):
            given.update(options)

        def fit(self, affinities, initialization):
            P = affinities.P
            given.update(init=initialization, pulls=P @ np.sin(np.arange(P.shape[0])))
            return initialization

        def fit_transform(self, points):
            indices, distances = given.pop("precomputed_knn")
            given.update(points=points, indices=indices, distances=distances)
            return given["init"]

    with (
        patch("openTSNE.TSNE", Library),
        patch(
            "diffred_core.map_layout.tsne_umap.import_umap", lambda: SimpleNamespace(UMAP=Library)
        ),
        patch.object(Worker, "expect"),
        patch.object(Worker, "run", lambda _, task, preview=None, **options: task(**options)),
    ):
        given["written"] = map_positions(method, folder)
    return {
        f"{method} {name}": np.asarray(value)
        for name, value in given.items()
        if name not in _NO_BEARING_ON_THE_MAP
    }
