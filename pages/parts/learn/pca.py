"""PCA only shrinks distances, and classical MDS agrees with it."""

import streamlit as st

from diffred_core.lessons.pca import N_FEATURES, N_POINTS, Shrinkage, picture, shrinkage
from diffred_core.plots.theme import PRINCIPAL
from diffred_core.support.text import figure, percent
from pages.parts.learn.chapter import Chapter, present
from pages.widgets.live_slider import live_slider


@st.fragment
def explore() -> None:
    options = range(1, N_FEATURES + 1)
    k1 = live_slider("k1, principal components", options, 2, key="pca-k1", colour=PRINCIPAL)
    found = shrinkage(k1)
    alt = "Distances after PCA against true ones, and the same layout from PCA and from MDS"
    present(picture(found), "pca", alt, _reading(found))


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
