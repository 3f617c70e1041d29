"""The frame for one (k1, k2, η): its read-outs, its pictures and the marks on the charts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from diffred_core.advice.bands import PairSample
from diffred_core.advice.findings import recall_name
from diffred_core.embedding import Embedding
from diffred_core.measures.pairs import NEGLIGIBLE, Stress, stress_figure, stress_meaning
from diffred_core.measures.recall import Recall, recall_meaning
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.plots import tuning
from diffred_core.plots.panels import Chart
from diffred_core.plots.theme import DIFFRED, NEIGHBOURS, PRINCIPAL, RANDOM, translucent
from diffred_core.rivals.methods import ABOUT
from diffred_core.settings import Settings
from diffred_core.support.text import figure, percent, rough_percent
from diffred_core.viewer.following import FollowedRows

_FURTHER = [
    ("interval", "Stress, 95% interval", "On over 2,000 rows, Stress is estimated from a sample."),
    ("recallinterval", "Recall, 95% interval", "So is the share of neighbours that are kept."),
    ("m1bound", "M1 bound", "Theory's limit for M1, up to a constant factor."),
    ("p", "p, variance kept exactly", "The share of the variance in the k1 components."),
    (
        "rho",
        "ρ(A*), stable rank of the rest",
        "About how many directions the rest spreads over. The more, the better random ones do.",
    ),
]
_RIVALS = [
    ("Your settings", DIFFRED, "DiffRed at the position of the sliders"),
    ("PCA", PRINCIPAL, ABOUT["pca"]),
    ("PCA, rescaled", translucent(PRINCIPAL, 0.55), ABOUT["pca-matched"]),
    ("Random projection", RANDOM, "one draw with k1 = 0; Compare has the mean of many"),
]


@dataclass(frozen=True)
class Sample:
    """The fixed rows that Tune's pictures show. `identity` is that of their data."""

    identity: str
    pairs: PairSample
    followed: FollowedRows


def captions(analysis: AnalysedMatrix) -> dict[str, Any]:
    """The words beside the numbers that no slider changes."""
    main = [
        ("stress", "Stress", DIFFRED),
        ("recall", recall_name(analysis).capitalize(), NEIGHBOURS),
    ]
    cards = [*main, ("m1", "M1"), ("bound", "Stress bound")]
    return {"cards": cards, "further": _FURTHER, "rivals": _RIVALS}


def progress(embedder: Embedder, point: tuple[int, ...]) -> int:
    """0 once all is known. Until then, among how many draws the choice has been made."""
    draws = embedder.draws_in_hand(*point)
    return 0 if embedder.recall_in_hand(*point) else draws


