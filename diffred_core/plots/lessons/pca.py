"""Every distance before and after PCA, beside the layouts that PCA and MDS give."""

import numpy as np
import plotly.graph_objects as go

from diffred_core.lessons.pca import Shrinkage
from diffred_core.plots.lessons.panels import Panel, dots, line, side_by_side, words
from diffred_core.plots.theme import MUTED, PRINCIPAL, REFINED


def picture(shrinkage: Shrinkage) -> go.Figure:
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
