"""PCA only shrinks distances, and classical MDS agrees with it."""

from diffred_core.lessons.pca import N_FEATURES, N_POINTS, Shrinkage, picture, shrinkage
from diffred_core.plots.theme import PRINCIPAL
from diffred_core.support.text import figure, percent
from pages.parts.learn.chapter import Chapter, present


def explore() -> None:
    present(
        "k1, principal components",
        range(1, N_FEATURES + 1),
        2,
        lambda k1: (picture(shrinkage(k1)), _reading(shrinkage(k1))),
        alt="Distances after PCA against true ones, and the same layout from PCA and from MDS",
        colour=PRINCIPAL,
    )


def _reading(found: Shrinkage) -> str:
    if found.m1 == 0:
        kept = "With every component kept, PCA only turns the cloud, and **no distance changes**."
    else:
        kept = (
            f"Pairs keep from **{percent(found.ratios.min())}** to "
            f"**{percent(found.ratios.max())}** of their length. The components hold "
            f"p = {percent(found.explained)} of the energy, and M1 is the rest: {figure(found.m1)}."
        )
    return f"{kept} The largest gap between PCA and MDS is {figure(found.disagreement)}."


CHAPTER = Chapter(
    slug="pca",
    name="PCA",
    title="A shadow is never longer",
    lead="PCA can only shorten a distance, and classical MDS finds the same answer without "
    "coordinates.",
    paragraphs=(
        f"Here are {N_POINTS} points in {N_FEATURES} dimensions. **PCA** keeps the k1 directions "
        "with the most *energy*, or sum of squares, and drops the others.",
        "Each dropped direction takes its part of every distance with it. So no dot ever rises "
        "above the diagonal, and the errors all have the same sign.",
        "**Classical MDS** is given nothing but the table of distances. If those are Euclidean, "
        "it rebuilds PCA's layout, give or take a mirror image.",
    ),
    question="How many components does it take before every pair keeps at least half its length?",
    answer="Seven, though three already hold more than half of the energy. PCA does well on "
    "average, and promises nothing to a pair that differs mainly along the dropped directions.",
    explore=lambda _: explore(),
)
