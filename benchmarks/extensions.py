"""What the extensions gain at d = 10: the prediction, the choices of split, and refinement."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common import PLAIN_EXAMPLES, TITLES, Row, available, load, print_table, seconds
from diffred_core import embed, load_example, stress
from diffred_core.advice.prediction import predict_stress
from diffred_core.matrix.held import HeldMatrix
from diffred_core.measures.distances import distance_blocks
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.method.matrix_embedding import MatrixEmbedding

D, SEEDS, UNSEEN_ROWS = 10, range(5), 3000
_LEAST_GAIN = {"Fashion-MNIST": 0.3, "Hatespeech": 0.22, "Reuters": 0.05}


def run() -> Iterator[Row]:
    data = {TITLES[name]: (load(name), "center") for name in available(*TITLES)}
    for name, example in PLAIN_EXAMPLES.items():
        data[f"{example.title} (bundled)"] = load_example(name).X, example.preprocess
    data["795 WordNet definitions"] = load_example("wordnet").X[:795], "center"
    choices, held_out = [], []
    for title, (X, preprocess) in data.items():
        choices.append((title, *_choice(AnalysedMatrix(X, preprocess, 101))))
        held_out.append((title, np.array([_held_out(X, preprocess, seed) for seed in SEEDS])))
    print_table(
        (
            "Data",
            "Prediction's worst error",
            "Measured split over the best",
            "Bound's split over the best",
        ),
        [(title, *(f"{value:.1%}" for value in values)) for title, *values in choices],
    )
    print_table(
        ("Data", "PCA", "Matched PCA", "Random map", "DiffRed", "Refined", "Gain", "Refined M1"),
        [
            (
                title,
                *(f"{value:.3g}" for value in runs.mean(axis=0)[:5]),
                f"{_gain(runs):.0%}",
                f"{runs[:, 5].mean():.2g}",
            )
            for title, runs in held_out
        ],
    )
    print_table(
        ("Recall on", "Least Stress", "For neighbours", "Its Stress", "PCA", "Refined"),
        [(title, *_recalls(*data[title])) for title in data],
    )
    for place, work, most in (
        (1, "Prediction's worst error", 0.12),
        (2, "Measured split, at worst", 0.02),
    ):
        worst = max(choices, key=lambda choice: choice[place])
        yield work, f"{worst[place]:.1%} ({worst[0]})", f"{most:.0%}", worst[place] <= most
    for title, runs in held_out:
        if least := _LEAST_GAIN.get(title):
            yield (
                f"Refinement's gain on {title}",
                f"{_gain(runs):.1%}",
                f"{least:.0%}",
                _gain(runs) >= least,
            )
    excess, title = max(
        (float((runs[:, 4] / runs[:, [1, 3]].min(axis=1)).max() - 1), title)
        for title, runs in held_out
    )
    yield (
        "Refined over the better of DiffRed and matched PCA, worst run",
        f"{excess:+.1%} ({title})",
        "+1%",
        excess <= 0.01,
    )
    if "Fashion-MNIST" in data:
        elapsed = _refining_seconds(data["Fashion-MNIST"][0])
        yield "Refining Fashion-MNIST", f"{elapsed:.1f} s", "under 3 s", elapsed < 3


def _refining_seconds(X: Any) -> float:
    plain = embed(X)

    def refine() -> None:
        plain.embedder.last_refinement = None  # Or the later rounds would only look it up.
        MatrixEmbedding(plain.embedder, replace(plain.settings, refine=True))

    return seconds(refine, 3)


def _recalls(X: Any, preprocess: str) -> list[str]:
    """Recall among all rows under each way to choose, and the Stress of the one for neighbours."""
    choices = {}, {"split": "neighbors"}, {"k2": 0}, {"refine": True}
    results = [embed(X, dim=D, preprocess=preprocess, **choice) for choice in choices]
    plain, chosen, pca, refined = (f"{result.recall:.2f}" for result in results)
    splits = [f"({result.settings.k1} + {result.settings.k2})" for result in results]
    stresses = f"{results[1].stress.value:.3f}, not {results[0].stress.value:.3f}"
    return [f"{plain} {splits[0]}", f"{chosen} {splits[1]}", stresses, pca, refined]


def _gain(runs: np.ndarray) -> float:
    return float(1 - runs[:, 4].mean() / runs[:, 3].mean())


def _choice(analysis: AnalysedMatrix) -> tuple[float, float, float]:
    """The prediction's worst error at any split, and the worst loss of each way to choose one."""
    # Where one direction rules the residual, Stress varies so much that its mean needs many seeds.
    seeds = range(400 if analysis.shape[1] < 50 else 10)
    measured = [
        [s.value for s in Embedder(analysis, seed).stress_by_split(D, 100)] for seed in seeds
    ]
    error = np.abs(np.array(predict_stress(analysis, D, 100)) / np.mean(measured, axis=0) - 1).max()
    losses = []
    for seed in range(3):
        embedder = Embedder(analysis, seed)
        maps = [embedder.linear_map(k1, D - k1, 100).weights for k1 in range(D + 1)]
        exact = _exact_stresses(analysis, [analysis.space.times(weights) for weights in maps])
        chosen = embedder.best_split(D, 100), analysis.spectrum.split_by_bound(D)
        losses.append(exact[list(chosen)] / exact.min() - 1)
        if analysis.shape[0] > 20_000:
            break  # Every pair of that many rows takes minutes.
    return float(error), *np.max(losses, axis=0).tolist()


def _exact_stresses(analysis: AnalysedMatrix, embeddings: list[np.ndarray]) -> np.ndarray:
    """Up to a common factor, with the true distances computed only once."""
    A, *others = analysis.space, *(HeldMatrix(Y) for Y in embeddings)
    errors = np.zeros(len(others))
    for true, *mapped in zip(*(distance_blocks(M, 512) for M in (A, *others)), strict=True):
        errors += [np.square(true - block).sum() for block in mapped]
    return np.sqrt(errors)


def _held_out(X: Any, preprocess: str, seed: int) -> list[float]:
    """Each method's Stress on a fifth of the rows that it never saw; then the refined M1."""
    order = np.random.default_rng(seed).permutation(X.shape[0])
    unseen, seen = X[order[: len(order) // 5][:UNSEEN_ROWS]], X[order[len(order) // 5 :]]
    plain = embed(seen, dim=D, seed=seed, preprocess=preprocess)
    others = {"k2": 0}, {"k1": 0, "eta": 1}, {"refine": True}
    pca, random, refined = (
        embed(seen, dim=D, seed=seed, preprocess=preprocess, **options) for options in others
    )
    scale = plain.analysis.preprocessing.scale
    truth = unseen if scale is None else unseen / scale
    maps = [each.model().transform(unseen) for each in (pca, random, plain, refined)]
    maps.insert(1, maps[0] / np.sqrt(plain.embedder.spectrum.explained(D)))
    return [*(stress(truth, Y) for Y in maps), refined.m1]
