"""What a user can decide about how a file is read."""

import codecs
import os
import re
from dataclasses import dataclass, fields
from typing import Any

from diffred_core.errors import InputError

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
DECIMAL_MARKS = {"point": ".", "comma": ","}
CHOICES = {
    "categories": ("ignore", "onehot", "ordinal"),
    "missing": ("fill", "drop", "refuse"),
    "decimal": tuple(DECIMAL_MARKS),
    "image_colour": ("grey", "rgb"),
}
_SPELLINGS = {"\\t": "tab", "one-hot": "onehot", "gray": "grey", ".": "point"} | {
    sign: name for name, sign in SEPARATORS.items()
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a file. None means that the reader decides, and says so in its notes.

    Attributes
    ----------
    label : str
        The column that colours the rows, and is no feature. "" means none.
    labels_file : str
        The path of a second file, with a label or a row of metadata for each row.
    include, exclude : tuple of str
        Columns to put back among the features, and to keep out of them.
    categories : {"ignore", "onehot", "ordinal"}
        Whether columns of categories become features, and how.
    text_column, vector_column : str
        A column of free text or of vectors that becomes the features.
        A column of vectors is used unasked, unless `vector_column` is "".
    encoder : str
        The pretrained model that turns the texts or images into features: "auto", a name on the
        Hugging Face Hub, or a folder. By default texts become TF-IDF and images pixels, with a
        warning that "none" leaves out.
    missing : {"fill", "drop", "refuse"}
        What to do with missing and infinite cells. "fill" takes the column's median.
    sheet, array : str
        The sheet of a workbook; the array of an NPZ or AnnData file.
    separator : str
        "comma", "semicolon", "tab", "bar", "space" (runs of spaces), or one other character.
    decimal : {"point", "comma"}
    encoding : str
        Such as "cp1250".
    header : bool
        Whether the table's first row names the columns.
    skip_rows : int
        The number of lines above the table.
    transpose : bool
        Swap rows and columns.
    distances : bool
        The table is a square matrix of distances, to be placed by classical MDS.
    image_size : str
        "WIDTHxHEIGHT", to resize every image.
    image_colour : {"grey", "rgb"}
        To convert every image.
    """

    label: str | None = None
    labels_file: str | None = None
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    categories: str = "ignore"
    text_column: str | None = None
    vector_column: str | None = None
    encoder: str | None = None
    missing: str = "fill"
    sheet: str | None = None
    array: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_rows: int | None = None
    transpose: bool = False
    distances: bool = False
    image_size: str | None = None
    image_colour: str | None = None

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is not option.default:
                object.__setattr__(self, option.name, _checked(option.name, value))
        if both := set(self.include) & set(self.exclude):
            raise InputError(f"The column “{min(both)}” is both included and excluded. Pick one.")
        if self.label in self.include:
            raise InputError(f"The column “{self.label}” cannot be both the label and a feature.")
        if self.text_column and self.vector_column:
            raise InputError("Choose either a text column or a vector column, not both.")

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = ((option, getattr(self, option.name)) for option in fields(self))
        return {option.name: value for option, value in values if value != option.default}


def _checked(name: str, value: Any) -> Any:
    """`value` in its one plain spelling."""
    if name in ("include", "exclude"):
        value = (value,) if isinstance(value, str) else value
        valid = isinstance(value, list | tuple) and all(isinstance(item, str) for item in value)
        _require(valid, name, value, "a list of column names")
        return tuple(dict.fromkeys(value))
    if name in ("header", "transpose", "distances"):
        _require(isinstance(value, bool), name, value, "True or False")
        return value
    if name == "skip_rows":
        _require(type(value) is int and value >= 0, name, value, "a whole number, 0 or more")
        return value
    if name in ("labels_file", "encoder") and isinstance(value, os.PathLike):
        return os.fspath(value)
    _require(isinstance(value, str), name, value, "text")
    if name in CHOICES:
        choice = _SPELLINGS.get(value, value)
        _require(choice in CHOICES[name], name, value, f"one of {', '.join(CHOICES[name])}")
        return choice
    if name == "separator":
        value = _SPELLINGS[value] if value in (*SEPARATORS.values(), "\\t") else value
        valid = value in SEPARATORS or bool(re.fullmatch(r"[!#-/:-@\[-`{-~]", value))
        _require(valid, name, value, f"one of {', '.join(SEPARATORS)}, or one other sign")
    elif name == "encoder":
        valid = bool(value.strip()) and value.isprintable() and len(value) < 1000
        _require(valid, name, value, "auto, none, a model's name or a folder")
    elif name == "encoding":
        _require(_is_encoding(value), name, value, "an encoding such as utf-8 or cp1252")
    elif name == "image_size":
        size = re.fullmatch(r"([1-9]\d{0,3})(?:\s*[xX×]\s*([1-9]\d{0,3}))?", value.strip())
        _require(size is not None, name, value, "a width and height under 10,000, such as 64x48")
        return size and f"{size[1]}x{size[2] or size[1]}"
    return value


def _is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
        return codecs.lookup(name).name not in ("idna", "punycode", "unicode-escape")
    except (LookupError, ValueError):
        return False


def _require(valid: bool, name: str, value: Any, expected: str) -> None:
    if not valid:
        raise InputError(f"The {name.replace('_', ' ')} option must be {expected}, not {value!r}.")


def as_flags(options: ReadOptions) -> list[str]:
    """The arguments that the command turns into `options`, not yet quoted for a shell."""
    arguments = []
    for name, value in options.changed().items():
        if isinstance(value, bool):
            arguments.append(flag(name if value else f"no_{name}"))
        else:
            for item in value if isinstance(value, tuple) else (value,):
                arguments += [flag(name), str(item)]
    return arguments


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
