"""Generated data whose clusters are known, for the tests and the benchmarks."""

import numpy as np
from scipy import sparse
from sklearn.datasets import make_circles, make_moons
from sklearn.preprocessing import normalize


def _roll(draw, n):
    angle = np.pi * draw.uniform(1.5, 4.5, n)
    sheet = np.column_stack([angle * np.cos(angle), draw.uniform(0, 21, n), angle * np.sin(angle)])
    return draw.normal(sheet, 0.1)


def _words(draw, n):
    chances = 1 / np.arange(5, 1505)
    used = draw.choice(1500, 8 * n, p=chances / chances.sum())
    return normalize(sparse.csr_array((np.ones(8 * n), (np.arange(8 * n) // 8, used)), (n, 1500)))


def _turned(draw, X, width):
    return X @ np.linalg.qr(draw.normal(size=(width, X.shape[1])))[0].T


# Each takes a generator and a number of rows.
INDEPENDENT = {
    "line": lambda draw, n: draw.random((n, 1)),
    "cube": lambda draw, n: draw.random((n, 3)),
    "ball": lambda draw, n: draw.normal(size=(n, 5)),
    "gaussian": lambda draw, n: draw.normal(size=(n, 50)),
    "wide": lambda draw, n: draw.normal(size=(20 + n // 10, 1000)),
    "decaying": lambda draw, n: draw.normal(size=(n, 50)) / np.arange(1, 51),
    "mixed units": lambda draw, n: np.c_[
        draw.lognormal(10, 0.5, n), draw.normal(0, [10, 1], (n, 2))
    ],
    "skewed": lambda draw, n: draw.exponential(size=(n, 20)),
    "heavy tails": lambda draw, n: draw.standard_t(3, (n, 10)),
    "binary": lambda draw, n: draw.binomial(1, 0.3, (n, 30)).astype(float),
    "counts": lambda draw, n: draw.poisson(0.3, (n, 8)).astype(float),
    "words": _words,
}
UNBROKEN = INDEPENDENT | {
    "correlated": lambda draw, n: _turned(draw, INDEPENDENT["decaying"](draw, n), 50),
    "survey": lambda draw, n: (
        draw.normal(draw.normal(3, 0.8, (n, 1)), 0.8, (n, 8)).round().clip(1, 5)
    ),
    "flat square": lambda draw, n: _turned(draw, draw.random((n, 2)), 20),
    "swiss roll": _roll,
    "circle": lambda draw, n: draw.normal(normalize(draw.normal(size=(n, 2))), 0.02),
    "curve": lambda draw, n: draw.normal(
        np.sin(draw.random((n, 1)) * np.arange(1, 21) + draw.uniform(0, 6, 20)), 0.05
    ),
    "random walk": lambda draw, n: draw.normal(size=(n, 30)).cumsum(axis=0),
    "walk in 3-D": lambda draw, n: draw.normal(size=(n, 3)).cumsum(axis=0),
}


def unbroken(kind, n_rows, seed):
    """One body, with no gap and so no real cluster."""
    return UNBROKEN[kind](np.random.default_rng(seed), n_rows)


def blobs(sizes, width, apart, seed):
    """Round clouds whose centres are typically `apart` standard deviations from each other."""
    draw, kinds = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    centres = draw.normal(0, apart / np.sqrt(2 * width), (len(sizes), width))
    return draw.normal(centres[kinds]), kinds


def _stretched(seed):
    X, kinds = blobs([300] * 3, 20, 20, seed)
    return _turned(np.random.default_rng(seed), X / np.arange(1, 21) ** 0.5, 20), kinds


def _triangle(seed):
    kinds = np.arange(900) % 3
    return np.random.default_rng(seed).normal(np.array([[0, 0], [5, 0], [2.5, 4.3]])[kinds]), kinds


# Each takes a seed, and gives the rows and their clusters.
PLANTED = {
    "close": lambda seed: blobs([250] * 8, 50, 6, seed),
    "rare": lambda seed: blobs([1800, 1000, 100, 40, 20], 50, 12, seed),
    "few wide rows": lambda seed: blobs([15] * 4, 500, 20, seed),
    "in wide noise": lambda seed: blobs([100] * 6, 2000, 19, seed),
    "ten replicates": lambda seed: blobs([10] * 60, 40, 150, seed),
    "stretched": _stretched,
    "moons": lambda seed: make_moons(800, noise=0.05, random_state=seed),
    "rings": lambda seed: make_circles(1000, noise=0.04, factor=0.5, random_state=seed),
    "touching in a plane": _triangle,
}
