"""What the stages of one reading share, and what they hand to each other."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data.dataset import Findings
from diffred_core.data.options import ReadOptions
from diffred_core.data.recipe import Recipe
from diffred_core.errors import InputError
from diffred_core.support.text import counted


@dataclass
class Job:
    """One reading of one file. `like` is the recipe to follow, if there is one."""

    # None for data in memory.
    path: Any
    name: str
    options: ReadOptions
    like: Recipe | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    cleanup: ExitStack = field(default_factory=ExitStack)
    is_unpacked: bool = False

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        self.notes.append(sentence)
        self.warnings.append(sentence)

    def offer(self, *options: str, **settled: Any) -> None:
        """Record that these options apply to the file, and the values chosen for some."""
        self.findings.offers.update(options, settled)
        self.findings.settled.update(settled)


@dataclass
class Draft:
    """A matrix as its file gave it: it may still have gaps, and lack its labels.

    `names` is None for nameless columns. `recipe` holds what the format adds to the recipe.
    `is_borrowed` says that the matrix is the caller's, and so must not be changed.
    """

    X: Any
    names: Sequence[str] | None = None
    metadata: pd.DataFrame = field(default_factory=pd.DataFrame)
    label: str | None = None
    id_column: str | None = None
    text_column: str | None = None
    image_shape: tuple[int, ...] | None = None
    recipe: Recipe = field(default_factory=Recipe)
    layouts: dict[str, np.ndarray] = field(default_factory=dict)
    is_borrowed: bool = False


def start_job(
    path: Path | None, name: str, options: dict[str, Any], like: dict[str, Any] | None
) -> Job:
    known = [option.name for option in fields(ReadOptions)]
    for option in options.keys() - known:
        raise unknown("option", option, known, "read_dataset")
    job = Job(path, name, ReadOptions(**options))
    if like is not None:
        job.like = Recipe.from_json(like)
        if job.like.distances:
            raise InputError(
                "The model was fitted on a distance matrix, so it has no columns that new rows "
                "could supply. Add the new points to the matrix and fit again."
            )
        job.options = replace(job.options, transpose=job.options.transpose or job.like.transpose)
    return job


@contextmanager
def explaining_failures(path: Path, name: str) -> Iterator[None]:
    """Turn whatever a library raises on a bad file into an `InputError` that shows no folder."""
    try:
        yield
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"There is no file {name}. Check its name and folder.") from None
    except PermissionError:
        raise InputError(f"{name} may not be read. Check its permissions.") from None
    except MemoryError:
        raise InputError(
            f"{name} does not fit in memory. Save it as a .npy file, which is read from disk."
        ) from None
    except BaseException as error:
        # Parsers raise every kind of error on damaged input; a Rust panic is not an Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        detail = re.sub(
            r"(?<![\w/])(?:[A-Z]:)?[/\\][^\s'\"]*[/\\]", "", str(error).replace(str(path), name)
        )
        detail = quoted(detail.strip().rstrip(".") or type(error).__name__, 160)
        raise InputError(
            f"{name} is truncated or damaged: {detail}. Copy or save it again."
        ) from error


def quoted(text: object, limit: int = 40) -> str:
    """A user's text as a short, printable part of a sentence."""
    plain = "".join(sign if sign.isprintable() else " " for sign in str(text)[: limit + 1])
    return f"“{plain[: limit - 1]}…”" if len(plain) > limit else f"“{plain}”"


def listed(names: Sequence[Any], limit: int = 5) -> str:
    """Such as “a”, “b” and 7 more."""
    parts = [quoted(name) for name in names[:limit]]
    if len(names) > limit:
        parts.append(f"{len(names) - limit:,} more")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def unknown(kind: str, wanted: str, known: Sequence[str], file_name: str) -> InputError:
    """The error for a column, sheet or array that the file lacks."""
    close = [name for name in known if name.casefold() == wanted.casefold()]
    close = close or get_close_matches(wanted, known[:5000], n=1)
    if close:
        remedy = f"Did you mean {quoted(close[0])}?"
    else:
        remedy = f"Choose from {listed(known, 10)}." if known else "Leave that option out."
    return InputError(f"{file_name} has no {kind} {quoted(wanted)}. {remedy}")


def lacking_columns(absent: list[str], job: Job) -> InputError:
    return InputError(
        f"{job.name} lacks {counted(len(absent), 'column')} that the model needs: "
        f"{listed(absent)}. Add or rename {'it' if len(absent) == 1 else 'them'}."
    )


def unique_names(names: Sequence[str], job: Job) -> list[str]:
    """Number the repeats among `names`."""
    taken = set(names)
    if len(taken) == len(names):
        return list(names)
    uses: dict[str, int] = {}
    result, renamed = [], []
    for name in names:
        uses[name] = uses.get(name, 0) + 1
        if uses[name] > 1:
            while f"{name}_{uses[name]}" in taken:
                uses[name] += 1
            name = f"{name}_{uses[name]}"
            taken.add(name)
            renamed.append(name)
        result.append(name)
    job.note(f"Numbered the columns whose names are repeated: {listed(renamed)}.")
    return result
