"""The methods that can be compared, and their scores."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from diffred_core.errors import InputError
from diffred_core.measures.pairs import NEGLIGIBLE, stress_figure
from diffred_core.settings import GOALS, REFINED, TRUE_LENGTHS
from diffred_core.support.text import figure, percent

if TYPE_CHECKING:
    import pandas as pd

TITLES = {
    "diffred": "DiffRed",
    "diffred-lengths": "DiffRed, true lengths",
    "diffred-refined": "Refined DiffRed",
    "diffred-refined-lengths": "Refined, true lengths",
    "best-distances": "Best for distances",
    "best-neighbors": "Best for neighbours",
    "pca": "PCA",
    "pca-matched": "Energy-matched PCA",
    "random": "Random map",
    "sparse-pca": "Sparse PCA",
    "kernel-pca": "Kernel PCA",
    "mds": "Classical MDS",
    "umap": "UMAP",
    "umap-matched": "Energy-matched UMAP",
    "tsne": "t-SNE",
    "tsne-matched": "Energy-matched t-SNE",
}
RANDOM_DRAWS = 20
ABOUT = {
    "diffred": "k1 principal components and k2 random directions",
    "diffred-lengths": TRUE_LENGTHS,
    "diffred-refined": REFINED,
    "diffred-refined-lengths": "both of DiffRed's extensions",
    "pca": "principal components only",
    "pca-matched": "PCA, rescaled to the data's variance",
    "random": f"the mean of {RANDOM_DRAWS} random projections",
    "umap-matched": "UMAP, rescaled to the data's variance",
    "tsne-matched": "t-SNE, rescaled to the data's variance",
}
QUICK = ("diffred", "pca", "pca-matched", "random")
# Each is fitted in the worker; UMAP and t-SNE also yield their energy-matched forms.
SLOW = ("sparse-pca", "kernel-pca", "mds", "umap", "tsne")
# Scores within this share of each other are not told apart.
_CLOSE = 0.03
_JUDGED = "diffred", "pca", "best"


@dataclass(frozen=True)
class Score:
    """One method's result. A failed one has an `error` and no numbers."""

    method: str
    dimension: int | None = None
    m1: float | None = None
    stress: float | None = None
    recall: float | None = None
    seconds: float | None = None
    stress_interval: tuple[float, float] | None = None
    m1_interval: tuple[float, float] | None = None
    note: str = ""
    error: str | None = None

    @property
    def title(self) -> str:
        return TITLES[self.method]


def parse_methods(text: str) -> list[str]:
    names = [name.strip().lower().replace("_", "-") for name in text.split(",") if name.strip()]
    if names == ["all"]:
        return list(TITLES)
    if not names or not set(names) <= set(TITLES):
        unknown = next((name for name in names if name not in TITLES), "")
        raise InputError(
            f"There is no method “{unknown}”. Choose from {', '.join(TITLES)}, or all."
        )
    return list(dict.fromkeys(names))


def in_order(scores: list[Score]) -> list[Score]:
    """Those with a result, by Stress. A recommendation stands before its equals."""
    return sorted(
        (score for score in scores if score.stress is not None),
        key=lambda s: (round(max(s.stress or 0, NEGLIGIBLE), 7), not s.method.startswith("best")),
    )


def merged(scores: list[Score]) -> list[list[Score]]:
    """`in_order`, with the methods that give one and the same result together."""
    groups: dict[tuple[object, ...], list[Score]] = {}
    for score in in_order(scores):
        figures = (round(value or 0, 7) for value in (score.stress, score.m1, score.recall))
        groups.setdefault((score.dimension, *figures), []).append(score)
    return list(groups.values())


def measure_names(sampled: bool) -> dict[str, str]:
    """Within a sample each measure has another value than elsewhere, and so another name."""
    if sampled:
        return {"stress": "Sample Stress", "m1": "Sample M1", "recall": "Sample recall"}
    return {"stress": "Stress", "m1": "M1", "recall": "Neighbour recall"}


def score_table(scores: list[Score], sampled: bool = False) -> "pd.DataFrame":
    """The scores in order of Stress, with failures last."""
    import pandas as pd

    records = [
        (
            s.title,
            s.dimension,
            s.stress,
            *(s.stress_interval or (None, None)),
            s.m1,
            s.recall,
            s.seconds,
            s.error or s.note,
        )
        for s in (*in_order(scores), *(score for score in scores if score.stress is None))
    ]
    stress, m1, recall = measure_names(sampled).values()
    columns = ["Method", "d", stress, "95% from", "95% to", m1, recall, "Seconds", "Note"]
    return pd.DataFrame(records, columns=columns).astype({"d": "Int64"})


def written(measure: str, value: float | None) -> str:
    """A field of `Score`, as it is written everywhere."""
    if value is None or value != value:
        return "–"
    return {"stress": stress_figure, "recall": percent}.get(measure, figure)(value)


def verdict(scores: list[Score], sampled: bool = False, taken: Collection[str] = ()) -> str:
    """The recommendations, if they were scored; or else the best of these methods.

    The user already has the recommended settings for the goals that are `taken`.
    """
    measured = {score.method: score for score in scores if score.stress is not None}
    if not measured:
        return "No method gave a result."
    names = {key: name[0].lower() + name[1:] for key, name in measure_names(sampled).items()}
    names["stress"] = names["stress"].replace("stress", "Stress")
    ranked = in_order(scores)
    best, nearest = ranked[0], max(ranked, key=lambda score: score.recall or 0)
    if {"best-distances", "best-neighbors"} <= measured.keys():
        return " ".join(
            (
                _advised(measured, "distances", "stress", names["stress"], best, taken),
                _advised(measured, "neighbors", "recall", names["recall"], nearest, taken),
            )
        )
    sentence = f"On this data, {best.title} keeps distances best of these methods, "
    sentence += f"with a {names['stress']} of {stress_figure(best.stress)}"
    if others := ranked[1:]:
        rival = next((score for score in others if score.method == "diffred"), others[0])
        sentence += f" against {stress_figure(rival.stress)} for {rival.title}"
    who = "It also" if nearest is best else nearest.title
    return (
        f"{sentence}. {who} keeps the most near neighbours ({written('recall', nearest.recall)})."
    )


def _advised(
    scores: dict[str, Score],
    goal: str,
    measure: str,
    name: str,
    leader: Score,
    taken: Collection[str],
) -> str:
    advised = scores[f"best-{goal}"]
    ours, theirs = getattr(advised, measure), getattr(leader, measure)
    advice = "you already have the best settings" if goal in taken else f"use {advised.note}"
    sentence = f"For {GOALS[goal].lower()}, {advice}: {name} {written(measure, ours)}"
    if (rival := scores.get("diffred")) is not None and getattr(rival, measure) != ours:
        plain = written(measure, getattr(rival, measure))
        sentence += f", against {plain} for plain DiffRed at your k1 and k2"
    if (figure_of_leader := written(measure, theirs)) == written(measure, ours):
        return f"{sentence}."
    if abs(ours - theirs) <= max(_CLOSE * ours, NEGLIGIBLE):
        return f"{sentence} (the best figure here, {figure_of_leader}, is about the same)."
    return (
        f"{sentence}; {leader.title} reaches {figure_of_leader} on the rows that it was "
        f"fitted on{', but held-out rows chose otherwise' * leader.method.startswith(_JUDGED)}."
    )
