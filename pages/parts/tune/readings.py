"""The frame for one (k1, k2, η): its read-outs, its pictures and the marks on the charts."""

from dataclasses import dataclass
from typing import Any

from diffred_core.embedding import Embedding
from diffred_core.maps.following import FollowedRows
from diffred_core.method.analysis import Analysis
from diffred_core.method.pairs import NEGLIGIBLE, Stress
from diffred_core.method.recall import Recall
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


@dataclass(frozen=True)
class Sample:
    """The fixed rows that Tune's pictures show. `identity` is that of their data."""

    identity: str
    pairs: PairSample
    followed: FollowedRows


def progress(tuner: Tuner, point: tuple[int, ...]) -> int:
    """0 once all is known. Until then, among how many draws the choice has been made."""
    draws = tuner.draws_in_hand(*point)
    return 0 if tuner.recall_in_hand(*point) else draws


def reading(
    tuner: Tuner,
    sample: Sample,
    point: tuple[int, ...],
    most_d: int,
    *,
    refining: bool,
    refined: Embedding | None = None,
    exact: float | None = None,
) -> dict[str, Any]:
    """From what the tuner has in hand. `refined` and `exact` replace its figures, once known."""
    (k1, k2, eta), analysis, spectrum = point, tuner.analysis, tuner.spectrum
    draft, pairs = progress(tuner, point), sample.pairs
    shown = k1, k2, (draws := draft or eta)
    stress, m1, trial = tuner.stress(*shown), tuner.m1(*shown), tuner.winner(*shown)
    recall = None if draft else tuner.recall(*point)
    luck = tuning.draw_panel(tuner.trials.m1(*shown), trial) if k2 else tuning.no_draws()
    # The charts are those of plain DiffRed, and so are their marks.
    views = {
        "splits": tuning.split_marks(k1, k2, stress.value, recall.value if recall else None),
        "grid": tuning.grid_marks(k1, k2, analysis.depth, most_d),
        "dimensions": tuning.dimension_marks(k1 + k2, stress.value),
        "draws": Chart([luck]),
    }
    bounds = [figure(bound(k1, k2)) for bound in (spectrum.stress_bound, spectrum.m1_bound)]
    if refined:
        weights, bounds = refined.linear_map.weights, ["–", "–"]
        stress, recall, m1 = refined.stress, analysis.recall_in_pool(weights), refined.m1
        points = pairs.held.project(weights)
        shepard, embedded = pairs.refined(points), sample.followed.embedded(0, points)
    else:
        random = tuner.random_part(pairs.held, k1, k2, trial)
        shepard = pairs.split(k1, random, draws)
        # With no residual left, the random part is rounding error alone.
        embedded = sample.followed.embedded(k1, random[:, : k2 * (k1 < spectrum.rank)])
    if exact is not None:
        stress = Stress(exact)
    caution = "before refinement" * (refining and not refined)
    if provisional := draws < eta:
        caution = f"provisional: {draws:,} of {eta:,} draws"
    kept = f"{recall.value:.1%}" if recall else "…"
    title = f"{k1} + {k2}" + ", refined" * bool(refined)
    chosen = f"seed {tuner.trials.seed}, " + (f"best of {eta:,} draws" if eta > 1 else "one draw")
    note = caution or chosen * bool(k2)
    return views | {
        "draft": draft,
        "shows": ",".join(map(str, shown)),
        "provisional": provisional,
        "picture": tuning.distances(shepard),
        "map": vars(embedded) | {"identity": sample.identity, "title": title, "note": note},
        "d": k1 + k2,
        "cards": [
            (_stress(stress.value), caution or _stress_note(stress)),
            (kept, caution or _recall_note(analysis, recall))
            if recall
            else (kept, "being measured"),
            (figure(m1), "provisional" * provisional),
            *zip(bounds),
            (percent(spectrum.explained(k1)),),
            (figure(spectrum.residual_stable_rank(k1)),),
        ],
        "rivals": _rivals(tuner, k1 + k2, stress, m1),
        "spoken": f"Stress {_stress(stress.value)}, neighbour recall {kept}",
    }


def _stress_note(stress: Stress) -> str:
    if stress.interval:
        return "estimate; 95%: {} to {}".format(*map(_stress, stress.interval))
    return "exact, over all pairs"


def _recall_note(analysis: Analysis, recall: Recall) -> str:
    if len(analysis.pool) < analysis.shape[0]:
        return f"within {len(analysis.pool):,} sampled rows"
    if recall.interval:
        return "estimate; 95%: {:.1%} to {:.1%}".format(*recall.interval)
    count = analysis.pool_neighbours.k
    return f"exact, of the {count} nearest" if count > 1 else "exact, of the nearest row"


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
