"""One look for every chart. The colours suit colour-blind readers, on light and dark pages."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import plotly.graph_objects as go

PRINCIPAL = "#2F80D8"
RANDOM = "#DE7A12"
DIFFRED = "#0E9F7E"
REFINED = "#C266A7"
NEIGHBOURS = "#8467D7"
# On a canvas, the colour of the page's text.
INK = "currentColor"
MUTED = "#8A909B"
FAINT = "rgba(138, 144, 155, 0.3)"
METHOD_COLOURS = {
    "diffred": DIFFRED,
    "diffred-lengths": DIFFRED,
    "diffred-refined": REFINED,
    "diffred-refined-lengths": REFINED,
    "best-distances": NEIGHBOURS,
    "best-neighbors": NEIGHBOURS,
    "pca": PRINCIPAL,
    "pca-matched": PRINCIPAL,
    "random": RANDOM,
}
# After Okabe and Ito's set, and moved apart under each kind of colour blindness.
CATEGORIES = (
    *("#1D64BD", "#F38E00", "#019E76", "#E999C4", "#4DC6FC"),
    *("#D55314", "#9A72E5", "#D8D02D", "#A72C75", "#7E512F"),
)
# Viridis.
SCALE = (
    *("#440154", "#482878", "#3E4989", "#31688E", "#26828E"),
    *("#1F9E89", "#35B779", "#6ECE58", "#B5DE2B", "#FDE725"),
)


def new_figure(
    x_title: str = "", y_title: str = "", height: int = 320, **layout: Any
) -> "go.Figure":
    """An empty figure, with its legend in a line above the plot."""
    import plotly.graph_objects as go  # Slow to import, and a map's colours do not need it.

    base = {
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "xaxis": {"title": {"text": x_title, "standoff": 8}, "automargin": True},
        "yaxis": {"title": {"text": y_title, "standoff": 14}, "automargin": True},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
    }
    return go.Figure(layout=base).update_layout(layout)


def mark_x(
    figure: "go.Figure", x: float, text: str, colour: str = MUTED, *, on_left: bool = False
) -> None:
    """An upright line, with its label on the right unless it is asked for `on_left`."""
    figure.add_shape(
        type="line",
        x0=x,
        x1=x,
        y0=0,
        y1=1,
        yref="paper",
        line={"color": colour, "width": 1.5, "dash": "dot"},
        label={
            "text": f" {text} ",
            "textposition": "end",
            "textangle": 0,
            "xanchor": "right" if on_left else "left",
            "yanchor": "top",
            "font": {"color": colour, "size": 12},
        },
    )


def rgb_of(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = rgb_of(colour)
    return f"rgba({red}, {green}, {blue}, {opacity})"
