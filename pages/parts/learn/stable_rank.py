"""The stable rank says how much luck a random map needs."""

from diffred_core.lessons.stable_rank import TARGET_DIMENSION, Shape, picture, shapes
from diffred_core.support.text import figure
from pages.parts.learn.chapter import Chapter, present
from pages.runtime.workspace import Workspace


def explore(workspace: Workspace) -> None:
    family, own = shapes(), figure(workspace.analysis.spectrum.stable_rank)

    def reading(now: Shape) -> str:
        return (
            f"The stable rank is **ρ = {figure(now.stable_rank)}**, and a random map to "
            f"d = {TARGET_DIMENSION} has a mean **M1 of {figure(now.mean_m1)}**. For comparison, "
            f"your own data has ρ = {own}."
        )

    present(
        "Thickness, from a needle to a ball",
        family,
        family[1],
        lambda now: (picture(family, now), reading(now)),
        alt="A cloud of points in three dimensions, and a random map's M1 against the stable rank",
        text=lambda shape: f"{shape.thickness:.0%}",
    )


CHAPTER = Chapter(
    slug="stable-rank",
    name="Stable rank",
    title="From a needle to a ball",
    lead="The more evenly the energy is spread, the better a random map keeps its total.",
    paragraphs=(
        "The **stable rank** ρ is a cloud's whole energy over the energy of its strongest "
        "direction. It counts the directions that matter: 1 for a needle, 3 for a ball.",
        "A random map stretches each direction by a chance amount. A needle stakes everything on "
        "one throw. A ball has three throws, and their errors partly cancel.",
        "So M1 falls as ρ rises. The paper's bound, 1/√(d·ρ), is an order of growth without its "
        "constant, so a measurement can lie above it.",
    ),
    question="Make the cloud half as thick as it is long. Is ρ half way from 1 to 3?",
    answer="No, it is 1.5. Energy goes with the square of the spread, so each thin direction "
    "counts a quarter. One strong direction is enough to hold ρ down.",
    explore=explore,
)
