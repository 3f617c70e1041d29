"""The Python and the command that make an embedding again."""

import os
import re
import shlex
from dataclasses import asdict
from typing import Any

from diffred_core.data.options import as_flags, flag
from diffred_core.data.source import IN_MEMORY, Source
from diffred_core.map_layout.settings import MapSettings
from diffred_core.settings import Settings
from diffred_core.support.text import mended

_ALWAYS = ("k1", "k2", "eta", "seed", "preprocess")
_WIDTH = 52


def python_snippet(
    source: Source,
    settings: Settings,
    drawn: MapSettings | None = None,
    n_clusters: int | None = None,
) -> str:
    source = source.without_folders()
    if source.path is None:
        loader, arguments = "load_example", [repr(source.example), *_keywords(_shape(source))]
    else:
        loader, arguments = (
            "read_dataset",
            [repr(source.path), *_keywords(source.options.changed())],
        )
    names, reading = ["embed", loader], f"data = {loader}({', '.join(arguments)})\n"
    if source.path == IN_MEMORY:
        names, reading = ["embed"], "# data is what was given to explore\n"
    options, mapping = [*source.keywords, *_keywords(_choices(settings))], ""
    if choices := _map_choices(drawn, n_clusters):
        method, sampled = choices.pop("map"), choices.pop("map-sample", False)
        spelled = {"map-dim": "dimensions", "map-from": "map_from", "min-dist": "min_dist"}
        given = _keywords({spelled.get(name, name): value for name, value in choices.items()})
        given += ["all_rows=False"] * sampled
        names.insert(0, "draw_map")
        mapping = f"drawn = draw_map(\n    {', '.join(['result', repr(method), *given])}\n)\n"
    return (
        f"from diffred_core import {', '.join(names)}\n\n{reading}"
        f"result = embed(\n    data, {', '.join(options)}\n)\n"
        f"embedding = result.coordinates\n{mapping}"
    )


def command_line(
    source: Source,
    settings: Settings,
    drawn: MapSettings | None = None,
    n_clusters: int | None = None,
    *,
    windows: bool = os.name == "nt",
) -> str:
    """For a POSIX shell, or on `windows` for PowerShell."""
    source = source.without_folders()
    words = ["diffred-explorer", "embed"]
    if source.path is None:
        query = "".join(f",{name}={value}" for name, value in _shape(source).items())
        words.append(f"example:{source.example}{query}")
    else:
        words += ["./" * source.path.startswith("-") + source.path, *as_flags(source.options)]
    words += ["-o", "embedding.csv" if source.path != "embedding.csv" else "embedding-2.csv"]
    for name, value in (_choices(settings) | _map_choices(drawn, n_clusters)).items():
        words += [flag(name)] if value is True else [flag(name), str(value)]
    words = list(map(mended, words))
    if windows:
        return " ".join(map(_for_powershell, words))
    lines = [""]
    for phrase in re.split(r"\0(?=-)", "\0".join(map(shlex.quote, words))):
        if lines[-1] and len(lines[-1]) + len(phrase) > _WIDTH:
            lines.append("   ")
        lines[-1] += " " + phrase.replace("\0", " ")
    return " \\\n".join(lines).strip()


def _for_powershell(word: str) -> str:
    if re.fullmatch(r"[\w:=./-]+", word):
        return word
    # PowerShell takes curly quotes for straight ones.
    return "'" + re.sub("['‘’‚‛]", r"\g<0>\g<0>", word) + "'"


def _shape(source: Source) -> dict[str, Any]:
    return {"decay": source.decay, "spikes": source.spikes} if source.example == "synthetic" else {}


def _choices(settings: Settings) -> dict[str, Any]:
    usual = asdict(Settings(k1=0, k2=0))
    return {k: v for k, v in asdict(settings).items() if k in _ALWAYS or v != usual[k]}


def _map_choices(drawn: MapSettings | None, n_clusters: int | None) -> dict[str, Any]:
    if drawn is None or drawn.method == "direct":
        return {}
    choices: dict[str, Any] = {"map": drawn.method}
    if n_clusters is not None:
        choices["n_clusters"] = n_clusters
    if drawn.origin != MapSettings(method=drawn.method).origin:
        choices["map-from"] = drawn.origin
    if drawn.align:
        choices["align"] = True
    if drawn.method == "anchored":
        return choices | {"balance": drawn.balance}
    choices["map-dim"] = drawn.dimensions
    if drawn.method == "tsne":
        choices["perplexity"] = drawn.perplexity
    else:
        choices |= {"neighbors": drawn.neighbors, "min-dist": drawn.min_dist}
    return choices if drawn.all_rows else choices | {"map-sample": True}


def _keywords(values: dict[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in values.items()]
