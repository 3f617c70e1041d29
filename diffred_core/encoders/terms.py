"""Which encoders the work in this thread may use and download, and where its vectors are kept."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from diffred_core.encoders.catalogue import Encoder, built_in
from diffred_core.errors import InputError

VARIABLE = "DIFFRED_ENCODERS"


@dataclass(frozen=True)
class Terms:
    """A server uses only the names that it `allows`, and downloads only the `agreed` ones.

    Vectors go into the `folder` if there is one, and else into the user's cache.
    """

    allows: Callable[[str], bool] = frozenset[str]().__contains__
    agreed: frozenset[str] = frozenset()
    folder: Path | None = None


_terms: ContextVar[Terms | None] = ContextVar("terms", default=None)


@contextmanager
def under(terms: Terms) -> Iterator[None]:
    token = _terms.set(terms)
    try:
        yield
    finally:
        _terms.reset(token)


def listed_by_owner() -> frozenset[str] | None:
    """The names and folders in DIFFRED_ENCODERS, if that is set."""
    if VARIABLE not in os.environ:
        return None
    names = filter(None, map(str.strip, os.environ[VARIABLE].split(",")))
    folders = {name: Path(name).expanduser() for name in names}
    return frozenset(str(p.resolve()) if p.is_dir() else name for name, p in folders.items())


def is_allowed(name: str) -> bool:
    terms = _terms.get()
    return terms is None or terms.allows(name)


def require_allowed(name: str) -> None:
    if not is_allowed(name):
        raise InputError(refusal(name))


def refusal(name: str) -> str:
    return (
        f"This server does not allow the encoder “{name[-120:]}”. Its owner can name that in "
        f"{VARIABLE}, and start the app again."
    )


def may_download(encoder: Encoder, *, is_asked: bool) -> bool:
    """An encoder `is_asked` for if a person named it, and not if only a saved file did."""
    terms = _terms.get()
    if terms is None:
        return is_asked or bool(built_in(encoder)) or encoder.name in (listed_by_owner() or ())
    return encoder.name in terms.agreed and (is_asked or bool(built_in(encoder)))


def private_folder() -> Path | None:
    terms = _terms.get()
    return terms.folder if terms else None
