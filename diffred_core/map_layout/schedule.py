"""What each step of the anchored layout does. `descent.py` carries it out."""

from dataclasses import dataclass

import numpy as np

from diffred_core.map_layout.settings import USUAL_BALANCE


@dataclass(frozen=True)
class Effort:
    """How much work a layout gets. Links are kept for so much of their weight, early and late."""

    neighbours: int
    perplexity: float
    early_links: float
    links: float
    # Steps to gather the clusters under strong exaggeration, to let them unfold, and to settle.
    gather: int
    unfold: int
    settle: int
    # The steps for which one estimate of the pull serves.
    renew: int


_FULL = Effort(45, 19, 0.96, 0.96, gather=150, unfold=90, settle=220, renew=6)
SPARING = Effort(30, 15, 0.75, 0.92, gather=70, unfold=45, settle=175, renew=14)
_SPARING_FROM_POINTS = 20_000
# The steps that take the usual layout to another balance.
_ONWARD_STEPS = 240

# Attraction is exaggerated: strongly while clusters gather, and mildly once they have unfolded.
_STRONG, MILD = 12.0, 1.45

# The size of map for which the rules were set. The two powers adapt them to another.
_USUAL_POINTS = 5000
# The pull on a row is this share of its move toward least Stress. A stronger one lowers Stress
# further, but tears clusters of images. t-SNE's forces weaken as a map grows, by about this power.
_PULL, _PULL_POWER = 0.0058, 0.55
# One estimate of the pull serves several steps, so a stronger one than this overshoots and swings.
MOST_PULL = 0.05
# Left to itself, a map takes thousands of steps to swell to the size that its rows need. So it
# is stretched by this share at each step, until shortly before the end.
_SWELLING, _SWELLING_POWER, _UNSWOLLEN_STEPS = 0.003, 0.22, 60

# Beyond the usual balance t-SNE's forces fade, to this share at the far end, and the steps are
# slower by this many times.
_FAINTEST, _FADING_POWER, _SLOWING = 0.04, 1.5, 3

# The pull is a noisy estimate. The noise helps rows past each other, but blurs who is nearest. So
# at the end the steps shrink, and once the swelling stops several estimates are averaged.
_LEAST_RATE, _BRAKING_STEPS, _LAST_ESTIMATES = 0.1, 40, 3


@dataclass(frozen=True)
class Step:
    """`rate` scales the move, and `swelling` the whole map.

    The pull becomes the mean of so many new `estimates`. With none, it stays as it was.
    """

    exaggeration: float
    estimates: int
    rate: float
    swelling: float


@dataclass(frozen=True)
class Schedule:
    """For all `steps`, `pull` scales the move toward least Stress, and `fading` t-SNE's forces."""

    steps: list[Step]
    pull: float
    fading: float


def effort_for(n_points: int) -> Effort:
    return SPARING if n_points >= _SPARING_FROM_POINTS else _FULL


def from_the_start(n_points: int) -> Schedule:
    """To the usual balance. There is no pull while the clusters gather."""
    effort = effort_for(n_points)
    exaggerations = [_STRONG] * effort.gather + np.geomspace(_STRONG, MILD, effort.unfold).tolist()
    exaggerations += np.linspace(MILD, 1, effort.settle).tolist()
    swelling = 1 + _SWELLING * max(1, n_points / _USUAL_POINTS) ** _SWELLING_POWER
    return _schedule(n_points, USUAL_BALANCE, exaggerations, effort.gather, swelling)


def onward(n_points: int, balance: float) -> Schedule:
    """From the layout at the usual balance."""
    return _schedule(n_points, balance, [1.0] * _ONWARD_STEPS, first_pull=0, swelling=1)


def _schedule(
    n_points: int, balance: float, exaggerations: list[float], first_pull: int, swelling: float
) -> Schedule:
    beyond = max(balance - USUAL_BALANCE, 0) / (1 - USUAL_BALANCE)
    pull = _PULL * (_USUAL_POINTS / n_points) ** _PULL_POWER
    pull *= min(balance / USUAL_BALANCE, 1) ** 2
    steps, renew = [], effort_for(n_points).renew
    for at, exaggeration in enumerate(exaggerations):
        left = len(exaggerations) - at
        renews = pull > 0 and at >= first_pull and (at - first_pull) % renew == 0
        steps.append(
            Step(
                exaggeration,
                estimates=renews * (_LAST_ESTIMATES if left <= _UNSWOLLEN_STEPS else 1),
                rate=min(1.0, _LEAST_RATE + left / _BRAKING_STEPS) / (1 + _SLOWING * beyond),
                swelling=swelling if exaggeration <= MILD and left > _UNSWOLLEN_STEPS else 1,
            )
        )
    pull = pull ** (1 - beyond) * MOST_PULL**beyond
    return Schedule(steps, pull, fading=_FAINTEST ** (beyond**_FADING_POWER))
