"""Users' text, made inert for each place where it is shown."""

import html
import re
from collections.abc import Iterable
from typing import Any

_MARKDOWN_SIGNS = re.compile(r"([!-/:-@\[-`{-~])")
_SURROGATE = re.compile("[\ud800-\udfff]")
_WORD_JOINER = "\u2060"


def mended(text: Any) -> Any:
    """With “\ufffd” for what UTF-8 cannot hold: half an emoji, or a stray byte of a file's name."""
    if not isinstance(text, str) or text.isascii() or not _SURROGATE.search(text):
        return text
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def for_markdown(text: object) -> str:
    """Escape `text` for a Streamlit label or message."""
    escaped = _MARKDOWN_SIGNS.sub(r"\\\1", mended(str(text)))
    # Emoji codes, icons and bare links are found after escapes are undone; this breaks them up.
    return re.sub(r"(\\[:@]|www)(?=\S)", rf"\1{_WORD_JOINER}", escaped)


def for_chart(text: object, limit: int = 60) -> str:
    """Shorten `text`, and escape Plotly's HTML, TeX and templates."""
    plain = " ".join(mended(str(text)).split())
    if len(plain) > limit:
        plain = plain[: limit - 1] + "…"
    return html.escape(plain, quote=False).replace("$", "&#36;").replace("%{", "&#37;{")


def quoted(text: object, limit: int = 40) -> str:
    """A user's text as a short, printable part of a sentence."""
    plain = "".join(sign if sign.isprintable() else " " for sign in str(text)[: limit + 1])
    return f"“{plain[: limit - 1]}…”" if len(plain) > limit else f"“{plain}”"


def for_file_name(text: str) -> str:
    """A short stem that is safe on every file system."""
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:60] or "data"


def counted(number: int, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted_list(names: list[str], most: int = 3) -> str:
    """Such as “a”, “b” and 4 more."""
    shown = [f"“{name}”" for name in names[:most]] + [f"{len(names) - most} more"] * (
        len(names) > most
    )
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def figure(value: float | None, digits: int = 3) -> str:
    """A measure to a few significant digits; a dash where it is undefined."""
    if value is None or value != value:
        return "–"
    if abs(value) < 1e-12:
        return "0"
    if abs(value) < 1e-3:
        return f"{value:.{digits - 2}e}".replace("e-0", "e-")
    return (
        f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}".rstrip(".")
    )


def percent(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
    return "over 99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def rough_percent(share: float) -> str:
    """For a sentence, in which a second digit is enough."""
    if share < 0.001:
        return "under 0.1%"
    return f"{share:.1%}" if share < 0.0995 else f"{share:.0%}"


def html_summary(title: str, readings: Iterable[tuple[str, str, str]], notes: Iterable[str]) -> str:
    """For a notebook: measures, each with how to read it, and notes."""
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{html.escape(name)}</th><td>{value}</td>"
        f"<td {left}>{html.escape(reading)}</td></tr>"
        for name, value, reading in readings
    )
    items = "".join(f"<li>{html.escape(note)}</li>" for note in notes)
    # The classes keep a notebook from reading dollar signs as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{html.escape(title)}</b>'
        f'<table style="margin-left:0">{rows}</table><ul>{items}</ul></div>'
    )
