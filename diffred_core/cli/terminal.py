"""Messages and progress, on standard error."""

import re
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from diffred_core.support.progress import reporting

_CLEAR_LINE = "\r\x1b[K"
_QUIET_SECONDS = 1.0


def say(*messages: str) -> None:
    for message in messages:
        # A column's name must not be able to steer the terminal.
        plain = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", message)
        click.echo(_CLEAR_LINE * sys.stderr.isatty() + plain, err=True)


def say_notes(notes: Iterable[str]) -> None:
    say(*(f"Note: {note}" for note in notes))


@contextmanager
def terminal_progress() -> Iterator[None]:
    """One changing line on a terminal; a line now and then in a log; nothing for quick work."""
    live = sys.stderr.isatty()
    due = time.monotonic() + _QUIET_SECONDS

    def show(task: str, fraction: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + (0.1 if live else 3.0)
            click.echo(f"{_CLEAR_LINE * live}{task}… {fraction:.0%}", err=True, nl=not live)

    try:
        with reporting(show):
            yield
    finally:
        click.echo(_CLEAR_LINE * live, err=True, nl=False)
