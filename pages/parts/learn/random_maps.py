"""Random maps keep distances, better and better as d grows."""

from diffred_core.lessons.random_maps import (
    DIMENSIONS,
    JL_DIMENSION,
    N_FEATURES,
    N_POINTS,
    TOLERANCE,
    Ratios,
    picture,
    ratios,
)
from diffred_core.plots.theme import RANDOM
from pages.parts.learn.chapter import Chapter, present


def explore() -> None:
    found = ratios()
    present(
        "d, random directions",
        DIMENSIONS,
        10,
        lambda d: (picture(found, d), _reading(found, d)),
        alt="Histograms of distance ratios under three random maps, and their extremes against d",
        colour=RANDOM,
    )


def _reading(found: Ratios, d: int) -> str:
    least, most = found.extremes(d)
    low, high = found.gordon_band(d)
    gaussian, signs, sparse = (f"{kind[d].std():.3f}" for kind in found.of.values())
    return (
        f"Every ratio lies between **{least:.2f}** and **{most:.2f}**; Gordon's band, for a width "
        f"of w = {found.width:.1f}, runs from {low:.2f} to {high:.2f}. The standard deviation is "
        f"{gaussian} for the Gaussian map, {signs} for ±1 and {sparse} for the sparse one."
    )


CHAPTER = Chapter(
    slug="random-maps",
    name="Random maps",
    title="A map that never looks",
    lead="A random map errs in both directions, and its errors shrink as d grows.",
    paragraphs=(
        f"Multiply {N_POINTS} points in {N_FEATURES:,} dimensions by a random matrix with d "
        "columns. Its entries hardly matter: Gaussian, ±1 and mostly zero give the same bell.",
        f"**Johnson and Lindenstrauss** promise that d = {JL_DIMENSION} can keep every squared "
        f"distance within {TOLERANCE:.0%}. That depends on the number of points, and not on "
        "their dimension.",
        "**Gordon** gives a band at any d: about 1 − (w + 1)/√d to 1 + w/√d. The *width* w "
        "measures how varied the directions between the points are.",
    ),
    question="Start at d = 10. What d makes the bell half as wide?",
    answer="d = 40. The width of the bell falls as 1/√d, so each halving costs four times the "
    "dimensions. That is why a random map alone is poor at small d.",
    explore=lambda _: explore(),
)
