"""M1 and Stress on a handful of points."""

from diffred_core.lessons.distortion import Stretches, picture, stretches
from diffred_core.plots.theme import PRINCIPAL
from diffred_core.support.text import figure
from pages.parts.learn.chapter import Chapter, present


def explore() -> None:
    found = stretches()
    present(
        "Stretch the line",
        found.scales,
        1.0,
        lambda scale: (picture(found, scale), _reading(found, scale)),
        alt="Six points flattened on to a line, and M1 and Stress against the line's stretch",
        text="× {:.2f}".format,
        colour=PRINCIPAL,
    )


def _reading(found: Stretches, scale: float) -> str:
    now = found.scales.index(scale)
    m1, stress = figure(found.m1s[now]), figure(found.stresses[now])
    if scale == found.matched:
        return (
            f"**M1 is {m1}**: on average the squared distances are exactly right. Yet **Stress "
            f"is {stress}**, because some pairs are too long and others too short."
        )
    return (
        f"On average the squared distances are too {'small' if scale < found.matched else 'large'}"
        f": **M1 is {m1}**. Pair by pair, **Stress is {stress}**, and no stretch takes it below "
        f"{int(100 * min(found.stresses)) / 100}."
    )


CHAPTER = Chapter(
    slug="distortion",
    name="Distortion",
    title="Two ways to be wrong",
    lead="Fewer dimensions cost something. M1 judges the total, and Stress judges every pair.",
    paragraphs=(
        "Six points drop from the plane on to a line, and the 15 distances between them change.",
        "**M1** adds up the squared distances, before and after, and compares the two totals. "
        "A pair that grows can pay for one that shrinks.",
        "**Stress** compares each distance with its own original, and only then adds up the "
        "squared errors. Nothing cancels.",
        "Stretching an embedding until its M1 is zero is called *energy matching*.",
    ),
    question="Bring M1 to zero. Why can no stretch do the same for Stress?",
    answer="A stretch is one number, enough to mend one total but not 15 distances. C and D "
    "land on the same spot, and no stretch will part them. So a small M1 alone proves little.",
    explore=lambda _: explore(),
)
