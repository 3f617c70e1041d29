"""The methods that can be compared, and their scores."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from diffred_core.errors import InputError
from diffred_core.support.text import figure

if TYPE_CHECKING:
    import pandas as pd

TITLES = {
    "diffred": "DiffRed",
    "diffred-refined": "Refined DiffRed",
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
QUICK = ("diffred", "pca", "pca-matched", "random")
# Each is fitted in the worker; UMAP and t-SNE also yield their energy-matched forms.
SLOW = ("sparse-pca", "kernel-pca", "mds", "umap", "tsne")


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


def score_table(scores: list[Score]) -> "pd.DataFrame":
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
        for s in scores
    ]
    columns = [
        "Method",
        "d",
        "Stress",
        "95% from",
        "95% to",
        "M1",
        "Neighbour recall",
        "Seconds",
        "Note",
    ]
    return pd.DataFrame(records, columns=columns).astype({"d": "Int64"}).sort_values("Stress")


def verdict(scores: list[Score]) -> str:
    """Name the best method for distances and for neighbours, whichever it is."""
    measured = [score for score in scores if score.stress is not None]
    if not measured:
        return "No method gave a result."
    best, *others = sorted(measured, key=lambda score: round(score.stress or 0, 7))
    sentence = f"On this data, {best.title} keeps distances best, "
    sentence += f"with a Stress of {figure(best.stress)}"
    plain = next((score for score in others if score.method == "diffred"), None)
    if plain or others:
        rival = plain or others[0]
        sentence += f" against {figure(rival.stress)} for {rival.title}"
    nearest = max([best, *others], key=lambda score: score.recall or 0)
    who = "It also" if nearest is best else nearest.title
    return f"{sentence}. {who} keeps the most near neighbours ({nearest.recall:.0%})."
