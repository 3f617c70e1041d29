"""What the numbers say about this data, in plain sentences. Only a recommendation gives advice."""

from diffred_core.method.analysis import Analysis
from diffred_core.method.fitted import Fitted
from diffred_core.method.pairs import NEGLIGIBLE, stress_figure
from diffred_core.method.recommendation import Recommendation
from diffred_core.method.spectrum import Spectrum
from diffred_core.settings import GOALS
from diffred_core.support.text import counted, figure, percent

# Within this share of a Stress, or so much recall, two embeddings are as good as each other.
_SAME_STRESS, _SAME_RECALL = 0.02, 0.005
_CLEARLY_LESS_STRESS, _CLEARLY_MORE_RECALL = 0.1, 0.02


def read_spectrum(spectrum: Spectrum, k1: int) -> str:
    """How much the leading components hold, and so how much plain PCA would lose."""
    first = min(10, len(spectrum.values) // 2 or 1)
    share, rank = spectrum.explained(first), spectrum.stable_rank
    if share >= 0.9:
        meaning = "Little of any distance lies beyond them."
    elif share <= 0.35:
        meaning = "Most of every distance lies beyond them, and plain PCA drops it."
    else:
        meaning = "The rest is a long tail, which plain PCA drops."
    held = "component holds" if first == 1 else f"{first} components hold"
    sentence = (
        f"The stable rank is {figure(rank)}, and the first {held} {percent(share)} of the "
        f"energy. {meaning.replace('them', 'it') if first == 1 else meaning}"
    )
    if 0 < k1 < spectrum.rank:
        after = figure(spectrum.residual_stable_rank(k1))
        sentence += f" Without its first {counted(k1, 'component')}, the stable rank is {after}."
    return sentence


def recall_name(analysis: Analysis) -> str:
    """What the recall within `pool` is called. It is higher in a sample, and so another figure."""
    return "neighbour recall" if len(analysis.pool) == analysis.shape[0] else "sample recall"


def read_recommendation(
    found: Recommendation, present: Fitted | None = None, mark: str = ""
) -> str:
    """One sentence: what to use, why, and what it gains. `mark` stands around the settings."""
    settings = found.best.settings
    opening = f"For {GOALS[found.goal].lower()} at d = {settings.d}"
    if present is not None and present.settings == settings:
        return f"{opening} you have the best, {mark}{settings.title}{mark}: {_reason(found)}."
    gain = "" if present is None else f", and {_gain(found, present)}"
    return f"{opening}, use {mark}{settings.title}{mark}: {_reason(found)}{gain}."


def is_clearly_better(found: Recommendation, present: Fitted) -> bool:
    least = _CLEARLY_LESS_STRESS if found.goal == "distances" else _CLEARLY_MORE_RECALL
    return _advantage(found, present) > least


def _advantage(found: Recommendation, present: Fitted) -> float:
    """The share of the present Stress that it saves, or the recall that it adds."""
    if found.goal == "distances":
        now, then = (max(each.stress.value, NEGLIGIBLE) for each in (present, found.best))
        return 1 - then / now
    return found.best.recall_in_pool.value - present.recall_in_pool.value


def _reason(found: Recommendation) -> str:
    best, settings = found.best, found.best.settings
    if best.tuner.spectrum.rank <= settings.k1:
        return "the components hold all of the data"
    rows = counted(found.held_out, "held-out row") if found.held_out else "these few rows"
    if not (settings.k2 or settings.refine or settings.keep_lengths):
        return f"nothing was clearly better than the components alone on {rows}"
    means = {
        (True, True): "a map fitted to the distances, with each row at its true length,",
        (True, False): "a linear map fitted to the distances",
        (False, True): "giving each row its true length",
        (False, False): "this mix of components and random directions",
    }
    if best.is_matched_pca:
        return f"PCA, scaled up to the data's energy, did best on {rows}"
    return f"{means[settings.refine, settings.keep_lengths]} did best on {rows}"


def _gain(found: Recommendation, present: Fitted) -> str:
    advantage, pair = _advantage(found, present), (present, found.best)
    if found.goal == "distances":
        name, same = "Stress", _SAME_STRESS
        now, then = (stress_figure(each.stress.value) for each in pair)
        gain = f"it lowers Stress by {advantage:.0%}, from {now} to {then}"
    else:
        name, same = recall_name(present.analysis), _SAME_RECALL
        now, then = (percent(each.recall_in_pool.value) for each in pair)
        gain = f"it raises {name} from {now} to {then}"
    if advantage > same:
        return gain
    if advantage >= -same:
        return f"yours are about as good ({name} {now} against {then})"
    return f"yours lead only on the rows that they were fitted on ({name} {now} against {then})"
