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


def _answers(draw, n, chances):
    options = np.eye(len(chances))
    return np.hstack([options[draw.choice(len(chances), n, p=chances)] for _ in range(6)])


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
    "answers": lambda draw, n: _answers(draw, n, [0.25] * 4),
    "skewed, rotated": lambda draw, n: _turned(draw, draw.exponential(size=(n, 20)), 20),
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
# The test of structure was settled without these.
UNSEEN = {
    "uneven answers": lambda draw, n: _answers(draw, n, [0.6, 0.3, 0.1]),
    "ratings": lambda draw, n: draw.integers(1, 6, (n, 12)).astype(float),
    "proportions": lambda draw, n: draw.dirichlet(np.ones(15), n),
    "multivariate t": lambda draw, n: draw.normal(size=(n, 30)) / draw.gamma(2, 1, (n, 1)) ** 0.5,
    "unit vectors": lambda draw, n: normalize(draw.normal(size=(n, 384))),
    "factors": lambda draw, n: draw.normal(draw.normal(size=(n, 6)) @ draw.normal(size=(6, 80))),
    "zero-inflated": lambda draw, n: draw.gamma(1, 1, (n, 40)) * (draw.random((n, 40)) < 0.2),
    "copied noise": lambda draw, n: draw.normal(
        draw.normal(size=(30 + n // 6, 20)).repeat(6, axis=0), 1e-4
    ),
}


def unbroken(kind, n_rows, seed):
    """One connected cloud, with no gap and so no real cluster."""
    return (UNBROKEN | UNSEEN)[kind](np.random.default_rng(seed), n_rows)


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


def _near_copies(seed, count, copies, noise):
    X, kinds = blobs([count] * 3, 64, 12, seed)
    return np.random.default_rng(seed).normal(X.repeat(copies, axis=0), noise), kinds.repeat(copies)


def _uneven_copies(seed, noise):
    (X, kinds), draw = blobs([40] * 3, 64, 12, seed), np.random.default_rng(seed + 1)
    counts = np.minimum(draw.zipf(1.7, 120), 60)
    return draw.normal(X.repeat(counts, axis=0), noise), kinds.repeat(counts)


def _boilerplate(seed, distance):
    X, kinds = blobs([100] * 3, 64, 12, seed)
    pile = np.tile(np.random.default_rng(seed + 1).normal(0, distance, 64), (400, 1))
    return np.vstack([X, pile]), np.r_[kinds, [3] * 400]


def _votes(seed, dissent):
    draw, parties = np.random.default_rng(seed), np.repeat(range(6), [100, 80, 50, 40, 25, 20])
    votes = draw.integers(0, 2, (6, 200))[parties] ^ (draw.random((315, 200)) < dissent)
    return votes.astype(float), parties


def _far_few(seed, count):
    kinds = np.repeat([0, 1], [1500, count])
    return np.random.default_rng(seed).normal(np.outer(kinds, [6] * 3 + [0] * 9)), kinds


def _populations(seed):
    """Genotypes with an F_ST of 0.005."""
    draw, kinds = np.random.default_rng(seed), np.arange(450) % 3
    common = draw.uniform(0.05, 0.5, 5000)
    frequencies = draw.beta(199 * common, 199 * (1 - common), (3, 5000))
    return draw.binomial(2, frequencies[kinds]).astype(float), kinds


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
AWKWARD = {
    "10 near-copies of each row": lambda seed: _near_copies(seed, 50, 10, 0.01),
    "50 near-copies of each row": lambda seed: _near_copies(seed, 15, 50, 1e-6),
    "1 to 60 copies of each row": lambda seed: _uneven_copies(seed, 0),
    "1 to 60 near-copies of each row": lambda seed: _uneven_copies(seed, 1e-4),
    "400 equal rows beside topics": lambda seed: _boilerplate(seed, 1.5),
    "400 empty rows among topics": lambda seed: _boilerplate(seed, 0),
    "parties with rare dissent": lambda seed: _votes(seed, 0.002),
    "parties with no dissent": lambda seed: _votes(seed, 0),
    "4 conditions of 6 samples": lambda seed: blobs([6] * 4, 2000, 120, seed),
    "15 far rows among 1,500": lambda seed: _far_few(seed, 15),
    "faint populations": _populations,
}
# Too few or too close for the test, as the message on its limits says.
BEYOND = {
    "8 far rows among 1,500": lambda seed: _far_few(seed, 8),
    "8 conditions of 3 samples": lambda seed: blobs([3] * 8, 2000, 120, seed),
    "2 clouds 3 deviations apart": lambda seed: blobs([300] * 2, 100, 3, seed),
}
