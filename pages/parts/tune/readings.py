"""The frame for one (k1, k2, η): its read-outs, its pictures and the marks on the charts."""

from dataclasses import dataclass
from typing import Any

from diffred_core.advice.bands import PairSample
from diffred_core.advice.findings import recall_name
from diffred_core.embedding import Embedding
from diffred_core.measures.pairs import NEGLIGIBLE, Stress, stress_figure
from diffred_core.measures.recall import Recall
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.embedder import Embedder
from diffred_core.plots import tuning
from diffred_core.plots.panels import Chart
from diffred_core.plots.theme import DIFFRED, NEIGHBOURS, PRINCIPAL, RANDOM, translucent
from diffred_core.settings import Settings
from diffred_core.support.text import figure, percent
from diffred_core.viewer.following import FollowedRows

_GROWTH = "The paper gives it as an order of growth, without a constant."
_MINOR_CARDS = [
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
    ("Your settings", DIFFRED),
    ("PCA", PRINCIPAL),
    ("Energy-matched PCA", translucent(PRINCIPAL, 0.55)),
    ("One random map", RANDOM),
]


@dataclass(frozen=True)
class Sample:
    """The fixed rows that Tune's pictures show. `identity` is that of their data."""

    identity: str
    pairs: PairSample
    followed: FollowedRows


def cards(analysis: AnalysedMatrix) -> list[tuple[str, ...]]:
    """Each has an id, a name and what it means. Those with a colour are the main ones."""
    count, n_rows = analysis.pool_neighbours.k, len(analysis.pool)
    near = f"{count} nearest rows stay so" if count > 1 else "nearest row stays so"
    if n_rows < analysis.shape[0]:
        near = f"{count} nearest stay so, among {n_rows:,}"
    kept = f"How many of a row's {near}." if count > 1 else f"How often a row's {near}."
    return [
        ("stress", "Stress", "How far off a typical distance is. 0.1 is a tenth.", DIFFRED),
        ("recall", f"{recall_name(analysis).capitalize()}†", kept, NEIGHBOURS),
        *_MINOR_CARDS,
    ]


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
    title = Settings(k1=k1, k2=k2, refine=bool(refined), keep_lengths=embedder.keeps_lengths).title
    chosen = f"seed {embedder.trials.seed}, " + (
        f"best of {eta:,} draws" if eta > 1 else "one draw"
    )
    note = caution or chosen * bool(k2)
    return views | {
        "draft": draft,
        "shows": ",".join(map(str, shown)),
        "provisional": provisional,
        "picture": tuning.distances(shepard, embedder.keeps_lengths),
        "map": vars(embedded) | {"identity": sample.identity, "title": title, "note": note},
        "d": k1 + k2,
        "cards": [
            (stress_figure(stress.value), caution or _stress_note(stress)),
            (share, caution or _recall_note(recall)) if recall else (share, "being measured"),
            (figure(m1), "provisional" * provisional),
            *zip(bounds),
            (percent(spectrum.explained(k1)),),
            (figure(spectrum.residual_stable_rank(k1)),),
        ],
        "rivals": _rivals(embedder.keeping_lengths(False), k1 + k2, stress, m1),
        "spoken": f"Stress {stress_figure(stress.value)}, {recall_name(analysis)} {share}",
    }


def _stress_note(stress: Stress) -> str:
    if stress.interval:
        return "estimate; 95%: {}–{}".format(*map(stress_figure, stress.interval))
    return "exact, over all pairs"


def _recall_note(recall: Recall) -> str:
    if recall.interval:
        return "estimate; 95%: {}–{}".format(*map(percent, recall.interval))
    return "exact"


def _rivals(embedder: Embedder, d: int, stress: Stress, m1: float) -> list[tuple[float, str, str]]:
    components = min(d, embedder.analysis.depth)
    rivals = [
        (stress, m1),
        (embedder.stress(components, 0, 1), embedder.m1(components, 0, 1)),
        (embedder.matched_pca_stress(components), 0.0),
        (embedder.stress(0, d, 1), embedder.m1(0, d, 1)),
    ]
    return [(max(s.value, NEGLIGIBLE), stress_figure(s.value), figure(m)) for s, m in rivals]
