"""What the stages of one reading share, and what they hand to each other."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from diffred_core.data import limits
from diffred_core.data.dataset import Findings, Proposal
from diffred_core.data.image_files import ImageFiles
from diffred_core.data.options import ReadOptions
from diffred_core.data.recipe import Recipe
from diffred_core.data.rules import Rule, Stake
from diffred_core.encoders.catalogue import Encoder
from diffred_core.errors import InputError
from diffred_core.support.text import counted, mended, quoted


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
    cleanup: ExitStack = field(default_factory=ExitStack, init=False)
    is_unpacked: bool = False
    is_on_cluster: bool = False
    # The app takes a table of prose by its text; for the command and Python that is only proposed.
    takes_text: bool = False
    # The format keeps its samples in columns, and its reader has made rows of them.
    is_turned: bool = False
    # What the reading so far adds to the recipe.
    recipe: Recipe = field(default_factory=Recipe)
    encoder: Encoder | None = None

    def __post_init__(self) -> None:
        self.name = mended(self.name)

    @property
    def held_bytes(self) -> int:
        """The size past which a matrix stays on disk, where its format allows that."""
        return limits.SENT_BYTES if self.is_on_cluster else limits.MAPPED_BYTES

    def note(self, sentence: str, proposal: Proposal | None = None) -> None:
        self.notes.append(sentence)
        if proposal:
            self.findings.proposals[sentence] = proposal

    def warn(self, sentence: str, proposal: Proposal | None = None) -> None:
        self.note(sentence, proposal)
        self.warnings.append(sentence)

    def follows(self, rule: Rule) -> bool:
        """Whether to apply a rule that has come into play. A saved recipe may turn it off."""
        is_on = self.like is None or rule not in self.like.rules_off
        if is_on and rule.stake is not Stake.GUESS:
            self.recipe.needs(rule.since)
        if not is_on and rule.stake is Stake.MATRIX:
            self.warn(
                f"The model comes from a release that did not {rule.does}, so this file was read "
                "in that way too. Fit the model again to correct both."
            )
        return is_on

    def turn(self, kind: str) -> None:
        """Record that the reader of this kind of file has made rows of its columns."""
        self.is_turned = True
        self.recipe.needs(2)
        needless = ", with or without the transpose option" if self.options.transpose else ""
        self.note(f"Read as {kind}, whose columns are samples: they became rows{needless}.")

    def take_columns(self, names: set[str]) -> tuple[set[str], set[str]]:
        """Those of `names` that are included and excluded as samples, and so not as features."""
        include, exclude = self.options.include, self.options.exclude
        self.options = replace(
            self.options,
            include=tuple(name for name in include if name not in names),
            exclude=tuple(name for name in exclude if name not in names),
        )
        self.recipe.samples = [name for name in include if name in names] or None
        self.recipe.needs(2 if names else 1)
        if left_out := [name for name in exclude if name in names]:
            self.note(f"Left out, as asked: {listed(left_out)}.")
        return names.intersection(include), names.intersection(exclude)

    def offer(self, *options: str, **settled: Any) -> None:
        """Record that these options apply to the file, and the values chosen for some."""
        self.findings.offers.update(options, settled)
        self.findings.settled.update(settled)


@dataclass
class Draft:
    """A matrix as its file gave it: it may still have gaps, and lack its labels.

    `names` is None for nameless columns. `is_borrowed` says that the matrix is the caller's,
    and so must not be changed. `X` is None for `images` that are still to be encoded.
    """

    X: Any
    names: Sequence[str] | None = None
    metadata: pd.DataFrame = field(default_factory=pd.DataFrame)
    label: str | None = None
    id_column: str | None = None
    text_column: str | None = None
    image_shape: tuple[int, ...] | None = None
    images: ImageFiles | None = None
    layouts: dict[str, np.ndarray] = field(default_factory=dict)
    symbols: dict[str, str] = field(default_factory=dict)
    is_borrowed: bool = False
    # What is known of the columns; it becomes the metadata if the matrix is transposed.
    about_columns: pd.DataFrame = field(default_factory=pd.DataFrame)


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
            raise only_distances()
        job.options = replace(job.options, transpose=job.options.transpose or job.like.transpose)
    return job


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


def no_rows(job: Job) -> InputError:
    return InputError(f"{job.name} has a header but no rows. Choose a file with data in it.")


class LackingColumnsError(InputError):
    """New rows have no column of the names that are `absent`."""

    absent: Sequence[str] = ()


def lacking_columns(absent: list[str], name: str) -> LackingColumnsError:
    error = LackingColumnsError(
        f"{name} lacks {counted(len(absent), 'column')} that the model needs: "
        f"{listed(absent)}. Add or rename {'it' if len(absent) == 1 else 'them'}."
    )
    error.absent = absent
    return error


def only_distances() -> InputError:
    return InputError(
        "The model was fitted on a distance matrix, so it has no columns that new rows could "
        "supply. Add the new points to the matrix and fit again."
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
