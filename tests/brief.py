"""The app with shorter background work, for the tests of its pages: `python -m tests.brief`.

Every visit refines three embeddings and surveys hundreds, which the pages' tests only wait for.
`tests/method/` checks that work at its full length, and the tests that start a server of their own
have the app as users do.
"""

from pytest import MonkeyPatch

from pages.parts.tune import ahead


def shorten(patch):
    whole = ahead._within_reach
    patch.setattr("diffred_core.method.refinement._STEPS", 90)
    patch.setattr("diffred_core.advice.surveys._LADDER", (0, 1, 2, 4, 10, 30))
    patch.setattr("pages.parts.tune.ahead._within_reach", lambda of: whole(of)[:8])


if __name__ == "__main__":
    from diffred_core.cli import main

    shorten(MonkeyPatch())
    main()
