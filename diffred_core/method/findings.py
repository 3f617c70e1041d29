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


def read_costs(d: int, stress: float, recall: float) -> str:
    if _is_exact(stress, recall):
        return f"At d = {d} this split keeps every distance."
    return (
        f"At d = {d}, distances are typically off by {percent(stress)}, and {recall:.0%} of "
        "neighbours stay neighbours."
    )


def read_split(survey: SplitSurvey, k1: int) -> str:
    """How the current split compares with the best one at the same d."""
    now, best = survey.measured[k1].value, survey.measured[survey.best].value
    kept, most = survey.recalls[k1].value, survey.recalls[survey.best_for_neighbours].value
    sentence = read_costs(survey.d, now, kept)
    if _is_exact(now, kept):
        return sentence
    gains: dict[str, list[str]] = {}
    if now > max(best * 1.01, NEGLIGIBLE):
        gains[_split(survey, survey.best)] = [f"is off by {percent(best)}"]
    if most > kept + 0.01:
        gains.setdefault(_split(survey, survey.best_for_neighbours), []).append(f"keeps {most:.0%}")
    if not gains:
        return f"{sentence} No other split does measurably better."
    told = (f"{split} {' and '.join(parts)}" for split, parts in gains.items())
    return f"{sentence} The split {', and '.join(told)}."


def _is_exact(stress: float, recall: float) -> bool:
    # Beside one wild row, all other distances are too small to show in Stress.
    return stress < NEGLIGIBLE and recall > 0.99


def _split(survey: SplitSurvey, k1: int) -> str:
    return f"{k1} + {survey.d - k1}"
