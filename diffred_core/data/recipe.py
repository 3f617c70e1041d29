"""The record of how a file became features, by which another file becomes the same ones."""

import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from diffred_core.data import limits
from diffred_core.data.rules import Rule, rules_off
from diffred_core.encoders.catalogue import Encoder
from diffred_core.errors import InputError

# A recipe has the lowest version that holds it: that of the first rules to read its file right.
VERSION = 4
# A recipe that states no rules is the first release's.
RULES = 4


@dataclass
class Recipe:
    """`Dataset.recipe` as an object. docs/input.md describes the fields."""

    version: int = 1
    rules: int = RULES
    width: int | None = None
    feature_names: list[str] | None = None
    columns: list[str] | None = None
    codings: dict[str, dict[str, Any]] = field(default_factory=dict)
    fill: list[float] | None = None
    label: str | None = None
    header: bool | None = None
    decimal: str | None = None
    part: str | None = None
    transpose: bool = False
    samples: list[str] | None = None
    not_samples: list[str] | None = None
    distances: bool = False
    first_index: int | None = None
    image_shape: list[int] | None = None
    resizes_images: bool = False
    image_bits: int = 8
    image_ground: int | None = None
    encoder: str | None = None
    revision: str | None = None
    # What `rules` comes to, once the recipe is loaded. It is not saved.
    rules_off: set[Rule] = field(default_factory=set)

    @property
    def used_encoder(self) -> Encoder | None:
        if self.encoder is None or self.revision is None:
            return None
        return Encoder(self.encoder, self.revision, "text" if self.codings else "image")

    @property
    def only_text(self) -> str | None:
        """The name of the one column that the features come from, if that is free text."""
        name, *others = self.columns or [""]
        is_text = self.codings.get(name, {}).get("kind") in ("text", "encoder")
        return name if is_text and not others else None

    @property
    def takes_images(self) -> bool:
        return self.image_shape is not None or (self.encoder is not None and not self.codings)

    def needs(self, version: int) -> None:
        self.version = max(self.version, version)

    def to_json(self) -> dict[str, Any]:
        blank = Recipe(rules=1, rules_off=self.rules_off)
        kept = {name: value for name, value in vars(self).items() if value != getattr(blank, name)}
        return {"version": self.version, **kept}

    @classmethod
    def from_json(cls, saved: Any) -> "Recipe":
        """Check every field, since a recipe comes from a user's file."""
        if not isinstance(saved, dict):
            raise _damaged("form")
        version = saved.get("version", 1)
        if type(version) is not int:
            raise _damaged("version")
        if version > VERSION:
            raise InputError(
                f"The model's recipe has version {version}, and this release reads up to "
                f"{VERSION}. Upgrade diffred-explorer."
            )
        given = {name: saved[name] for name in _CHECKS if saved.get(name) is not None}
        for name, value in given.items():
            if not _CHECKS[name](value):
                raise _damaged(name)
        recipe = cls(**{"rules": 1, **given})
        if not set(recipe.codings) <= set(recipe.columns or ()):
            raise _damaged("codings")
        is_encoded = any(coding["kind"] == "encoder" for coding in recipe.codings.values())
        if (is_encoded or recipe.encoder or recipe.revision) and not recipe.used_encoder:
            raise _damaged("encoder")
        widths = {len(part) for part in (recipe.feature_names, recipe.fill) if part is not None}
        if recipe.width is not None:
            widths.add(recipe.width)
        if recipe.columns is not None:
            widths.add(sum(coded_width(recipe.codings.get(name)) for name in recipe.columns))
        if len(widths) > 1:
            raise _damaged("width")
        recipe.width = min(widths, default=None)
        recipe.rules_off = rules_off(recipe.rules, had_header=recipe.header is not False)
        return recipe


def coded_width(coding: dict[str, Any] | None) -> int:
    """The number of features that one column becomes."""
    if coding is None or coding["kind"] == "ordinal":
        return 1
    if coding["kind"] in ("vector", "encoder"):
        return coding["width"]
    return len(coding["levels" if coding["kind"] == "onehot" else "vocabulary"])


def _damaged(part: str) -> InputError:
    return InputError(
        f"The model's recipe for reading files is damaged (its {part}). Save the model again."
    )


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 < value <= limits.CELLS


def _are_names(value: Any) -> bool:
    is_text = isinstance(value, list) and all(isinstance(item, str) for item in value)
    return is_text and 0 < len(value) == len(set(value))


def _are_numbers(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(item, int | float) and abs(item) <= sys.float_info.max for item in value
    )


def _is_coding(value: Any) -> bool:
    kind = value.get("kind") if isinstance(value, dict) else None
    if kind in ("onehot", "ordinal"):
        return _are_names(value.get("levels"))
    if kind == "text":
        words, idf = value.get("vocabulary"), value.get("idf")
        return _are_names(words) and _are_numbers(idf) and len(words) == len(idf)
    return kind in ("vector", "encoder") and _is_count(value.get("width"))


def _is_image_shape(value: Any) -> bool:
    valid = isinstance(value, list) and len(value) in (2, 3) and all(map(_is_count, value))
    return valid and value[2:] in ([], [3]) and value[0] * value[1] <= limits.IMAGE_PIXELS


_CHECKS: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys(("version", "rules"), lambda value: type(value) is int),
    "width": _is_count,
    **dict.fromkeys(("feature_names", "columns", "samples", "not_samples"), _are_names),
    "first_index": lambda value: type(value) is int and value in (0, 1),
    "image_bits": lambda value: value in (8, 16),
    "image_ground": lambda value: type(value) is int and 0 <= value <= 255,
    "codings": lambda value: isinstance(value, dict) and all(map(_is_coding, value.values())),
    "fill": _are_numbers,
    "decimal": lambda value: value in ("point", "comma"),
    "image_shape": _is_image_shape,
    **dict.fromkeys(("label", "part", "encoder"), lambda value: isinstance(value, str)),
    # A commit or a folder's checksum. A branch could move, and the rows with it.
    "revision": lambda value: bool(re.fullmatch("[0-9a-f]{40}|sha256:[0-9a-f]{64}", str(value))),
    **dict.fromkeys(
        ("header", "transpose", "distances", "resizes_images"),
        lambda value: isinstance(value, bool),
    ),
}
