"""Messages, on standard error."""

import re
import sys
from collections.abc import Iterable

import click

_CLEAR_LINE = "\r\x1b[K"


def say(*messages: str) -> None:
    for message in messages:
        # A column's name must not be able to steer the terminal.
        plain = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", message)
        click.echo(_CLEAR_LINE * sys.stderr.isatty() + plain, err=True)


def say_notes(notes: Iterable[str]) -> None:
    say(*(f"Note: {note}" for note in notes))
