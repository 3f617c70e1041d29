"""The paper's bounds beside measurements, over the splits of one d and over η."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from diffred_core.method.embedder import Embedder
from diffred_core.plots.panels import COUNTS, Chart, Panel, Trace, dots, line, side_by_side
from diffred_core.plots.theme import DIFFRED, MUTED, RANDOM, REFINED
from diffred_core.support.progress import report

ETAS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100)
_MOST_SPLITS = 16
# A logarithmic axis has no place for an M1 of zero.
_LEAST_M1 = 1e-16


@dataclass(frozen=True, eq=False)
class BoundSurvey:
    """Each array has an entry for each of `k1s`; `m1` and `stress` hold one array for each η.

    The splits are those with something to draw: k2 is at least 1, and there is a residual.
    """

    d: int
    k1s: np.ndarray
    m1: dict[int, np.ndarray]
    stress: dict[int, np.ndarray]
    m1_bounds: np.ndarray
    stress_bounds: np.ndarray
    pca_m1: float

    @property
    def exponents(self) -> np.ndarray:
        """k2·ρ(A*)/(1 − p)². The chance of a large M1 falls exponentially in it."""
        return self.m1_bounds**-2


def survey_bounds(embedder: Embedder, d: int) -> BoundSurvey:
    """Of η draws the one with the least M1 is kept, as in the paper, whatever the selection."""
    spectrum = embedder.spectrum
    count = min(d, spectrum.rank)
    k1s = np.linspace(0, count - 1, min(count, _MOST_SPLITS)).round().astype(int)
    m1s, stresses = np.empty((2, len(ETAS), len(k1s)))
    for column, k1 in enumerate(k1s.tolist()):
        draws = embedder.trials.m1(k1, d - k1, ETAS[-1])
        report("Measuring each split", column / len(k1s))
        for row, eta in enumerate(ETAS):
            kept = int(draws[:eta].argmin())
            m1s[row, column] = draws[kept]
            stresses[row, column] = embedder.stress_of_draw(k1, d - k1, kept).value
    return BoundSurvey(
        d,
        k1s,
        dict(zip(ETAS, m1s, strict=True)),
        dict(zip(ETAS, stresses, strict=True)),
        np.array([spectrum.m1_bound(k1, d - k1) for k1 in k1s]),
        np.array([spectrum.stress_bound(k1, d - k1) for k1 in k1s]),
        embedder.m1(min(d, embedder.analysis.depth), 0, 1),
    )


def picture(survey: BoundSurvey, eta: int) -> Chart:
    """Stress, M1 and the M1 exponent against k1, with the paper's bounds."""
    k1s = survey.k1s
    m1s = {each: np.maximum(values, _LEAST_M1) for each, values in survey.m1.items()}
    m1_bounds = np.maximum(survey.m1_bounds, _LEAST_M1)
    x: dict[str, Any] = {"title": "k1, components"} | COUNTS
    x["range"] = [-0.5 - 0.02 * k1s[-1], 0.5 + 1.02 * k1s[-1]]
    # The axes cover every η, so that they hold still under the slider.
    most_stress = np.max([survey.stress_bounds, *survey.stress.values()])
    decades = np.log10([m1_bounds, *m1s.values()])
    reach = [np.floor(decades.min()) - 0.1, np.ceil(decades.max()) + 0.1]
    m1_axis = {"type": "log", "range": reach}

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
            "The M1 exponent",
            [_curve(k1s, survey.exponents, REFINED, "")],
            x,
            {"type": "log"}
            if survey.exponents.max() > 1000 * survey.exponents.min()
            else {"rangemode": "tozero"},
        ),
    )


def _curve(x: np.ndarray, y: np.ndarray, colour: str, name: str, **style: object) -> Trace:
    # With markers, since small data may have one split only.
    return line(x, y, colour, name, **style) | {"mode": "lines+markers", "marker": {"size": 6}}
