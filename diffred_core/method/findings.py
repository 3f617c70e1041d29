"""What the numbers say about this data, in plain sentences."""

from diffred_core.method.pairs import NEGLIGIBLE
from diffred_core.method.spectrum import Spectrum
from diffred_core.method.surveys import SplitSurvey
from diffred_core.support.text import counted, figure, percent


def read_spectrum(spectrum: Spectrum, k1: int) -> str:
    """Whether the data is one for PCA or for random maps."""
    first = min(10, len(spectrum.values) // 2 or 1)
    share, rank = spectrum.explained(first), spectrum.stable_rank
    if share >= 0.9:
        advice = "This is data for PCA: little is left for random directions to save."
    elif share <= 0.35:
        advice = "This is data for random maps: PCA would drop most of every distance."
    else:
        advice = "This data suits a mix: components for the head, random directions for the tail."
    held = "component holds" if first == 1 else f"{first} components hold"
    sentence = (
        f"The stable rank is {figure(rank)}, and the first {held} {percent(share)} of the "
        f"energy. {advice}"
    )
    if 0 < k1 < spectrum.rank:
        after = figure(spectrum.residual_stable_rank(k1))
        sentence += f" Without its first {counted(k1, 'component')}, the stable rank is {after}."
    return sentence


def read_split(survey: SplitSurvey, k1: int) -> str:
    """How the current split compares with the best one at the same d."""
    now, best = survey.measured[k1].value, survey.measured[survey.best].value
    if now < NEGLIGIBLE:
        return f"At d = {survey.d} this split keeps every distance."
    opening = f"At d = {survey.d}, distances are typically off by {percent(now)}."
    if now <= best * 1.01:
        return f"{opening} No other split does measurably better."
    split = f"k1 = {survey.best} and k2 = {survey.d - survey.best}"
    return f"{opening} The best split, {split}, brings that to {percent(best)}."
