"""The controls with which a visitor changes how a file was read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from diffred_core.data.dataset import Dataset, Findings, Proposal
from diffred_core.data.options import SEPARATORS, ReadOptions
from diffred_core.errors import InputError
from diffred_core.support.text import for_markdown

# Longer lists of columns are not sent to the browser: the visitor types the name.
_MOST_LISTED = 500
_PER_ROW = 3
_WORDS: dict[str, dict[Any, str]] = {
    "categories": {"ignore": "Keep as metadata", "onehot": "One-hot", "ordinal": "Ordinal codes"},
    "missing": {"fill": "Fill with the median", "drop": "Drop their rows", "refuse": "Refuse"},
    "separator": {name: name.capitalize() for name in SEPARATORS},
    "decimal": {"point": "Point (1.5)", "comma": "Comma (1,5)"},
    "header": {True: "Names the columns", False: "Is data"},
    "encoding": {
        "utf-8": "UTF-8",
        "utf-16": "UTF-16",
        "cp1252": "Western (cp1252)",
        "cp1250": "Central European (cp1250)",
        "cp1251": "Cyrillic (cp1251)",
        "cp1253": "Greek (cp1253)",
        "cp1254": "Turkish (cp1254)",
        "cp932": "Japanese (cp932)",
        "gb18030": "Chinese (gb18030)",
        "cp949": "Korean (cp949)",
        "mac_roman": "Old Macintosh",
    },
    "image_colour": {"grey": "Grey", "rgb": "Colour"},
}
_TITLES = {
    "sheet": "Sheet",
    "array": "Array",
    "label": "Label",
    "categories": "Categories",
    "missing": "Missing cells",
    "text_column": "Text column",
    "encoder": "Compare by",
    "vector_column": "Vector column",
    "image_size": "Image size",
    "image_colour": "Image colour",
    "include": "Include as features",
    "exclude": "Exclude from the features",
    "transpose": "Transpose: swap rows and columns",
    "distances": "Distances between the rows",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "header": "Header: the first row",
    "encoding": "Encoding",
    "skip_rows": "Skip rows above the table",
}
_NAMES = {name.replace("_", " "): re.split("[:,]", title)[0] for name, title in _TITLES.items()}
_NAMES["labels file"] = "Labels in a second file"
# The first branch passes over the user's own text.
_OPTION = re.compile(rf"“[^”]*”|\b([Tt]he) ({'|'.join(_NAMES)}) option\b")
_COMMON = ["sheet", "array", "label", "categories", "missing", "text_column", "vector_column"]
_COMMON += ["image_size", "image_colour"]
_DIALECT = ("separator", "decimal", "header", "encoding", "skip_rows")
# These change which columns there are, so choices made among the former ones are let go.
_RESHAPING = {"sheet", "array", "transpose", "separator", "header", "encoding", "skip_rows"}
_NO_COLUMNS_NAMED: dict[str, Any] = {
    "label": None,
    "include": (),
    "exclude": (),
    "text_column": None,
    "vector_column": None,
    "encoder": None,
}


def read_form(options: ReadOptions, dataset: Dataset | None, *, key: str) -> ReadOptions | None:
    """Show the options that apply, and return the new ones if the visitor changed any.

    `dataset` is what `options` gave, or None if the read failed.
    """
    form = _Form(options, dataset, key)
    form.grid(_COMMON, _PER_ROW)
    form.grid(("include", "exclude"), 2)
    form.grid(("transpose", "distances"), 2)
    if form.offered(_DIALECT):
        with st.expander("File layout: separator, decimal mark, header", expanded=dataset is None):
            form.grid(_DIALECT, _PER_ROW)
    if not form.changes:
        return None
    try:
        return replace(options, **_consistent(form.changes, options))
    except InputError as error:
        st.error(for_markdown(in_page_words(str(error))))
        return None


def in_page_words(message: str) -> str:
    """A note or an error, with each option called by the title of its control."""
    return _OPTION.sub(
        lambda found: f"{found[1]} “{_NAMES[found[2]]}” control" if found[1] else found[0], message
    )


def as_proposed(options: ReadOptions, proposal: Proposal) -> ReadOptions:
    changes = {
        name: getattr(options, name) + value if name in ("include", "exclude") else value
        for name, value in proposal.options.items()
    }
    return replace(options, **_consistent(changes, options))


def _consistent(changes: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """`changes`, with the earlier choices that they overrule undone."""
    if _RESHAPING & changes.keys():
        return _NO_COLUMNS_NAMED | changes
    undone: dict[str, Any] = {}
    if changes.keys() & {"text_column", "vector_column"}:
        undone["encoder"] = None  # Another column may be in another language.
    if changes.get("text_column"):
        undone["vector_column"] = None
    if changes.get("vector_column"):
        undone["text_column"] = None
    barred = {changes.get("label"), *changes.get("exclude", ())}
    undone["include"] = tuple(name for name in options.include if name not in barred)
    included = changes.get("include", ())
    undone["exclude"] = tuple(name for name in options.exclude if name not in included)
    if options.label in included:
        undone["label"] = None
    return undone | changes


class _Form:
    def __init__(self, options: ReadOptions, dataset: Dataset | None, key: str) -> None:
        self.options, self.dataset = options, dataset
        self.found = dataset.findings if dataset else Findings(offers=set(_TITLES))
        # A control that mirrors an option must start afresh when another control changes it.
        self.key = f"{key}-{hash(options):x}"
        self.changes: dict[str, Any] = {}

    def offered(self, names: Sequence[str]) -> list[str]:
        offers = set(self.found.offers)
        if len(self.found.parts) < 2:
            offers -= {"sheet", "array"}
        if self.dataset is None:
            offers -= {"label", "exclude", "array", "image_colour"}
            offers.add("sheet")
        elif not (self.found.set_aside or self.found.descriptors):
            offers.discard("include")
        return [name for name in names if name in offers or name in self.options.changed()]

    def grid(self, names: Sequence[str], per_row: int) -> None:
        shown = self.offered(names)
        for start in range(0, len(shown), per_row):
            places = st.columns(per_row, vertical_alignment="bottom")
            for name, place in zip(shown[start : start + per_row], places, strict=False):
                with place:
                    before, after = self.control(name)
                if after != before:
                    self.changes[name] = after

    def control(self, name: str) -> tuple[Any, Any]:
        """Draw one control, and return the value that it started with and the one it has."""
        value, title, key = getattr(self.options, name), _TITLES[name], f"{self.key}-{name}"
        settled = self.found.settled.get(name)
        if name in ("transpose", "distances"):
            return value, st.toggle(title, value, key=key)
        if name in ("include", "exclude"):
            return value, self.columns_picker(name, value, key)
        if name == "skip_rows":
            hint = "Automatic" if settled is None else f"Automatic: {settled}"
            return value, st.number_input(title, 0, 10**6, value, 1, key=key, placeholder=hint)
        if name in _WORDS:
            return value, self.word_picker(name, value, key)
        if name == "image_size" or self.dataset is None:
            hint = "For images, such as 64x64" if name == "image_size" else "Type its name"
            typed = st.text_input(title, value or "", key=key, placeholder=hint)
            return value or None, typed.strip() or None
        shown = (settled or "") if value is None else value
        return shown, self.name_picker(name, shown, key)

    def word_picker(self, name: str, value: Any, key: str) -> Any:
        words = dict(_WORDS[name])
        if getattr(ReadOptions, name) is None:
            settled = self.found.settled.get(name) if value is None else None
            said = "" if settled is None else f": {words.get(settled, settled)}"
            words = {None: f"Automatic{said}", **words}
        words.setdefault(value, str(value))
        return _select(_TITLES[name], list(words), value, key, words.__getitem__)

    def name_picker(self, name: str, shown: str, key: str) -> str:
        assert self.dataset is not None
        found = self.found
        choices = {
            "label": ["", *self.dataset.metadata.columns, *found.used],
            "text_column": ["", *found.texts],
            "vector_column": ["", *found.vectors],
        }.get(name, found.parts)
        listed = list(dict.fromkeys([*choices[:_MOST_LISTED], shown]))
        return _select(
            _TITLES[name],
            listed,
            shown,
            key,
            lambda choice: choice or "(none)",
            accept_new_options=len(choices) > _MOST_LISTED,
        )

    def columns_picker(self, name: str, value: tuple[str, ...], key: str) -> tuple[str, ...]:
        found = self.found
        aside, used = found.descriptors + found.set_aside, found.samples[:100] + found.used
        choices = aside if name == "include" else used
        can_type = self.dataset is None or len(choices) > _MOST_LISTED
        picked = st.multiselect(
            _TITLES[name],
            list(dict.fromkeys([*value, *choices[:_MOST_LISTED]])),
            value,
            key=key,
            placeholder="Type a column's name" if can_type else "Choose columns",
            accept_new_options=can_type,
        )
        return tuple(picked)


def _select(
    title: str, choices: list[Any], value: Any, key: str, words: Callable[[Any], str], **more: Any
) -> Any:
    # A drop-down shows its choices as plain text, so names need no escaping.
    return st.selectbox(title, choices, choices.index(value), words, key=key, **more)
