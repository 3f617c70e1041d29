"""The Shepard diagram of a split, with the band in which its pairs were predicted to land."""

from functools import lru_cache

import numpy as np

from diffred_core.advice.prediction import narrowing
from diffred_core.measures.shepard import Shepard, ShepardPairs
from diffred_core.method.analysis import AnalysedMatrix

_BINS, _FEWEST_IN_BIN = 8, 10
# Each pair takes this many quantiles of its own outcome, staggered from pair to pair.
_OUTCOMES, _STAGGER = 16, 15


class PairSample(ShepardPairs):
    """The pairs of analysed data, which also know their lengths along the components."""

    def __init__(self, analysis: AnalysedMatrix) -> None:
        super().__init__(analysis.space)
        self.held = analysis.hold(self.rows)
        self._spectrum, self._along = analysis.spectrum, self._gaps(self.held.scores) ** 2

    def split(self, k1: int, random_part: np.ndarray, eta: int) -> Shepard:
        """The pairs under k1 components, beside these other coordinates of `rows`."""
        principal = self._along[:, :k1].sum(axis=1)
        random = np.square(self._gaps(random_part)).sum(axis=1)
        band = self._band(principal, k1, random_part.shape[1], eta)
        return Shepard(
            self._true, np.sqrt(principal + random), self._reach, principal >= random, band
        )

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
