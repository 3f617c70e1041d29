"""The file of a saved map. docs/python.md describes it."""

from dataclasses import asdict, dataclass
from typing import Any, BinaryIO

import numpy as np
from scipy import sparse

from diffred_core import __version__
from diffred_core.clusters.levels import Cluster
from diffred_core.errors import InputError
from diffred_core.map_layout.agreement import Agreement
from diffred_core.map_layout.placing import Placer
from diffred_core.map_layout.settings import MapSettings
from diffred_core.map_layout.trust import Trust
from diffred_core.map_layout.verdicts import Tags
from diffred_core.matrix.held import HeldMatrix
from diffred_core.model import Model, assemble_model
from diffred_core.neighbours.points import (
    SHORTENED,
    Conversion,
    InSpan,
    Points,
    in_random_directions,
)
from diffred_core.review.spelling import SPELLING_BYTES
from diffred_core.support.archives import Arrays, Format, Header, checked

MAP_FORMAT = Format("map", 1)
_MOST_CELLS = 2**28
_TAGS = "cluster", "label"
# Kept beside "clusters", since earlier releases refuse any key there that they do not know.
_DETAILS = "uncertain", "examples"


@dataclass(frozen=True, eq=False)
class Contents:
    """`tags` has the cluster and the label of the placer's rows. `dropped` is the input's."""

    model: Model
    settings: MapSettings
    placer: Placer
    tags: tuple[Tags | None, Tags | None]
    positions: np.ndarray
    quality: Trust
    clusters: list[Cluster]
    outliers: np.ndarray
    notes: list[str]
    dropped: np.ndarray


def write_map(contents: Contents, file: BinaryIO) -> None:
    placer, quality = contents.placer, dict(vars(contents.quality))
    model, arrays = contents.model.parts()
    arrays |= {name: quality.pop(name) for name in ("distortion", "shepard")}
    arrays |= {"positions": contents.positions, "outliers": contents.outliers}
    arrays |= {"rows": placer.rows, "spots": placer.spots}
    if len(contents.dropped):
        arrays["dropped"] = contents.dropped
    if placer.spellings is not None:
        arrays["spellings"] = placer.spellings
    clusters = [asdict(cluster) for cluster in contents.clusters]
    settings = asdict(contents.settings)
    header = {
        "version": 1,
        "written_by": __version__,
        "model": model,
        "settings": settings,
        "quality": quality,
        "clusters": clusters,
        "cluster_details": [{key: each.pop(key) for key in _DETAILS} for each in clusters],
        "notes": contents.notes,
        "limit": placer.limit,
        "points": _store(placer.points, "points", arrays),
    }
    # Beside "settings" and "quality", since earlier releases refuse unknown keys there.
    if settings.pop("align"):
        header["align"] = True
    if agreement := quality.pop("agreement"):
        header["agreement"] = asdict(agreement)
    if placer.anchors is not None and placer.anchors is not placer.points:
        header["anchors"] = _store(placer.anchors, "anchors", arrays)
    for name, tags in zip(_TAGS, contents.tags, strict=True):
        if tags is not None:
            header[name], arrays[name] = tags.values, tags.codes
    MAP_FORMAT.write(file, header, arrays)


