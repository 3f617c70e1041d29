"""PCA from the coordinates, and classical MDS from the distances alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial.distance import pdist, squareform

from diffred_core.data.mds import classical_mds
from diffred_core.lessons.clouds import cloud_with_spreads, tuner_for

N_POINTS, N_FEATURES = 30, 12
CLOUD = cloud_with_spreads(N_POINTS, np.arange(1, N_FEATURES + 1) ** -0.5)


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """The cloud in k1 dimensions by both routes, with each pair's distance before and after."""

    by_pca: np.ndarray
    by_mds: np.ndarray
    before: np.ndarray
    after: np.ndarray
    explained: float
    m1: float

    @property
    def ratios(self) -> np.ndarray:
        return self.after / self.before

    @property
    def disagreement(self) -> float:
        """The largest difference between a coordinate from PCA and the same one from MDS."""
        return float(np.abs(self.by_pca - self.by_mds).max())


@lru_cache(maxsize=N_FEATURES)
def shrinkage(k1: int) -> Shrinkage:
    tuner, before = tuner_for(CLOUD, N_FEATURES), pdist(CLOUD)
    by_pca = tuner.analysis.pair_scores[:, :k1]
    by_mds, _ = classical_mds(squareform(before), k1)
    # Distances cannot tell an axis from its mirror image.
    by_pca = by_pca * np.sign((by_pca * by_mds).sum(axis=0))
    explained = tuner.spectrum.explained(k1)
    return Shrinkage(by_pca, by_mds, before, pdist(by_pca), explained, tuner.m1(k1, 0, 1))
