"""The flags that say how to read a file: one for each field of `ReadOptions`."""

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Any

import click

from diffred_core.data.options import CHOICES, ReadOptions, flag
from diffred_core.errors import InputError

_FLAGS: dict[str, dict[str, Any]] = {
    "label": {"metavar": "COLUMN", "help": "The column of labels; '' for none."},
    "labels_file": {"metavar": "FILE", "help": "Labels or metadata, a line for each row."},
    "include": {
        "metavar": "COLUMN",
        "multiple": True,
        "help": "Use a column that was set aside. Repeatable.",
    },
    "exclude": {
        "metavar": "COLUMN",
        "multiple": True,
        "help": "Leave a column of the file out. Repeatable.",
    },
    "categories": {"help": "Use columns of categories as features.  [default: ignore]"},
    "text_column": {"metavar": "COLUMN", "help": "Use this column of free text."},
    "vector_column": {"metavar": "COLUMN", "help": "Use this column of vectors; '' for none."},
    "encoder": {
        "metavar": "NAME",
        "help": "Compare texts or images by meaning: auto, a Hugging Face model or a folder. "
        "[default: TF-IDF or pixels]",
    },
    "missing": {"help": "Missing and infinite cells.  [default: fill, with the median]"},
    "sheet": {"metavar": "NAME", "help": "The sheet of a workbook."},
    "array": {"metavar": "NAME", "help": "The matrix to read, where a file holds several."},
    "separator": {"metavar": "NAME", "help": "comma, semicolon, tab, bar, space, or a sign."},
    "decimal": {"help": "The decimal mark."},
    "encoding": {"metavar": "NAME", "help": "The text encoding, such as cp1250."},
    "header": {"default": None, "help": "Whether the first row names the columns."},
    "skip_rows": {"metavar": "N", "type": int, "help": "The number of lines above the table."},
    "transpose": {"is_flag": True, "help": "Swap rows and columns."},
    "distances": {"is_flag": True, "help": "The table is a square matrix of distances."},
    "image_size": {"metavar": "WxH", "help": "Resize every image."},
    "image_colour": {"help": "Convert every image."},
}


def read_flags(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a click command, which receives them as `read_options`."""

    @wraps(command)
    def with_options(*args: Any, **arguments: Any) -> Any:
        given = {name: arguments.pop(name) for name in _FLAGS}
        try:
            options = ReadOptions(**{name: v for name, v in given.items() if v is not None})
        except InputError as error:
            raise click.UsageError(str(error)) from None
        return command(*args, read_options=options, **arguments)

    decorated: Callable[..., Any] = with_options
    for option in reversed(fields(ReadOptions)):
        name, settings = option.name, _FLAGS[option.name]
        if name in CHOICES:
            settings = {**settings, "metavar": f"[{'|'.join(CHOICES[name])}]"}
        spelling = "--header/--no-header" if name == "header" else flag(name)
        decorated = click.option(spelling, name, **settings)(decorated)
    return decorated
