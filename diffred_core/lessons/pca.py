"""PCA from the coordinates, and classical MDS from the distances alone."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial.distance import pdist, squareform

from diffred_core.lessons.clouds import cloud_with_spreads, embedder_for
from diffred_core.plots.panels import Chart, Panel, dots, line, side_by_side, words
from diffred_core.plots.theme import MUTED, PRINCIPAL, REFINED
from diffred_core.support.mds import classical_mds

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
    embedder, before = embedder_for(CLOUD, N_FEATURES), pdist(CLOUD)
    by_pca = embedder.analysis.pair_scores[:, :k1]
    by_mds, _ = classical_mds(squareform(before), k1)
    # Distances cannot tell an axis from its mirror image.
    by_pca = by_pca * np.sign((by_pca * by_mds).sum(axis=0))
    explained = embedder.spectrum.explained(k1)
    return Shrinkage(by_pca, by_mds, before, pdist(by_pca), explained, embedder.m1(k1, 0, 1))


def picture(shrinkage: Shrinkage) -> Chart:
    """Every distance before and after PCA, beside the layouts that PCA and MDS give."""
    reach = 1.05 * shrinkage.before.max()
    pairs = [
        line([0, reach], [0, reach], MUTED, width=1.5, dash="dot"),
        words([0.6 * reach], [0.62 * reach], ["unchanged"], "top left"),
        dots(shrinkage.before, shrinkage.after, PRINCIPAL, size=5, opacity=0.6),
    ]
    layouts = [
        dots(*_plane(shrinkage.by_pca), PRINCIPAL, "PCA, from the coordinates", size=8),
        dots(
            *_plane(shrinkage.by_mds),
            REFINED,
            "Classical MDS, from the distances",
            symbol="circle-open",
            size=17,
            line={"width": 2},
        ),
    ]
    k1 = shrinkage.by_pca.shape[1]
    room = 1.15 * np.abs(shrinkage.by_pca[:, 0]).max()
    return side_by_side(
        Panel(
            "One dot for each pair",
            pairs,
            {"title": "True distance", "range": [0, reach]},
            {"title": "Distance after PCA", "range": [0, reach]},
        ),
        Panel(
            "Two routes, one layout",
            layouts,
            {"title": "Component 1", "range": [-room, room]},
            {"title": f"Component {k1}" if k1 > 1 else " ", "range": [-room, room]},
        ),
    )


def _plane(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first component against the latest."""
    return scores[:, 0], scores[:, -1] * (scores.shape[1] > 1)
