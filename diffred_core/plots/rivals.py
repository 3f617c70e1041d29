"""The comparison of methods, as a table of bars. `assets/styles/bars.css` fits it to any width."""

from html import escape

from diffred_core.plots.theme import METHOD_COLOURS, MUTED
from diffred_core.rivals.methods import Score, in_order, measure_names, written

# A raw UMAP or t-SNE map has an arbitrary scale, whose Stress and M1 would flatten all other bars.
_LONGEST_BAR = 1.0


def scores(results: list[Score], sampled: bool = False) -> str:
    """In HTML: a column for each measure, with the methods in order of Stress."""
    ranked, panels = in_order(results), measure_names(sampled) | {"seconds": "Seconds"}
    head = "".join(
        f'<th scope="col">{name}&nbsp;{"↑" if measure == "recall" else "↓"}'
        for measure, name in panels.items()
    )
    columns = [_cells(ranked, measure) for measure in panels]
    rows = "".join(
        f'<tr style="--colour:{METHOD_COLOURS.get(score.method, MUTED)}"'
        f' class="{"hatched" * score.method.endswith(("matched", "lengths"))}">'
        f'<th scope="row">{escape(score.title)}{"".join(cells)}'
        for score, *cells in zip(ranked, *columns, strict=True)
    )
    return f'<table class="bars"><tr><th>{head}{rows}</table>'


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
