"""How often `place` warns of ordinary new rows, and how often of noise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.common import PLAIN_EXAMPLES, Row, print_table
from diffred_core import load_example
from diffred_core.map_layout.mapper import Map, Mapper
from diffred_core.matrix.checks import as_source
from diffred_core.method.analysis import AnalysedMatrix
from tests import shapes

SEEDS, NEW_ROWS = 5, 200
KINDS = ("Ordinary", "Even noise", "Gaussian noise", "Shuffled columns", "Ten times the units")


def shares(X: Any, n_rows: int, seed: int, preprocess: str = "center") -> list[float]:
    """Of each kind of new rows, the share that are called strangers to `n_rows` others."""
    draw = np.random.default_rng(seed)
    order = draw.permutation(X.shape[0])
    old, new = X[order[:n_rows]], X[order[n_rows:][:NEW_ROWS]]
    analysis = AnalysedMatrix(old, preprocess, 1)
    # Strangers are told from the data alone, so any picture will do.
    mapper = Mapper(analysis, seed=0)
    placer = mapper.placer(Map(mapper.rows, np.zeros((len(mapper.rows), 2))), mapper)
    some, new = (m.toarray() if sparse.issparse(m) else m.astype(float) for m in (old[:500], new))
    kinds = [
        new,
        draw.uniform(some.min(), some.max(), new.shape),
        draw.normal(some.mean(), some.std(), new.shape),
        new[:, draw.permutation(new.shape[1])],
        10 * new,
    ]
    prepared = [analysis.preprocessing.apply(as_source(kind)) for kind in kinds]
    return [placer.match(rows).strangers.mean() for rows in prepared]


def run() -> Iterator[Row]:
    table, real = [], []
    for name, example in PLAIN_EXAMPLES.items():
        X = load_example(name).X
        for n_rows in (100, min(X.shape[0] - NEW_ROWS, 1000)):
            found = [shares(X, n_rows, seed, example.preprocess) for seed in range(SEEDS)]
            real.append(np.mean(found, axis=0))
            table.append((f"{example.title}, {n_rows:,}", *(f"{share:.1%}" for share in real[-1])))
    print_table(("Called strangers", *KINDS), table)
    worst = max(each[0] for each in real)
    yield "Ordinary rows of the worst example", f"{worst:.1%}", "2%", worst <= 0.02
    for n_rows in (30, 100, 1000):
        rates = {
            kind: np.mean([_ordinary(kind, n_rows, seed) for seed in range(SEEDS)])
            for kind in shapes.UNBROKEN
        }
        kind, mean = max(rates, key=rates.__getitem__), np.mean(list(rates.values()))
        measured = f"{mean:.1%}; {rates[kind]:.1%} of “{kind}”"
        yield f"Ordinary generated rows, beside {n_rows:,}", measured, "2%", mean <= 0.02


def _ordinary(kind: str, n_rows: int, seed: int) -> float:
    X = shapes.unbroken(kind, (10 if kind == "wide" else 1) * (n_rows + NEW_ROWS), seed)
    return shares(X, n_rows, seed)[0]
