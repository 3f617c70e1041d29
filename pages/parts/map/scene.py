"""What the browser is sent of a map: what its view needs, however many rows there are."""

import base64
from typing import Any

import numpy as np

from diffred_core.data.dataset import Dataset
from diffred_core.maps.drawing import Map
from diffred_core.maps.exploring import pictures
from diffred_core.maps.viewing import Plane, Window
from diffred_core.plots.paint import Paint, data_address, density_picture

MOST_POINTS = 20_000
_POINTS_OVER_DENSITY = 6000
_PIXELS_A_CELL, _PIXELS_A_THUMBNAIL = 2, 34


def packed(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, kind).tobytes()).decode()


def points_in_view(
    drawn: Map,
    plane: Plane,
    paint: Paint,
    chosen: np.ndarray | None,
    window: Window,
    pixels: tuple[int, int],
) -> dict[str, Any]:
    """`chosen` marks the map's selected rows. `pixels` is the window's height and width."""
    points, density = np.arange(len(drawn.rows)), None
    if len(points) > MOST_POINTS:
        points = plane.within(window)
    count = len(points)
    if count > MOST_POINTS:
        shape = pixels[0] // _PIXELS_A_CELL, pixels[1] // _PIXELS_A_CELL
        cells, codes = plane.cells(points, window, shape), paint.codes[points]
        marks = None if chosen is None else chosen[points]
        picture = density_picture(cells, shape, paint.palette.take(codes, axis=0), marks)
        density = {"picture": picture, "window": window}
        kinds = codes if marks is None else 2 * codes.astype(np.int32) + marks
        points = plane.telling(points, np.bincount(cells)[cells], kinds, _POINTS_OVER_DENSITY)
    else:
        # Shuffled, or the classes that come last in the file would cover the others.
        points = np.random.default_rng(0).permutation(points)
        common = np.bincount(paint.codes[points], minlength=1)[paint.codes[points]] > count / 100
        points = points[np.argsort(~common, kind="stable")]
    return {
        "places": packed(np.column_stack([plane.x[points], plane.y[points]]), "<f4"),
        "rows": packed(drawn.rows[points], "<i4"),
        "codes": packed(paint.codes[points], "u1"),
        "chosen": None if chosen is None else packed(chosen[points], "u1"),
        "inView": count,
        "density": density,
    }


def thumbnails(
    dataset: Dataset,
    drawn: Map,
    plane: Plane,
    chosen: np.ndarray | None,
    window: Window,
    pixels: tuple[int, int],
) -> dict[str, Any] | None:
    """A selected row's picture, or any, for each cell of a grid over the window, on one sheet."""
    side = max(_PIXELS_A_THUMBNAIL, int((pixels[0] * pixels[1] / 900) ** 0.5))
    shape = max(1, pixels[0] // side), max(1, pixels[1] // side)
    points = plane.within(window)
    points = plane.spread(points if chosen is None else points[chosen[points]], window, shape)
    if not len(points):
        return None
    sheet = np.vstack(pictures(dataset, drawn.rows[points], 28))
    return {
        "sheet": data_address(sheet),
        "cells": plane.cells(points, window, shape).tolist(),
        "rows": drawn.rows[points].tolist(),
        "shape": shape,
        "window": window,
    }
