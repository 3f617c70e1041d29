"""The paper's bounds against measurements, on the visitor's own data."""

import numpy as np
import streamlit as st

from diffred_core.lessons.bounds import ETAS, BoundSurvey, picture, survey_bounds
from diffred_core.plots.theme import DIFFRED
from diffred_core.support.text import counted, figure, percent
from pages.parts.learn.chapter import Chapter, present
from pages.runtime.jobs import Lane
from pages.runtime.workspace import Workspace
from pages.widgets.progress import result_or_progress

_NEGLIGIBLE = 1e-7


def explore(workspace: Workspace) -> None:
    embedder, d = workspace.plain_embedder(), workspace.settings.d
    key = (workspace.draws_key, d)
    job = workspace.job("lesson bounds", key, lambda _: survey_bounds(embedder, d), Lane.QUICK)
    survey = result_or_progress(job, "Measuring each split", patience=3)
    if survey is None:
        return
    present(
        "η, draws to choose from",
        ETAS,
        10,
        lambda eta: (picture(survey, eta), f"{read_gain(survey, eta)} {read_splits(survey, eta)}"),
        alt="Stress and M1 with their bounds, and the M1 exponent, against k1",
        height="clamp(260px, 100vh - 440px, 540px)",
        colour=DIFFRED,
    )
    caption = f"Your data at d = {d}, so k2 = {d} − k1."
    if (rank := embedder.spectrum.rank) < d:
        caption += f" From k1 = {rank} on there is no residual, and every distance is kept."
    st.caption(caption)


def read_gain(survey: BoundSurvey, eta: int) -> str:
    """What η draws buy over one, on average over the splits."""
    changes = []
    for name, values in (("M1", survey.m1), ("Stress", survey.stress)):
        first, best = (float(values[each].mean()) for each in (1, eta))
        if eta == 1 or abs(best - first) < _NEGLIGIBLE:
            changes.append(f"**{name}** is {figure(round(best, 7))}")
        else:
            way = "falls" if best < first else "rises"
            changes.append(f"**{name} {way} by {percent(abs(best / first - 1))}**")
    against = " instead of one" * (eta > 1)
    return f"With {counted(eta, 'draw')}{against}, the mean {' and the mean '.join(changes)}."


def read_splits(survey: BoundSurvey, eta: int) -> str:
    """How much the split matters to each measure."""
    if len(survey.k1s) == 1:
        return "Only k1 = 0 leaves anything to draw here, so there are no splits to compare."
    stresses = np.round(survey.stress[eta], 7)
    return (
        f"No split shown has an M1 above {figure(survey.m1[eta].max())} (PCA's is "
        f"{figure(survey.pca_m1)}), while Stress runs from {figure(stresses.min())} at "
        f"k1 = {survey.k1s[stresses.argmin()]} to {figure(stresses.max())}. The Stress bound is "
        f"least at k1 = {survey.k1s[survey.stress_bounds.argmin()]}, and the exponent greatest at "
        f"k1 = {survey.k1s[survey.exponents.argmax()]}."
    )


CHAPTER = Chapter(
    slug="bounds",
    name="The bounds",
    title="Promises and measurements",
    lead="More draws buy a small M1 at any split, so choose the split for its Stress.",
    paragraphs=(
        "Stress is bounded by **√((1 − p)/k2)**, where p is the components' share of the energy. "
        "Each further component lowers 1 − p, but costs a random direction.",
        "M1 is bounded by **(1 − p)/√(k2·ρ(A\\*))**. One over its square is the *exponent*: the "
        "higher it is, the rarer a draw with a large M1.",
        "Both are orders of growth: the paper gives no constants.",
        "DiffRed makes **η** draws, and keeps the one with the least M1.",
    ),
    question="Raise η from 1 to 100. Why does M1 respond so much more than Stress usually does?",
    answer="A draw's total errs to either side, so among many draws one lands near zero, whatever "
    "the split. Stress needs every pair to be right at once. The choice removes only the error "
    "that all pairs share, which is large only when the residual's stable rank is low.",
    explore=explore,
)