def assemble(header: Header, arrays: Arrays) -> Contents:
    model = assemble_model(header["model"], arrays)
    beside = {"axes": tuple(header["settings"]["axes"]), "align": header.get("align", False)}
    settings = MapSettings(**header["settings"] | beside)
    settings.check()
    positions = arrays["positions"]
    rows = _indices(arrays["rows"], 0, len(positions))
    checked(np.nan_to_num(positions), "f", None, settings.dimensions)
    width = model.components.shape[1]
    points = _restored(header["points"], "points", arrays, width)
    checked(points.copies, "i", len(rows))
    anchors = points if settings.origin == "data" else None
    if "anchors" in header or (anchors is None and settings.method != "direct"):
        width = width if settings.origin == "data" else model.settings.d
        anchors = _restored(header["anchors"], "anchors", arrays, width)
    spots = checked(arrays["spots"], "f", len(anchors or ()), settings.dimensions)
    cluster, label = (
        Tags(_indices(arrays[name], -1, len(header[name]), len(rows)), list(header[name]))
        if name in header
        else None
        for name in _TAGS
    )
    quality = header["quality"] | {name: arrays[name] for name in ("distortion", "shepard")}
    if "agreement" in header:
        quality["agreement"] = Agreement(**header["agreement"])
    if not 0 <= (limit := float(header["limit"])) < np.inf:
        raise ValueError("a limit that no distance can pass")
    spellings, dropped = None, np.unique(arrays.get("dropped", np.empty(0, int)))
    if "spellings" in arrays:
        spellings = checked(arrays["spellings"], "u", len(points), SPELLING_BYTES).astype(
            np.uint8, "C"
        )
    details = header.get("cluster_details", [{}] * len(header["clusters"]))
    return Contents(
        model,
        settings,
        Placer(rows, points, limit, anchors, spots, spellings=spellings),
        (cluster, label),
        positions,
        Trust(**quality | {"false_gaps": tuple(quality["false_gaps"])}),
        [
            Cluster(**fields, **more)
            for fields, more in zip(header["clusters"], details, strict=True)
        ],
        _indices(arrays["outliers"], 0, len(positions)),
        list(header["notes"]),
        _indices(dropped, 0, len(positions) + len(dropped)),
    )


def _store(points: Points, name: str, arrays: dict[str, Any]) -> Header:
    """Add the points' arrays, and return what else is to be known of them."""
    held, convert = points.held, points.convert
    parts = {"copies": points.copies, "centre": convert.centre, "cells": held.cells}
    if held.is_sparse:
        parts |= {"cells": held.cells.data, "indices": held.cells.indices}
        parts |= {"indptr": held.cells.indptr, "left": held.left, "right": held.right}
    space = "random" if convert.shorten else "features"
    if isinstance(convert.shorten, InSpan):
        space, wide = "span", convert.shorten.rows
        if wide.stored_cells > _MOST_CELLS:
            raise InputError(
                f"A saved map contains the rows, and these have {wide.stored_cells:,} cells, of "
                f"which it takes {_MOST_CELLS:,}. Save a map of fewer features, or the model."
            )
        parts |= {"wide": wide.to_array(), "to_span": convert.shorten.to_space}
    arrays |= {f"{name}_{part}": array for part, array in parts.items()}
    return {"space": space, "unit": convert.unit}


def _restored(about: Header, name: str, arrays: Arrays, width: int) -> Points:
    """`width` is that of the rows which the points will be asked about."""

    def part(key: str, *shape: int | None) -> np.ndarray:
        return checked(arrays[f"{name}_{key}"], "f", *shape)

    if f"{name}_indptr" in arrays:
        stored = part("cells", None), arrays[f"{name}_indices"], arrays[f"{name}_indptr"]
        cells = sparse.csr_array(stored, (len(stored[2]) - 1, width))
        cells.check_format()  # SciPy's products trust the indices.
        held, convert = HeldMatrix(cells), Conversion()
        if f"{name}_left" in arrays:
            held = HeldMatrix(cells, part("left", cells.shape[0]), part("right", width))
    else:
        shorten: Any = {"features": None, "span": None, "random": in_random_directions}[
            about["space"]
        ]
        if about["space"] == "span":
            wide = part("wide", None, width)
            shorten, width = InSpan(HeldMatrix(wide), part("to_span", *[len(wide)] * 2)), len(wide)
        elif shorten:
            width = SHORTENED
        if not 0 < about["unit"] < np.inf:
            raise ValueError("a unit that is not positive")
        held = HeldMatrix(part("cells", None, width))
        convert = Conversion(part("centre", width), about["unit"], shorten)
    copies = _indices(arrays[f"{name}_copies"], 0, held.shape[0])
    if len(np.unique(copies)) < max(held.shape[0], 1):
        raise ValueError("a point that stands for no row")
    return Points(held, copies, convert, [])


def _indices(array: np.ndarray, least: int, end: int, length: int | None = None) -> np.ndarray:
    if not ((checked(array, "i", length) >= least) & (array < end)).all():
        raise ValueError("an index that leads nowhere")
    return array
