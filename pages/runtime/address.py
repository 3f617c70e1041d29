"""The settings in the page's address. It names bundled data only, never a path."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from diffred_core.data.examples import DECAY_RANGE, DEFAULT_EXAMPLE, EXAMPLES, SPIKES_RANGE
from diffred_core.data.source import OPENED, OPENING_PARAMETERS, Source
from diffred_core.map_layout.settings import (
    METHODS,
    MIN_DIST_RANGE,
    NEIGHBORS_RANGE,
    ORIGINS,
    PERPLEXITY_RANGE,
    MapSettings,
)
from diffred_core.settings import GOALS, MAX_SEED, PREPROCESSINGS, PROJECTIONS, SELECTIONS, Settings
from pages.runtime import keeping, uploads
from pages.runtime.visit import BESIDE, MOST_D, MOST_ETA, USUAL_GOAL, USUAL_SPLIT, Visit

_ALWAYS = ("k1", "k2", "eta", "seed", "preprocess")
_START = Settings(k1=USUAL_SPLIT[0], k2=USUAL_SPLIT[1])
_OPENED, _UPLOAD = "opened", "upload"
# In a link to Map: draw all rows of the present embedding, whatever was drawn there before.
SHOW_EMBEDDING = {"show": "embedding"}


def _between(kind: type, low: float, high: float) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        if not low <= (value := kind(text)) <= high:
            raise ValueError
        return value

    return parse


def _among(choices: Any) -> Callable[[str], str]:
    return lambda text: {choice: choice for choice in choices}[text]


def _flag(text: str) -> bool:
    return {"1": True, "true": True, "0": False, "false": False}[text.lower()]


def _axes(text: str) -> tuple[int, ...]:
    first, second, third = map(_between(int, 0, MOST_D - 1), text.split("-"))
    return first, second, third


_SHAPE = {"decay": _between(float, *DECAY_RANGE), "spikes": _between(int, *SPIKES_RANGE)}
_SETTINGS = {
    "k1": _between(int, 0, MOST_D),
    "k2": _between(int, 0, MOST_D),
    "eta": _between(int, 1, MOST_ETA),
    "seed": _between(int, 0, MAX_SEED),
    "preprocess": _among(PREPROCESSINGS),
    "projection": _among(PROJECTIONS),
    "selection": _among(SELECTIONS),
    "refine": _flag,
    "keep_lengths": _flag,
}
_MAP = {
    "map": _among(METHODS),
    "map_from": _among(ORIGINS),
    "balance": _between(float, 0, 1),
    "dimensions": _between(int, 2, 3),
    "perplexity": _between(int, *PERPLEXITY_RANGE),
    "neighbors": _between(int, *NEIGHBORS_RANGE),
    "min_dist": _between(float, *MIN_DIST_RANGE),
    "axes": _axes,
    "all_rows": _flag,
    "align": _flag,
}
_CLUSTERS = {"n_clusters": _between(int, 2, math.inf)}


def default_source() -> Source:
    return next(iter(OPENED), Source(DEFAULT_EXAMPLE))


def visit_from(visitor: str, parameters: Mapping[str, str]) -> Visit:
    """A new visit. Whatever makes no sense in the address keeps its default, with a notice."""
    notices = []
    parameters = {**OPENING_PARAMETERS, **parameters} if "k1" not in parameters else parameters

    def read(parsers: Mapping[str, Callable[[str], Any]]) -> dict[str, Any]:
        values = {}
        for name in (name for name in parsers if name in parameters):
            try:
                values[name] = parsers[name](parameters[name])
            except (ValueError, KeyError):
                given = parameters[name][:40]
                notices.append(
                    f"The address has {name} = “{given}”, which is not valid. The default is used."
                )
        return values

    name = read({"data": _among([*EXAMPLES, _UPLOAD, *[_OPENED] * bool(OPENED)])}).get("data")
    earlier, opened = keeping.earlier_visits(), default_source()
    had = [each.source for each in earlier if keeping.is_kept(each.source)]
    # The opened file as this browser last read it, or else as it is now.
    again = (each for each in had if opened.path and each.path == opened.path)
    source = next(again, None) or opened.stamped()
    if name in EXAMPLES:
        source = Source(name, **read(_SHAPE) if name == "synthetic" else {})
    elif name == _UPLOAD:
        own = [each for each in had if uploads.is_upload(each.path)]
        own = [each for each in own if parameters.get(_UPLOAD) in (None, keeping.mark_of(each))]
        source = own[0] if own else source
        if not own:
            notices.append(
                "An upload is kept only for the browser that it came from, until other data "
                f"replaces it or its tab has been closed for {keeping.KEEP_MINUTES:g} minutes. "
                "Upload it again on the Data page."
            )
    settings = replace(replace(_START, preprocess=source.usual_preprocessing), **read(_SETTINGS))
    if settings.d == 0:
        notices.append(
            "The address has k1 = k2 = 0, which keeps nothing, so the defaults are used."
        )
        settings = replace(settings, k1=_START.k1, k2=_START.k2)
    drawing = read(_MAP)
    # Links from when the coordinates were the usual map name only their parameters.
    of_coordinates = drawing.keys() & {"axes", "all_rows"} or drawing.get("dimensions") == 3
    drawing["method"] = drawing.pop("map", "direct" if of_coordinates else MapSettings.method)
    hold_d = read({"hold": _flag}).get("hold", False)
    visit = Visit(visitor, source, settings, MapSettings(**drawing), hold_d, notices=notices)
    visit.beside = read({"beside": _among(BESIDE)}).get("beside", "")
    visit.goal = read({"goal": _among(GOALS)}).get("goal", USUAL_GOAL)
    visit.chosen_axes = drawing.get("axes")
    if parameters.keys() & {"k1", "k2"}:
        visit.chosen_split = settings.k1, settings.k2
    keeping.resume(visit, earlier)
    exploration, count = visit.exploration, read(_CLUSTERS).get("n_clusters")
    if count is not None and count != exploration.n_clusters:
        exploration.panel = "Clusters"
    exploration.cluster_counts = (count, *exploration.cluster_counts[1:])
    return visit


def parameters_of(visit: Visit) -> dict[str, str]:
    source = visit.source
    values: dict[str, Any] = {
        "data": source.example or (_OPENED if source.path == default_source().path else _UPLOAD)
    }
    if source.example == "synthetic":
        values |= {"decay": source.decay, "spikes": source.spikes}
    for now, usual in ((visit.settings, _START), (visit.map, MapSettings())):
        for name, value in asdict(now).items():
            if name in _ALWAYS or value != getattr(usual, name):
                values["map" if name == "method" else name] = value
    if values["data"] == _UPLOAD:
        values[_UPLOAD] = keeping.mark_of(source)
    if visit.map != MapSettings():
        values["map"] = visit.map.method
    if visit.beside in BESIDE:
        values["beside"] = visit.beside
    if visit.exploration.n_clusters is not None:
        values["n_clusters"] = visit.exploration.n_clusters
    if visit.hold_d:
        values["hold"] = True
    if visit.goal != USUAL_GOAL:
        values["goal"] = visit.goal
    return {name: _spelled(value) for name, value in values.items()}


def write(visit: Visit) -> None:
    """Bring the address up to date; parameters that a page adds for itself stay."""
    ours = {"data", "hold", "goal", "beside", _UPLOAD, *_SHAPE, *_SETTINGS, *_MAP, *_CLUSTERS}
    present = st.query_params.to_dict()
    wanted = {name: value for name, value in present.items() if name not in ours}
    wanted |= parameters_of(visit)
    if wanted != present:
        st.query_params.from_dict(wanted)


def take(wishes: Mapping[str, str]) -> bool:
    """Whether the address has these, which then leave it, so that they are acted on once."""
    return {name: st.query_params.pop(name, None) for name in wishes} == wishes


def _spelled(value: Any) -> str:
    if isinstance(value, tuple):
        return "-".join(map(str, value))
    return str(int(value) if isinstance(value, bool) else value)
