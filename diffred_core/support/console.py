"""Progress for a person at a terminal or in a notebook, on standard error."""

import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile

from diffred_core.support.progress import listener, reporting

_QUIET_SECONDS = 1.0


@contextmanager
def showing_progress(wanted: bool | None = True) -> Iterator[None]:
    """One changing line, or a line now and then in a log; nothing for quick work.

    With `wanted` None, it shows only on a terminal or in a notebook.
    """
    live = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if listener() or not (live if wanted is None else wanted):
        yield
        return
    due, width = time.monotonic() + _QUIET_SECONDS, 0

    def show(task: str, fraction: float) -> None:
        nonlocal due, width
        if time.monotonic() >= due:
            due, line = time.monotonic() + (0.1 if live else 3.0), f"{task}… {fraction:.0%}"
            width = max(width, len(line))
            print(f"\r{line:{width}}" if live else f"{line}\n", end="", file=sys.stderr, flush=True)

    try:
        with reporting(show):
            yield
    finally:
        if live and width:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)


def warn(*sentences: str) -> None:
    """Each as a warning at the caller's own line, however deep in this package it arose."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe()))
    own = takewhile(lambda f: f.f_globals.get("__name__", "").startswith("diffred_core."), frames)
    level = 1 + len(list(own))
    for sentence in sentences:
        warnings.warn(sentence, stacklevel=level)
