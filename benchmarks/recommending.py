"""How good the recommendation is on unseen rows, and how often it and the word on η are wrong."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.manifold import smacof
from sklearn.metrics import pairwise_distances

from benchmarks.common import PLAIN_EXAMPLES, TITLES, Row, available, load, print_table
from diffred_core import embed, load_example
from diffred_core.advice.surveys import SLIGHT_GAIN, gain_of_choosing
from diffred_core.matrix.checks import as_source
from diffred_core.measures.recall import Neighbours
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.support.mds import classical_mds

D, SEEDS, UNSEEN_ROWS = 10, range(3), 1000
KINDS = "flat", "slow", "steep", "heavy", "clusters", "low rank", "curved", "counts"
SHAPES = (40, 25), (40, 1000), (150, 25), (150, 1000), (800, 25), (800, 300)
_CHOICES: dict[str, dict[str, Any]] = {
    "DiffRed": {},
    "With lengths": {"keep_lengths": True},
    "For distances": {"optimize": "distances"},
    "For neighbours": {"optimize": "neighbors"},
    "PCA": {"k2": 0},
}


def run() -> Iterator[Row]:
    yield from _on_real_data()
    yield from _on_generated_data()
    yield _on_eta()


def generated(kind: str, n_rows: int, n_features: int, seed: int) -> Any:
    generator = np.random.default_rng(seed)
    noise, ranks = generator.standard_normal((n_rows, n_features)), np.arange(1, n_features + 1)
    mixing = generator.standard_normal((8, n_features))
    latent = generator.standard_normal((n_rows, 8))
    match kind:
        case "flat" | "slow" | "steep":
            return noise * ranks ** -{"flat": 0.0, "slow": 0.6, "steep": 2.0}[kind]
        case "heavy":
            return generator.standard_t(2.5, noise.shape) / ranks**0.6
        case "clusters":
            return noise + mixing[generator.integers(8, size=n_rows)]
        case "low rank":
            return latent @ mixing + 0.05 * noise
        case "curved":
            return np.sin(latent[:, :3] @ mixing[:3] + mixing[3])
    rates = np.exp(latent @ mixing / 3) * 3 / ranks**0.8
    return sparse.csr_array(generator.poisson(rates).astype(float))


def _trial(seen: Any, unseen: Any, names: list[str], **options: Any) -> dict[str, Any]:
    """Each choice's Stress and recall on `unseen`, and the true distances there."""
    results = {name: embed(seen, **options, **_CHOICES[name]) for name in names}
    pca = results["PCA"]
    prepared = pca.analysis.preprocessing.apply(as_source(unseen))
    true = pairwise_distances(prepared.cells if prepared.is_sparse else prepared.to_array())
    neighbours = Neighbours(prepared, np.arange(len(true)))
    maps = {name: result.model().transform(unseen) for name, result in results.items()}
    maps["Matched PCA"] = maps["PCA"] / np.sqrt(pca.embedder.spectrum.explained(pca.settings.d))
    scores = {name: (_stress(true, Y), neighbours.recall(Y).value) for name, Y in maps.items()}
    return scores | {"true": true}


def _stress(true: np.ndarray, points: np.ndarray) -> float:
    return float(np.linalg.norm(cdist(points, points) - true) / np.linalg.norm(true))


def _excess(scores: dict[str, Any]) -> float:
    return scores["For distances"][0] / min(scores["DiffRed"][0], scores["Matched PCA"][0]) - 1


def _shortfall(scores: dict[str, Any]) -> float:
    return scores["PCA"][1] - scores["For neighbours"][1]


