"""True against embedded distance, for a fixed sample of pairs."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from diffred_core.method.analysis import Analysis
from diffred_core.method.distances import distances_from_products
from diffred_core.method.pairs import products_within
from diffred_core.method.prediction import narrowing

PAIRS = 1000
# Where all distances are alike, as in text, random directions still scatter them this far.
_LEAST_REACH = 1.7
_BINS, _FEWEST_IN_BIN = 8, 10
# Each pair takes this many quantiles of its own outcome, staggered from pair to pair.
_OUTCOMES, _STAGGER = 16, 15


@dataclass(frozen=True, eq=False)
class Shepard:
    """Distances, over the root mean square of the true ones. Nearly all lie within `reach`.

    `principal` marks the pairs that owe most of their embedded length to the components. `band` has
    some true distances, and the limits within which nine pairs in ten were predicted to land,
    without true lengths. A map that does not keep the components as they are has neither.
    """

    true: np.ndarray
    embedded: np.ndarray
    reach: float
    principal: np.ndarray | None = None
    band: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None


class PairSample:
    """Up to `PAIRS` different pairs among as many random `rows`, in order of true distance."""

    def __init__(self, analysis: Analysis) -> None:
        n_rows, generator = analysis.shape[0], np.random.default_rng(0)
        rows = np.sort(generator.choice(n_rows, min(n_rows, PAIRS), replace=False))
        everything = np.transpose(np.triu_indices(len(rows), 1))
        members = generator.choice(everything, min(PAIRS, len(everything)), replace=False)
        true = distances_from_products(products_within(analysis.space, rows, members))[:, 0, 1]
        order = np.argsort(true)
        self._members, self.pairs = members[order], rows[members[order]]
        self._unit = float(np.sqrt(np.mean(true**2))) or 1.0
        self._true = true[order] / self._unit
        self.rows, self.held = rows, analysis.hold(rows)
        self._spectrum, self._along = analysis.spectrum, self._gaps(self.held.scores) ** 2
        self._reach = max(1.2 * float(np.quantile(self._true, 0.995)), _LEAST_REACH)

    def whole(self, points: np.ndarray) -> Shepard:
        """The pairs under a map that takes `rows` to `points`."""
        return Shepard(self._true, np.linalg.norm(self._gaps(points), axis=1), self._reach)

    def split(self, k1: int, random_part: np.ndarray, eta: int) -> Shepard:
        """The pairs under k1 components, beside these other coordinates of `rows`."""
        principal = self._along[:, :k1].sum(axis=1)
        random = np.square(self._gaps(random_part)).sum(axis=1)
        band = self._band(principal, k1, random_part.shape[1], eta)
        return Shepard(
            self._true, np.sqrt(principal + random), self._reach, principal >= random, band
        )

    def _gaps(self, points: np.ndarray) -> np.ndarray:
        return (points[self._members[:, 0]] - points[self._members[:, 1]]) / self._unit

    def _band(
        self, principal: np.ndarray, k1: int, k2: int, eta: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        true = self._true
        residual = np.maximum(true**2 - principal, 0)
        landed = principal[:, None]
        if k2:
            shared = narrowing(self._spectrum, self._along, residual, k1, eta)
            luck = _chi_square_quantiles(k2)[np.arange(len(true)) % _STAGGER]
            ratios = 1 + np.sqrt(1 - shared**2)[:, None] * (luck - 1)
            landed = landed + residual[:, None] * ratios
        apart = np.flatnonzero(true > 1e-6) if true[-1] > 1e-6 else np.arange(len(true))
        stretches = np.sqrt(landed) / np.maximum(true, 1e-6)[:, None]
        bins = np.array_split(apart, np.clip(len(apart) // _FEWEST_IN_BIN, 1, _BINS))
        limits = []
        for pairs in bins:
            outcomes = np.sort(stretches[pairs], axis=None)
            limits.append(outcomes[[len(outcomes) // 20, -1 - len(outcomes) // 20]])
        at = np.array([true[apart[0]], *(true[pairs].mean() for pairs in bins), true[-1]])
        low, high = np.transpose([limits[0], *limits, limits[-1]]) * at
        return at, low, high


@lru_cache(maxsize=128)
def _chi_square_quantiles(k2: int) -> np.ndarray:
    """Of χ²ₖ₂/k2, from its density: importing SciPy's would hold up the first picture."""
    edges = np.linspace(max(k2**0.5 - 4.5, 0), k2**0.5 + 4.5, 1001)
    chi = (edges[1:] + edges[:-1]) / 2
    logs = (k2 - 1) * np.log(chi) - chi**2 / 2
    below = np.append(0, np.cumsum(np.exp(logs - logs.max())))
    chances = (np.arange(_OUTCOMES * _STAGGER) + 0.5) / (_OUTCOMES * _STAGGER)
    return (np.interp(chances, below / below[-1], edges) ** 2 / k2).reshape(-1, _STAGGER).T
