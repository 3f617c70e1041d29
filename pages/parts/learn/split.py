"""DiffRed keeps the principal part exactly, and maps the residual at random."""

from diffred_core.lessons.split import SPLITS, VECTOR, Parts, parts, picture, roundest_residual
from diffred_core.method.spectrum import Spectrum
from diffred_core.plots.theme import PRINCIPAL
from diffred_core.support.text import figure
from pages.parts.learn.chapter import Chapter, present
from pages.runtime.workspace import Workspace

_MOST_K1 = 10


def explore(workspace: Workspace) -> None:
    own = _read_own(workspace.analysis.spectrum)
    present(
        "k1, components to keep",
        SPLITS,
        1,
        lambda k1: (picture(parts(k1)), f"{_reading(parts(k1))} {own}"),
        alt="A vector split into a principal part and a residual, and each component's energy",
        colour=PRINCIPAL,
    )


def _reading(found: Parts) -> str:
    whole, principal, residual = (v @ v for v in (VECTOR, found.principal, found.residual))
    return (
        f"The vector's squared length, {whole:.1f}, is **{principal:.1f} kept exactly** plus "
        f"**{residual:.1f} left to chance**. The bars' numbers add up to the residual's "
        f"stable rank, **ρ(A\\*) = {figure(found.spectrum.residual_stable_rank(found.k1))}**."
    )


def _read_own(spectrum: Spectrum) -> str:
    k1, start = roundest_residual(spectrum, _MOST_K1), figure(spectrum.stable_rank)
    peak = figure(spectrum.residual_stable_rank(k1))
    if peak == start:
        return f"On your data it starts at {start}, and no k1 up to {_MOST_K1} raises it."
    return f"On your data it goes from {start} at k1 = 0 to {peak} at k1 = {k1}."


CHAPTER = Chapter(
    slug="diffred",
    name="DiffRed",
    title="Keep the head, gamble on the tail",
    lead="DiffRed gives the strong directions to PCA, and the rounder remainder to a random map.",
    paragraphs=(
        "DiffRed splits each vector at a right angle. The **principal part** lies along the first "
        "k1 components, and is kept exactly.",
        "PCA would throw away the **residual**, A\\*. DiffRed sends it through k2 random "
        "directions instead, for d = k1 + k2 in all.",
        "That helps twice. Less is left to chance. And with the dominant direction gone, the grey "
        "cigar becomes an orange disc: the residual's stable rank rises, which suits a random map.",
    ),
    question="Step k1 from 0 to 2. Does the residual's stable rank always rise?",
    answer="No. It rises when the component that goes stands well above the next, as the first "
    "does here. Taking one of two near equals lowers it. Real data often has a few tall bars "
    "and a long, even tail, so there the rise lasts longer.",
    explore=explore,
)
