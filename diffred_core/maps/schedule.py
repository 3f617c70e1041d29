"""What each step of the anchored layout does. `descent.py` carries it out."""

from dataclasses import dataclass

import numpy as np

from diffred_core.maps.settings import USUAL_BALANCE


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

# The size of map for which the rules were set. The next two adapt them to a larger one.
_USUAL_POINTS = 5000
# t-SNE's forces weaken as a map grows, and the same pull would then shred it.
_GENTLER_POWER = 0.7
# Left to itself, a map takes thousands of steps to swell to the size that its rows need. So it
# is stretched by this share at each step, until shortly before the end.
_SWELLING, _SWELLING_POWER, _UNSWOLLEN_STEPS = 0.003, 0.22, 60

# Up to the usual balance the pull grows, by this power. Beyond it t-SNE's forces fade instead, to
# this share at the far end, and the steps are slower by this many times.
_PULL_POWER = 3
_FAINTEST, _FADING_POWER, _SLOWING = 0.04, 1.5, 3

# The pull on each row alone eases at the end, so that neighbours close up again.
_LEAST_EASING, _EASING_STEPS = 0.35, 150
# The pull is a noisy estimate, so the steps shrink at the end to let the map settle.
_LEAST_RATE, _BRAKING_STEPS = 0.1, 40


@dataclass(frozen=True)
class Step:
    """`easing` scales the pull on each row alone, `rate` the move, and `swelling` the whole map.

    The pull on a row's surroundings changes slowly, and is estimated half as often as its own.
    """

    exaggeration: float
    renews_own_pull: bool
    renews_shared_pull: bool
    easing: float
    rate: float
    swelling: float


@dataclass(frozen=True)
class Schedule:
    """The factors hold for all `steps`.

    `strength` scales the strain before the pulls are capped, and `gentleness` their sum after it.
    `shared` scales the pull on a row's surroundings, and `fading` t-SNE's forces.
    """

    steps: list[Step]
    strength: float
    gentleness: float
    shared: float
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
    strength, renew = min(balance / USUAL_BALANCE, 1) ** _PULL_POWER, effort_for(n_points).renew
    steps = []
    for at, exaggeration in enumerate(exaggerations):
        left, is_pulled = len(exaggerations) - at, strength > 0 and at >= first_pull
        steps.append(
            Step(
                exaggeration,
                renews_own_pull=is_pulled and (at - first_pull) % renew == 0,
                renews_shared_pull=is_pulled and (at - first_pull) % (2 * renew) == 0,
                easing=min(1, _LEAST_EASING + beyond + left / _EASING_STEPS),
                rate=min(1.0, _LEAST_RATE + left / _BRAKING_STEPS) / (1 + _SLOWING * beyond),
                swelling=swelling if exaggeration <= MILD and left > _UNSWOLLEN_STEPS else 1,
            )
        )
    return Schedule(
        steps,
        strength,
        gentleness=min(1.0, _USUAL_POINTS / n_points) ** (_GENTLER_POWER * (1 - beyond)),
        shared=1 - beyond,
        fading=_FAINTEST ** (beyond**_FADING_POWER),
    )
