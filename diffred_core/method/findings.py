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
    kept, most = survey.recalls[k1].value, survey.recalls[survey.best_for_neighbours].value
    sentence = (
        f"At d = {survey.d}, distances are typically off by {percent(now)}, and {kept:.0%} of "
        "neighbours stay neighbours."
    )
    gains = []
    if now > best * 1.01:
        gains.append(f"{_split(survey, survey.best)} is off by {percent(best)}")
    if most > kept + 0.01:
        gains.append(f"{_split(survey, survey.best_for_neighbours)} keeps {most:.0%}")
    if not gains:
        return f"{sentence} No other split does measurably better."
    return f"{sentence} The split {', and '.join(gains)}."


def _split(survey: SplitSurvey, k1: int) -> str:
    return f"{k1} + {survey.d - k1}"
