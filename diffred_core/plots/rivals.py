"""The comparison of methods, as a table of bars. `assets/styles/bars.css` fits it to any width."""

from html import escape

from diffred_core.plots.theme import METHOD_COLOURS, MUTED
from diffred_core.rivals.methods import ABOUT, Score, measure_names, merged, written

# A raw UMAP or t-SNE map has an arbitrary scale, whose Stress and M1 would flatten all other bars.
_LONGEST_BAR = 1.0
_READINGS = {
    "stress": "the error of a distance; lower is better",
    "m1": "the error of the mean squared distance",
    "recall": "neighbours kept; higher is better",
    "seconds": "the time to fit",
}


def scores(results: list[Score], sampled: bool = False, yours: str = "") -> str:
    """In HTML: a column for each measure, and a row for each result in order of Stress.

    `yours` is the method that has the user's settings.
    """
    groups, panels = merged(results), measure_names(sampled) | {"seconds": "Seconds"}
    head = "".join(
        f'<th scope="col">{name}<small>{_READINGS[measure]}</small>'
        for measure, name in panels.items()
    )
    # A row has the name of its simplest method: DiffRed with k2 = 0 is called PCA.
    shown = [
        min(group, key=lambda s: (_is_recommendation(s), "diffred" in s.method)) for group in groups
    ]
    columns = [_cells(shown, measure) for measure in panels]
    rows = "".join(
        f'<tr style="--colour:{METHOD_COLOURS.get(score.method, MUTED)}">'
        f'<th scope="row">{_heading(score, group, yours)}{"".join(cells)}'
        for score, group, *cells in zip(shown, groups, *columns, strict=True)
    )
    return f'<table class="bars"><tr><th>{head}{rows}</table>'


def _is_recommendation(score: Score) -> bool:
    return score.method.startswith("best")


def _heading(shown: Score, group: list[Score], yours: str) -> str:
    others = [score for score in group if score is not shown]
    lines = [shown.note if _is_recommendation(shown) else ABOUT.get(shown.method, "")]
    if same := [score.title for score in others if not _is_recommendation(score)]:
        lines.append(f"the same result as {' and '.join(same)}")
    marks = ["your settings"] * any(score.method == yours for score in group)
    marks += [score.title.lower() for score in others if _is_recommendation(score)]
    return (
        escape(shown.title)
        + "".join(f"<small>{escape(line)}</small>" for line in lines if line)
        + "".join(f"<mark>{mark}</mark> " for mark in marks)
    )


def _cells(ranked: list[Score], measure: str) -> list[str]:
    values = [getattr(score, measure) for score in ranked]
    lengths = values if measure == "seconds" else [min(value, _LONGEST_BAR) for value in values]
    intervals = [getattr(score, f"{measure}_interval", None) for score in ranked]
    margins = [(span[1] - span[0]) / 2 if span else 0 for span in intervals]
    full = max(map(sum, zip(lengths, margins, strict=True))) or 1
    return [
        f'<td style="--length:{length / full:.4f};--margin:{min(margin, length) / full:.4f}">'
        f"<div><i></i><u></u>{'› ' * (value > length)}{written(measure, value)}</div>"
        for value, length, margin in zip(values, lengths, margins, strict=True)
    ]
