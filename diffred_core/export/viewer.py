"""A map as one page that opens offline: the app's viewer, and the data that it is handed."""

import posixpath
import re
from dataclasses import dataclass
from functools import cache
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from diffred_core import __version__
from diffred_core.export.holdings import (
    Album,
    Holdings,
    album_of,
    column_of,
    fitted_texts,
    room_for,
    squeezed,
    traced_features,
)
from diffred_core.export.ladder import Ladder, ladder_content
from diffred_core.export.photographs import Photographs, photographs_of
from diffred_core.export.sections import neighbours_content, sections_content
from diffred_core.map_layout.findings import measures_table, read_map
from diffred_core.map_layout.mapper import Map
from diffred_core.map_layout.trust import Trust, distortion_column
from diffred_core.plots.colouring import paint_of
from diffred_core.plots.labels import captions, own_labels
from diffred_core.plots.pictures import picture_facts
from diffred_core.review.entries import Section
from diffred_core.support.files import asset
from diffred_core.support.text import counted, quoted_list
from diffred_core.viewer.exploring import column_values, free_name, with_columns
from diffred_core.viewer.facets import facet_of, useful_columns
from diffred_core.viewer.listing import LONGEST_LABEL
from diffred_core.viewer.viewing import Plane

_IMPORT = re.compile(r'^import \{[^}]*\} from "([^"]+)";\n', re.MULTILINE)
# The page can fetch nothing, and so can tell nobody of its data.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_MOST_CHARTS = 8


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A 2-D map to hand on. `trust` is that of `drawn`, and the page has the rows that are `shown`.

    `neighbours` has the nearest of each row of the data. A second batch has `added` some columns.
    """

    held: Holdings
    title: str
    drawn: Map
    shown: Map
    trust: Trust
    ladder: Ladder
    names: pd.Categorical | None
    sections: list[Section]
    neighbours: np.ndarray
    added: list[str]


def viewer_page(exhibit: Exhibit) -> str:
    dataset, shown, trust = exhibit.held.dataset, exhibit.shown, exhibit.trust
    content, pictures, holds = _content(exhibit)
    sampled = shown.notes[len(exhibit.drawn.notes) :]
    size = f"{len(shown.rows):,}"
    if len(shown.rows) < dataset.X.shape[0]:
        size = f"a sample of {size} of {dataset.X.shape[0]:,}"
        sampled += ["Selections, searches and charts are of that sample, and so are neighbours."]
    return asset("viewer.html").format(
        policy=_POLICY,
        name=escape(dataset.name),
        facts=escape(f"{exhibit.title} · {size} rows · DiffRed Explorer {__version__}"),
        lead=escape(read_map(trust)),
        measures=measures_table([trust]),
        faults=escape(" ".join(exhibit.ladder.opening.faults.notes)),
        notes=_paragraphs([*exhibit.drawn.notes, *trust.notes]),
        holds=_paragraphs([" ".join(sampled), " ".join(holds)]),
        style="".join(map(asset, ("points.css", "slider.css", "map.css", "viewer.css"))),
        content=squeezed(content),
        sheets=" ".join(pictures.sheets) if isinstance(pictures, Album) else "",
        photographs=" ".join(pictures.addresses) if isinstance(pictures, Photographs) else "",
        opening=". A thumbnail opens larger" if pictures else "",
        script=_script("viewer/page.js"),
    )


def _content(exhibit: Exhibit) -> tuple[dict[str, Any], Album | Photographs | None, list[str]]:
    """What the scripts read, the pictures, and sentences on what all that holds."""
    dataset, shown, levels = exhibit.held.dataset, exhibit.shown, exhibit.ladder.opening.levels
    rows, plane, room = shown.rows, Plane(shown.positions), room_for(len(shown.rows))
    named = {} if exhibit.names is None else {"name": exhibit.names}
    searched = with_columns(dataset, **named)
    described = with_columns(searched, cluster=levels[0].column) if levels else searched
    table, own = described.metadata, list(dataset.metadata)
    features = [column_values(dataset, name, in_metadata=False) for name in exhibit.held.features]
    features = [f.rename(f"{f.name} (feature)") if f.name in table else f for f in features]
    useful = useful_columns(described)
    heading = free_name("cluster", searched.metadata)
    content: dict[str, Any] = {
        "scene": captions(dataset, exhibit.title, shown, plane, exhibit.trust)
        | {"labels": own_labels(exhibit.names, shown, plane)},
        "places": plane.scaled(shown.positions),
        "numbers": (dataset.input_positions[rows] + 1).astype(np.int32),
        "ladder": ladder_content(exhibit.ladder, dataset, shown, plane, heading),
        "named": None if exhibit.names is None else exhibit.names.codes[rows].astype(np.int32),
        "sections": sections_content(exhibit.sections, rows, table),
        "neighbours": neighbours_content(exhibit.neighbours, rows),
        "firstNew": int(rows.searchsorted(exhibit.drawn.rows[-1], "right")),
        "told": [
            dataset.id_column,
            dataset.label,
            dataset.text_column,
            *exhibit.added,
            *table.columns[len(own) :],
        ],
        "colours": _colours(exhibit, table, useful, features),
        "facets": [
            (facet := facet_of(values)).look(str(values.name)) | {"codes": facet.codes[rows]}
            for values in [
                *(table[name] for name in useful[:_MOST_CHARTS]),
                *features[:_MOST_CHARTS],
            ]
        ],
    }
    taken = len(squeezed(content))
    words = set(searched.metadata) - set(exhibit.added)
    columns = [column_of(name, table[name].iloc[rows], searched=name in words) for name in table]
    columns, longest = fitted_texts(columns, (room - taken) // (2 if dataset.has_pictures else 1))
    taken += len(squeezed(columns))
    pictures: Album | Photographs | None = None
    content["album"] = content["scene"]["pictures"] = None
    if dataset.images is not None:
        pictures = photographs_of(dataset.images, rows, room - taken)
        content["scene"]["pictures"] = picture_facts(dataset, "page") | {"side": pictures.side}
    elif dataset.image_shape:
        pictures = album_of(dataset, rows, room - taken)
        content["album"], side = pictures.content, max(pictures.content["shape"])
        content["scene"]["pictures"] = picture_facts(dataset, "page") | {"side": side}
    columns += [column_of(str(f.name), f.iloc[rows], searched=False) for f in features]
    holds = _said(exhibit, longest, pictures, [str(feature.name) for feature in features])
    return content | {"columns": columns}, pictures, holds


def _said(
    exhibit: Exhibit, longest: int | None, pictures: Album | Photographs | None, features: list[str]
) -> list[str]:
    own, left_out = list(exhibit.held.dataset.metadata), exhibit.held.left_out
    said = [
        "Each row's number, place and nearest rows"
        + ", and any name given to it" * (exhibit.names is not None)
        + "."
    ]
    if any(rung.levels for rung in exhibit.ladder.rungs):
        said.append(
            "The clusters and their typical rows. Their names may quote phrases from the texts, "
            "or the names of features."
        )
    if own:
        said.append(f"The {'columns' if own[1:] else 'column'} {quoted_list(own, len(own))}.")
    if left_out:
        said.append(f"{counted(left_out, 'further column')} of metadata did not fit.")
    if longest:
        said.append(f"Texts are cut at {longest:,} characters, and the search sees no more.")
        if longest < LONGEST_LABEL:
            said.append(
                f"A legend, a chart, a name or a typical text may have up to {LONGEST_LABEL}."
            )
    if pictures:
        is_whole = pictures.count == len(exhibit.shown.rows)
        whose = "each row" if is_whole else f"a random {pictures.count:,} of the rows"
        if isinstance(pictures, Album):
            height, width = pictures.content["shape"]
            said.append(f"A picture of {whose}, {width} × {height} pixels.")
        else:
            said.append(f"A picture of {whose}, up to {pictures.side:,} pixels on its longer side.")
    if features:
        said.append(f"The {'features' if features[1:] else 'feature'} {quoted_list(features, 12)}.")
    dataset = exhibit.held.dataset
    if traced := [name for name in traced_features(dataset, exhibit.shown) if name not in features]:
        said.append(
            f"The places give away {quoted_list(traced, 12)}, apart from a shift, a turn and a "
            "change of scale."
        )
    elif not features:
        said.append(
            "No other features." if dataset.image_shape else "None of the features' values."
        )
    return said


def _colours(
    exhibit: Exhibit, table: pd.DataFrame, useful: list[str], features: list[pd.Series]
) -> list[dict[str, Any]]:
    """The choices of colour, with the one to open on first."""
    dataset, added = (
        exhibit.held.dataset,
        list(table.columns[exhibit.held.dataset.metadata.shape[1] :]),
    )
    blanks = ["(no name)"] * (exhibit.names is not None) + ["(in none)"]
    missing = dict(zip(added, blanks, strict=False))
    wanted = exhibit.held.colour or dataset.label or "cluster"
    options: list[tuple[str, pd.Series | None]] = [
        (name, table[name]) for name in table if name in (*useful, *added, *exhibit.added, wanted)
    ]
    distortion = distortion_column(exhibit.trust, exhibit.drawn.rows, dataset.X.shape[0])
    options += [("each point's distortion", distortion)]
    options += [*((str(feature.name), feature) for feature in features), ("none", None)]
    first = next((o for o in options if o[0] in (wanted, dataset.title_of(wanted))), options[-1])
    colours = []
    for name, values in sorted(options, key=lambda option: option is not first):
        paint = paint_of(values, exhibit.shown.rows, missing.get(name, "(missing)"), dataset)
        colours.append(paint.key | {"coloured": name, "codes": paint.codes})
    return colours


def _paragraphs(sentences: list[str]) -> str:
    return "".join(f"<p>{escape(each)}</p>" for each in dict.fromkeys(sentences) if each)


@cache
def _script(entry: str) -> str:
    """The module and all that it imports, as one: a page on disk may fetch no other file."""
    texts: dict[str, str] = {}

    def add(name: str) -> None:
        for path in _IMPORT.findall(text := asset(name)):
            add(posixpath.normpath(posixpath.join(posixpath.dirname(name), path)))
        text = re.sub(r"^export \{.*\};$", "", _IMPORT.sub("", text), flags=re.MULTILINE)
        texts[name] = text.replace("export default ", "void ").replace("\nexport ", "\n")

    add(entry)
    return "\n".join(texts.values())
