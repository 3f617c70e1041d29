"""The product with shorter searches, for the tests that only wait for those.

Every visit to the app refines three embeddings and surveys hundreds, and most tests of files and
pages need some map, but not a good one. `tests/method/`, `tests/maps/` and the manual's examples
check that work at its full length. `python -m tests.brief` is the command in this form.
"""

from dataclasses import replace

from pytest import MonkeyPatch

from diffred_core.map_layout import schedule
from pages.parts.tune import ahead

_LAYOUT = replace(schedule._FULL, gather=50, unfold=30, settle=80)
_within_reach = ahead._within_reach


def shorten(patch):
    patch.setattr("diffred_core.method.refinement._STEPS", 60)
    patch.setattr("diffred_core.method.validation._TRAINING_GROUPS", 32)
    patch.setattr("diffred_core.advice.surveys._LADDER", (0, 1, 2, 4, 10, 30))
    patch.setattr(schedule, "_FULL", _LAYOUT)
    patch.setattr(ahead, "_within_reach", lambda workspace: _within_reach(workspace)[:8])


if __name__ == "__main__":
    from diffred_core.cli import main

    shorten(MonkeyPatch())
    main()
