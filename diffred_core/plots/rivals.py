"""The comparison of methods, as bars."""

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from diffred_core.plots.theme import METHOD_COLOURS, MUTED
from diffred_core.rivals.methods import Score, in_order, measure_names, written

# A raw UMAP or t-SNE map has an arbitrary scale, whose Stress and M1 would flatten all other bars.
_LONGEST_BAR = 1.0


def scores(results: list[Score], sampled: bool = False) -> go.Figure:
    """A panel for each measure, with the methods in order of Stress."""
    ranked = in_order(results)
    panels = measure_names(sampled) | {"seconds": "Seconds"}
    figure = make_subplots(
        cols=len(panels),
        shared_yaxes=True,
        subplot_titles=[
            f"{name} {'↑' if key == 'recall' else '↓'}" for key, name in panels.items()
        ],
        horizontal_spacing=0.02,
    )
    for column, measure in enumerate(panels, 1):
        values = [getattr(score, measure) for score in ranked]
        lengths = values if measure == "seconds" else [min(v, _LONGEST_BAR) for v in values]
        intervals = [getattr(score, f"{measure}_interval", None) for score in ranked]
        margins = [(span[1] - span[0]) / 2 if span else 0 for span in intervals]
        ends = [length + margin for length, margin in zip(lengths, margins, strict=True)]
        titles = [score.title for score in ranked]
        figure.add_bar(
            x=lengths,
            y=titles,
            orientation="h",
            marker_color=[METHOD_COLOURS.get(score.method, MUTED) for score in ranked],
            marker_pattern_shape=["/" * s.method.endswith(("matched", "lengths")) for s in ranked],
            error_x={"array": margins, "color": MUTED, "width": 0},
            hoverinfo="skip",
            row=1,
            col=column,
        )
        figure.add_scatter(
            x=ends,
            y=titles,
            mode="text",
            text=[
                ("\u2002› " if value > length else "\u2002") + written(measure, value)
                for value, length in zip(values, lengths, strict=True)
            ],
            textposition="middle right",
            textfont_size=13,
            cliponaxis=False,
            hoverinfo="skip",
            row=1,
            col=column,
        )
        figure.update_xaxes(range=[0, 1.7 * max(ends) or 1], visible=False, row=1, col=column)
    figure.update_annotations(font_size=14).update_yaxes(autorange="reversed", automargin=True)
    return figure.update_layout(
        height=70 + 36 * len(ranked), showlegend=False, margin={"l": 8, "r": 8, "t": 36, "b": 8}
    )
