"""Why giving each row its true length lowers Stress."""

from diffred_core.lessons.lengths import K2, N_FEATURES, N_POINTS, Mending, mendings, picture
from diffred_core.plots.theme import RANDOM
from diffred_core.support.text import figure
from pages.parts.learn.chapter import Chapter, present
from pages.runtime.workspace import Workspace


def explore(_: Workspace) -> None:
    family = mendings()
    present(
        "Move each row toward its true length",
        family,
        family[0],
        lambda now: (picture(now), _reading(now, family[0])),
        alt="Lengths and distances on a random map against their true values, and the angles",
        text=lambda now: f"{now.share:.0%}",
        colour=RANDOM,
    )


def _reading(now: Mending, start: Mending) -> str:
    gain = f", which is {1 - now.stress / start.stress:.0%} less" * (now is not start)
    return (
        f"A row's length is typically off by **{now.length_error:.0%}**, and "
        f"**Stress is {figure(now.stress)}**{gain}."
    )


CHAPTER = Chapter(
    slug="lengths",
    name="Lengths",
    title="Use what you already know",
    lead="A random map gets each row's length wrong, though that length is known.",
    paragraphs=(
        f"These {N_POINTS} rows in {N_FEATURES} dimensions are nearly at right angles, as "
        "residuals of a high stable rank are. By Pythagoras, two rows' lengths then all but fix "
        "their distance.",
        f"A map to k2 = {K2} random directions gets each length wrong by about 1/√(2·k2), and that "
        "is half of its squared error. Yet the residual's squared length is known: it is the "
        "row's, less that of its components.",
        "So scale each row's random part to it. This is **Lengths** on Tune, and this project's "
        "extension. The map is then not linear, and the paper's bounds are not about it.",
    ),
    question="Mend the lengths fully. Why does Stress not reach zero?",
    answer=f"The angles are still wrong, and scaling a row does not turn it. {N_POINTS} rows "
    f"cannot all be at right angles in {K2} dimensions. Half of the squared error goes, so Stress "
    "falls by about 30%.",
    explore=explore,
)
