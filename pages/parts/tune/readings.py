"""The read-outs for one (k1, k2, η), worded for the browser."""

from typing import Any

from diffred_core.embedding import Embedding
from diffred_core.matrix.blas import one_blas_thread
from diffred_core.method.pairs import NEGLIGIBLE, Stress
from diffred_core.method.tuner import Tuner
from diffred_core.plots.theme import DIFFRED, PRINCIPAL, RANDOM, translucent
from diffred_core.support.text import figure, percent

_GROWTH = "The paper gives it as an order of growth, without a constant."
CARDS = [
    (
        "stress",
        "Stress",
        "The typical relative error of a distance between two rows. 0 is perfect.",
    ),
    ("m1", "M1", "The relative error of the mean squared distance. 0 is perfect."),
    ("bound", "Stress bound", f"√((1 − p) / k2). {_GROWTH}"),
    ("m1bound", "M1 bound", f"(1 − p) / √(k2·ρ(A*)). {_GROWTH}"),
    ("p", "p", "The share of the energy in the k1 principal components."),
    ("rho", "ρ(A*)", "The residual's stable rank. The higher, the better random directions do."),
]
RIVALS = [
    ("DiffRed", DIFFRED),
    ("PCA", PRINCIPAL),
    ("PCA, energy-matched", translucent(PRINCIPAL, 0.55)),
    ("One random map", RANDOM),
]


@one_blas_thread()
def reading(
    tuner: Tuner,
    k1: int,
    k2: int,
    eta: int,
    *,
    refining: bool,
    refined: Embedding | None = None,
    exact: float | None = None,
) -> dict[str, Any]:
    """`refined` and `exact` replace the tuner's figures, once they are known."""
    spectrum, d = tuner.spectrum, k1 + k2
    stress = refined.stress if refined else tuner.stress(k1, k2, eta)
    m1 = refined.m1 if refined else tuner.m1(k1, k2, eta)
    if exact is not None:
        stress = Stress(exact)
    stress_note, m1_note = "exact, over all pairs", "error in the total energy"
    if stress.interval:
        stress_note = "estimate; 95%: {} to {}".format(*map(_stress, stress.interval))
    if refining:
        m1_note = "both after refinement" if refined else "both before refinement"
    bounds = [
        (figure(bound(k1, k2)), "order of growth, no constant")
        for bound in (spectrum.stress_bound, spectrum.m1_bound)
    ]
    if refined or k2 == 0:
        bounds = [
            ("–", "does not apply once refined" if refined else "undefined for PCA alone")
        ] * 2
    components = min(d, tuner.analysis.depth)
    rivals = [
        (stress, m1),
        (tuner.stress(components, 0, 1), tuner.m1(components, 0, 1)),
        (tuner.matched_pca_stress(components), 0.0),
        (tuner.stress(0, d, 1), tuner.m1(0, d, 1)),
    ]
    return {
        "d": d,
        "cards": [
            (_stress(stress.value), stress_note),
            (figure(m1), m1_note),
            *bounds,
            (percent(spectrum.explained(k1)), "energy in the components"),
            (figure(spectrum.residual_stable_rank(k1)), "stable rank of the residual"),
        ],
        "rivals": [(max(s.value, NEGLIGIBLE), _stress(s.value), figure(m)) for s, m in rivals],
    }


def _stress(value: float) -> str:
    return figure(value if value > NEGLIGIBLE else 0)
