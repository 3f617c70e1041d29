"""A low Stress can still give a poor map."""

from diffred_core.lessons.neighbours import N_POINTS, Flattening, flattenings, picture
from diffred_core.plots.theme import NEIGHBOURS
from diffred_core.support.text import figure, percent
from pages.parts.learn.chapter import Chapter, present
from pages.runtime.workspace import Workspace


def explore(_: Workspace) -> None:
    family = flattenings()
    present(
        "Open the coil into a spiral",
        family,
        family[0],
        lambda now: (picture(family, now), _reading(now)),
        alt="A coil in three dimensions, its flat map, and that map's Stress and neighbour recall",
        text=lambda now: f"{now.opening:.0%}",
        colour=NEIGHBOURS,
    )


def _reading(now: Flattening) -> str:
    verdict = "The turns stand apart, at the price of the long distances."
    if now.recall < 0.9:
        verdict = "Points from other turns crowd in among each point's true neighbours."
    return (
        f"**Stress is {figure(now.stress)}**, and the map keeps **{percent(now.recall)} of "
        f"neighbours**. {verdict}"
    )


CHAPTER = Chapter(
    slug="neighbours",
    name="Neighbours",
    title="Right from afar, wrong up close",
    lead="Stress listens to the long distances, and a map is read by its short ones.",
    paragraphs=(
        f"Seen from above, this coil of {N_POINTS} points is a ring. Most pairs are far apart and "
        "hardly change, so Stress is low. Yet the three turns land on top of each other.",
        "**Neighbour recall** asks how many of a point's ten nearest stay so. Few pairs are that "
        "close, and their errors are small in size, so Stress barely counts them.",
        "Embed for Stress when distances matter, and for recall when you search or draw a map. "
        "Tune shows both.",
    ),
    question="Open the coil until nine neighbours in ten are kept. What happens to Stress?",
    answer="It more than doubles, while the map gets better. A plane has no room for both. That is "
    "the bargain of t-SNE and UMAP: they keep neighbours, and give up the long distances.",
    explore=explore,
)
