"""The frame for one (k1, k2, η): its read-outs, its picture and the marks on the charts."""

from typing import Any

from diffred_core.embedding import Embedding
from diffred_core.method.pairs import NEGLIGIBLE, Stress
from diffred_core.method.shepard import PairSample
from diffred_core.method.tuner import Tuner
from diffred_core.plots import tuning
from diffred_core.plots.panels import Chart
from diffred_core.plots.theme import DIFFRED, NEIGHBOURS, PRINCIPAL, RANDOM, translucent
from diffred_core.support.text import figure, percent

_GROWTH = "The paper gives it as an order of growth, without a constant."
# Each has an id, a name and a help text. Those with a colour are the main ones.
CARDS = [
    ("stress", "Stress", "The typical relative error of a distance. 0 is perfect.", DIFFRED),
    ("recall", "Neighbour recall†", "The share of a row's nearest rows that stay so.", NEIGHBOURS),
    ("m1", "M1", "The relative error of the mean squared distance. 0 is perfect."),
    ("bound", "Stress bound", f"√((1 − p) / k2). {_GROWTH}"),
    ("m1bound", "M1 bound", f"(1 − p) / √(k2·ρ(A*)). {_GROWTH}"),
    ("p", "p, energy kept", "The share of the energy that the k1 components keep exactly."),
    (
        "rho",
        "ρ(A*), stable rank",
        "The residual's stable rank. The higher, the better random directions do.",
    ),
]
RIVALS = [
    ("DiffRed", DIFFRED),
    ("PCA", PRINCIPAL),
    ("PCA, energy-matched", translucent(PRINCIPAL, 0.55)),
    ("One random map", RANDOM),
]


def reading(
    tuner: Tuner,
    pairs: PairSample,
    point: tuple[int, ...],
    most_d: int,
    *,
    refining: bool,
    refined: Embedding | None = None,
    exact: float | None = None,
) -> dict[str, Any]:
    """`refined` and `exact` replace the tuner's figures, once they are known."""
    (k1, k2, eta), analysis, spectrum = point, tuner.analysis, tuner.spectrum
    stress, recall, m1 = tuner.stress(*point), tuner.recall(*point), tuner.m1(*point)
    # The charts are those of plain DiffRed, and so are their marks.
    views = {
        "splits": tuning.split_marks(k1, k2, stress.value, recall.value),
        "grid": tuning.grid_marks(k1, k2, analysis.depth, most_d),
        "dimensions": tuning.dimension_marks(k1 + k2, stress.value),
        "draws": Chart(
            [
                tuning.draw_panel(tuner.trials.m1(*point), tuner.winner(*point))
                if k2
                else tuning.no_draws()
            ]
        ),
    }
    bounds = [figure(bound(k1, k2)) for bound in (spectrum.stress_bound, spectrum.m1_bound)]
    if refined:
        weights, bounds = refined.linear_map.weights, ["–", "–"]
        stress, recall, m1 = refined.stress, analysis.recall_in_pool(weights), refined.m1
        shepard = pairs.refined(weights)
    else:
        shepard = pairs.split(tuner.linear_map(*point).weights, k1, eta)
    if exact is not None:
        stress = Stress(exact)
    stress_note, recall_note = (
        "exact, over all pairs",
        f"exact, of the {analysis.pool_neighbours.k} nearest",
    )
    if stress.interval:
        stress_note = "estimate; 95%: {} to {}".format(*map(_stress, stress.interval))
    if recall.interval:
        recall_note = "estimate; 95%: {:.1%} to {:.1%}".format(*recall.interval)
    if len(analysis.pool) < analysis.shape[0]:
        recall_note = f"within {len(analysis.pool):,} sampled rows"
    if refining and not refined:
        stress_note = recall_note = "before refinement"
    return views | {
        "picture": tuning.distances(shepard),
        "d": k1 + k2,
        "cards": [
            (_stress(stress.value), stress_note),
            (f"{recall.value:.1%}", recall_note),
            (figure(m1),),
            *zip(bounds),
            (percent(spectrum.explained(k1)),),
            (figure(spectrum.residual_stable_rank(k1)),),
        ],
        "rivals": _rivals(tuner, k1 + k2, stress, m1),
        "spoken": f"Stress {_stress(stress.value)}, neighbour recall {recall.value:.1%}",
    }


def _rivals(tuner: Tuner, d: int, stress: Stress, m1: float) -> list[tuple[float, str, str]]:
    components = min(d, tuner.analysis.depth)
    rivals = [
        (stress, m1),
        (tuner.stress(components, 0, 1), tuner.m1(components, 0, 1)),
        (tuner.matched_pca_stress(components), 0.0),
        (tuner.stress(0, d, 1), tuner.m1(0, d, 1)),
    ]
    return [(max(s.value, NEGLIGIBLE), _stress(s.value), figure(m)) for s, m in rivals]


def _stress(value: float) -> str:
    return figure(value if value > NEGLIGIBLE else 0)