def reading(
    embedder: Embedder,
    sample: Sample,
    point: tuple[int, ...],
    most_d: int,
    *,
    refining: bool,
    refined: Embedding | None = None,
    exact: float | None = None,
) -> dict[str, Any]:
    """From what the embedder has in hand. `refined` and `exact` replace its figures, once known."""
    (k1, k2, eta), analysis, spectrum = point, embedder.analysis, embedder.spectrum
    draft, pairs = progress(embedder, point), sample.pairs
    shown = k1, k2, (draws := draft or eta)
    stress, m1, trial = embedder.stress(*shown), embedder.m1(*shown), embedder.winner(*shown)
    recall = None if draft else embedder.recall(*point)
    luck = tuning.draw_panel(embedder.trials.m1(*shown), trial) if k2 else tuning.no_draws()
    # The charts are of embeddings without refinement, and so are their marks.
    views = {
        "splits": tuning.split_marks(k1, k2, stress.value, recall.value if recall else None),
        "grid": tuning.grid_marks(k1, k2, analysis.depth, most_d),
        "dimensions": tuning.dimension_marks(k1 + k2, stress.value),
        "draws": Chart([luck]),
    }
    bounds = [figure(bound(k1, k2)) for bound in (spectrum.stress_bound, spectrum.m1_bound)]
    if refined or embedder.keeps_lengths:
        bounds = ["–", "–"]
    if refined:
        stress, recall, m1 = refined.stress, refined.recall_in_pool, refined.m1
        kept, others = 0, refined.points_of(pairs.held)
    else:
        kept, others = embedder.parts(pairs.held, k1, k2, trial)
    shepard = pairs.whole(others) if refined or kept < k1 else pairs.split(k1, others, draws)
    # With no residual left, the random part is rounding error alone.
    embedded = sample.followed.embedded(kept, others if kept < spectrum.rank else others[:, :0])
    if exact is not None:
        stress = Stress(exact)
    caution = "before refinement" * (refining and not refined)
    if provisional := draws < eta:
        caution = f"provisional: {draws:,} of {eta:,} draws"
    share = percent(recall.value) if recall else "…"
    title = Settings(
        k1=k1, k2=k2, refine=bool(refined), keep_lengths=embedder.keeps_lengths
    ).in_words
    chosen = f"the best of {eta:,} random draws" if eta > 1 else "one random draw"
    note = caution or chosen * bool(k2)
    return views | {
        "draft": draft,
        "shows": ",".join(map(str, shown)),
        "provisional": provisional,
        "picture": tuning.distances(shepard, embedder.keeps_lengths),
        "map": vars(embedded) | {"identity": sample.identity, "title": title, "note": note},
        "d": k1 + k2,
        "cards": [
            (stress_figure(stress.value), caution or _note(stress), stress_meaning(stress.value)),
            (
                share,
                (caution or _note(recall)) if recall else "being measured",
                _recall_meaning(analysis, recall),
            ),
            (figure(m1), "provisional" * provisional, _m1_meaning(m1)),
            (bounds[0], "", _bound_meaning(k2, bool(refined), embedder.keeps_lengths)),
        ],
        "further": [
            _interval(stress, stress_figure),
            _interval(recall, percent) if recall else "…",
            bounds[1],
            percent(spectrum.explained(k1)),
            figure(spectrum.residual_stable_rank(k1)),
        ],
        "rivals": _rivals(embedder.keeping_lengths(False), k1 + k2, stress, m1),
        "spoken": f"Stress {stress_figure(stress.value)}, {recall_name(analysis)} {share}",
    }


def _note(measure: Stress | Recall) -> str:
    return "estimated from a sample" if measure.interval else "exact, over all rows"


def _interval(measure: Stress | Recall, written: Callable[[float], str]) -> str:
    return " to ".join(map(written, measure.interval)) if measure.interval else "exact"


def _recall_meaning(analysis: AnalysedMatrix, recall: Recall | None) -> str:
    if recall is None:
        return "The share of near neighbours that are kept."
    return recall_meaning(recall.value, analysis.pool_neighbours.k)


def _m1_meaning(m1: float) -> str:
    if m1 < 1e-12:
        return "The mean squared distance is exact."
    return f"The mean squared distance is off by {rough_percent(m1)}."


def _bound_meaning(k2: int, refined: bool, lengths: bool) -> str:
    if refined or lengths or not k2:
        case = "after refinement" if refined else "with true lengths" if lengths else "for k2 = 0"
        return f"Theory gives no bound {case}."
    return "Theory's limit for Stress, up to a constant factor."


def _rivals(embedder: Embedder, d: int, stress: Stress, m1: float) -> list[tuple[float, str, str]]:
    components = min(d, embedder.analysis.depth)
    rivals = [
        (stress, m1),
        (embedder.stress(components, 0, 1), embedder.m1(components, 0, 1)),
        (embedder.matched_pca_stress(components), 0.0),
        (embedder.stress(0, d, 1), embedder.m1(0, d, 1)),
    ]
    return [(max(s.value, NEGLIGIBLE), stress_figure(s.value), figure(m)) for s, m in rivals]
