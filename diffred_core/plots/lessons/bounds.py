"""Stress, M1 and the M1 exponent against k1, with the paper's bounds."""

import numpy as np
import plotly.graph_objects as go

from diffred_core.lessons.bounds import BoundSurvey
from diffred_core.plots.lessons.panels import HEIGHT, Panel, Trace, dots, line, side_by_side
from diffred_core.plots.theme import DIFFRED, MUTED, RANDOM, REFINED

# A logarithmic axis has no place for an M1 of zero.
_LEAST_M1 = 1e-16


def picture(survey: BoundSurvey, eta: int) -> go.Figure:
    k1s = survey.k1s
    m1s = {each: np.maximum(values, _LEAST_M1) for each, values in survey.m1.items()}
    m1_bounds = np.maximum(survey.m1_bounds, _LEAST_M1)
    x = {"title": "k1, principal components", "dtick": max(1, -(-int(k1s[-1]) // 5))}
    x["range"] = [-0.5 - 0.02 * k1s[-1], 0.5 + 1.02 * k1s[-1]]
    # The axes cover every η, so that they hold still under the slider.
    most_stress = np.max([survey.stress_bounds, *survey.stress.values()])
    decades = np.log10([m1_bounds, *m1s.values()])
    m1_axis = {"type": "log", "exponentformat": "power", "dtick": np.ptp(decades) // 8 + 1}
    m1_axis["range"] = [np.floor(decades.min()) - 0.1, np.ceil(decades.max()) + 0.1]

    def measured(values: dict[int, np.ndarray], bounds: np.ndarray, named: bool) -> list[Trace]:
        return [
            _curve(k1s, bounds, MUTED, "Bound, without its constant" * named, dash="dash", width=2),
            dots(k1s, values[1], RANDOM, "The first draw" * named, symbol="circle-open", size=11),
            _curve(k1s, values[eta], DIFFRED, "The best of η draws" * named),
        ]

    return side_by_side(
        Panel(
            "Stress",
            measured(survey.stress, survey.stress_bounds, True),
            x,
            {"range": [0, 1.08 * most_stress]},
        ),
        Panel("M1", measured(m1s, m1_bounds, False), x, m1_axis),
        Panel(
            "Exponent, k2·ρ(A*)/(1 − p)²",
            [_curve(k1s, survey.exponents, REFINED, "")],
            x,
            {"type": "log", "exponentformat": "power"}
            if survey.exponents.max() > 1000 * survey.exponents.min()
            else {"rangemode": "tozero"},
        ),
        height=HEIGHT - 50,
        gap=0.08,
    )


def _curve(x: np.ndarray, y: np.ndarray, colour: str, name: str, **style: object) -> Trace:
    # With markers, since small data may have one split only.
    return line(x, y, colour, name, **style) | {"mode": "lines+markers", "marker": {"size": 6}}