def _on_real_data() -> Iterator[Row]:
    data = {e.title: (load_example(name).X, e.preprocess) for name, e in PLAIN_EXAMPLES.items()}
    data |= {TITLES[name]: (load(name), "center") for name in available("reuters", "hatespeech")}
    runs: dict[str, list[dict[str, Any]]] = {title: [] for title in data}
    for (title, (X, preprocess)), seed in product(data.items(), SEEDS):
        order = np.random.default_rng(seed).permutation(X.shape[0])
        unseen, seen = X[order[: len(order) // 5][:UNSEEN_ROWS]], X[order[len(order) // 5 :]]
        scores = _trial(seen, unseen, list(_CHOICES), dim=D, seed=seed, preprocess=preprocess)
        true = scores.pop("true")
        start = classical_mds(true)[0][:, :D]
        points = smacof(true, n_components=D, init=start, n_init=1, max_iter=300, eps=1e-9)[0]
        runs[title].append(scores | {"SMACOF": (_stress(true, points), np.nan)})

    def mean(title: str, name: str, measure: int = 0) -> float:
        return float(np.mean([scores[name][measure] for scores in runs[title]]))

    ratios = {title: mean(title, "For distances") / mean(title, "SMACOF") for title in data}
    names = "DiffRed", "Matched PCA", "With lengths", "For distances", "SMACOF"
    print_table(
        ("Stress on", *names, "Ratio"),
        [(t, *(f"{mean(t, name):.3f}" for name in names), f"{ratios[t]:.2f}") for t in data],
    )
    names = "DiffRed", "With lengths", "PCA", "For distances", "For neighbours"
    print_table(
        ("Recall on", *names), [(t, *(f"{mean(t, n, 1):.1%}" for n in names)) for t in data]
    )
    every, over = [s for each in runs.values() for s in each], np.mean([*ratios.values()]) - 1
    excess, shortfall = max(map(_excess, every)), max(map(_shortfall, every))
    yield "Stress over SMACOF's, on average", f"{over:+.1%}", "+25%", over <= 0.25
    yield "… over DiffRed's or matched PCA's, worst run", f"{excess:+.1%}", "0", excess <= 0
    yield "Recall under PCA's, worst run", f"{shortfall:.3f}", "0", shortfall <= 0


def _on_generated_data() -> Iterator[Row]:
    runs, names = [], ["DiffRed", "For distances", "For neighbours", "PCA"]
    for seed, (kind, (n_rows, n_features), d) in enumerate(product(KINDS, SHAPES, (2, 5, 10))):
        X = generated(kind, n_rows + UNSEEN_ROWS // 2, n_features, seed)
        scores = _trial(X[:n_rows], X[n_rows:], names, dim=d, seed=seed)
        runs.append((_excess(scores), _shortfall(scores), f"{kind}, {n_rows} × {n_features} → {d}"))
    for place, work in enumerate(("Stress over DiffRed's or matched PCA's", "Recall under PCA's")):
        wrong = [run for run in runs if run[place] > 0]
        cases = "".join(f"; {run[place]:.1%} on {run[2]}" for run in wrong)
        yield f"{work}, generated data", f"{len(wrong)} of {len(runs)}{cases}", "", None
    yield "… the median of that Stress", f"{np.median([run[0] for run in runs]):+.0%}", "", None


def _on_eta() -> Row:
    """The truth is the mean Stress of 20 other seeds at η = 100, against their first 5 draws'."""
    said = []
    for seed, (kind, shape) in enumerate(product(KINDS, SHAPES[2:])):
        analysis = AnalysedMatrix(generated(kind, *shape, seed), "center", D + 1)
        others = [Embedder(analysis, 1000 + other) for other in range(20)]
        for (k1, k2), lengths in product(((0, 3), (2, 8), (8, 2)), (False, True)):
            embedder, *twins = (
                t.keeping_lengths(lengths) for t in (Embedder(analysis, seed), *others)
            )
            one = np.mean([t.stress_of_draw(k1, k2, at).value for t in twins for at in range(5)])
            truth = 1 - np.mean([t.stress(k1, k2, 100).value for t in twins]) / one
            said += [truth] * (gain_of_choosing(embedder, k1, k2) < SLIGHT_GAIN)
    wrong = sum(truth > SLIGHT_GAIN for truth in said)
    found = f"{wrong} of {len(said)}, and {max(said):.0%} at most"
    return f"“η hardly matters”, though it gains over {SLIGHT_GAIN:.0%}", found, "", None
