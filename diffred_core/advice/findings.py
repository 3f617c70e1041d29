"""What the numbers say about this data, in plain sentences. Only a recommendation gives advice."""

from collections.abc import Callable

from diffred_core.measures.pairs import NEGLIGIBLE, stress_figure
from diffred_core.method.analysis import AnalysedMatrix
from diffred_core.method.matrix_embedding import MatrixEmbedding
from diffred_core.method.recommendation import Recommendation
from diffred_core.method.refinement import OUTCOMES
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
    elif spectrum.complete and spectrum.rank <= 10:
        meaning = f"All of it lies in {counted(spectrum.rank, 'component')}."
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


def recall_name(analysis: AnalysedMatrix) -> str:
    """What the recall within `pool` is called. It is higher in a sample, and so another figure."""
    return "neighbour recall" if len(analysis.pool) == analysis.shape[0] else "sample recall"


def read_recommendation(
    found: Recommendation, present: MatrixEmbedding | None = None, mark: str = ""
) -> str:
    """What to use, what it gains, and why. `mark` stands around the settings."""
    settings, reason = found.best.settings, _reason(found)
    opening = f"For {GOALS[found.goal].lower()} at d = {settings.d}"
    best = f"{mark}{found.best.in_words}{mark}"
    if settings.extensions and found.best.refinement != OUTCOMES["matched PCA"]:
        best = f"{mark}k1 = {settings.k1}, k2 = {settings.k2}{mark}"
        best += settings.explained_extensions(mark)
    if present is None:
        return f"{opening}, use {best}. It {reason}."
    if present.settings == settings:
        return f"{opening} you have the best: {best}. It {reason}."
    advantage, pair = _advantage(found, present), (present, found.best)
    written: Callable[[float], str] = percent
    if found.goal == "distances":
        name, same, written = "Stress", _SAME_STRESS, stress_figure
        now, then = (written(each.stress.value) for each in pair)
        gain = f"lowers Stress by {int(100 * advantage + 0.5 * (advantage < 0.99))}%,"
    else:
        name, same = recall_name(present.analysis), _SAME_RECALL
        now, then = (written(each.recall_in_pool.value) for each in pair)
        gain = f"raises {name}"
    if advantage > same:
        return f"{opening}, use {best}. It {gain} from {now} to {then}, and {reason}."
    if advantage >= -same:
        return f"{opening} your settings are as good ({name} {now}) as the best ({then}): {best}."
    judged = [found.judged[each.settings] for each in pair if each.settings in found.judged]
    figures = " ({1} against {0})".format(*map(written, judged)) if len(judged) == 2 else ""
    return (
        f"{opening}, if new rows will follow, use {best}. Your settings fit these rows better "
        f"({name} {now} against {then}), but it did better on {_rows(found)}{figures}."
    )


def is_clearly_better(found: Recommendation, present: MatrixEmbedding) -> bool:
    least = _CLEARLY_LESS_STRESS if found.goal == "distances" else _CLEARLY_MORE_RECALL
    return _advantage(found, present) > least


def _advantage(found: Recommendation, present: MatrixEmbedding) -> float:
    """The share of the present Stress that it saves, or the recall that it adds."""
    if found.goal == "distances":
        now, then = (max(each.stress.value, NEGLIGIBLE) for each in (present, found.best))
        return 1 - then / now
    return found.best.recall_in_pool.value - present.recall_in_pool.value


def _reason(found: Recommendation) -> str:
    settings, rows = found.best.settings, _rows(found)
    if found.best.embedder.spectrum.rank <= settings.k1:
        return "holds all of the data"
    is_pca = not (settings.k2 or settings.extensions)
    return f"was not clearly beaten on {rows}" if is_pca else f"did best on {rows}"


def _rows(found: Recommendation) -> str:
    return counted(found.held_out, "held-out row") if found.held_out else "these few rows"
