"""Reads the IIIF Georeference Annotations of Allmaps, and its shorter "georeferenced maps"."""

from __future__ import annotations

import json

import numpy as np

from ...geodesy.errors import InputError, refusal
from ...messages.language import listing, tr
from .control import WGS84, ControlPoints, Source
from .pixel_frame import ROWS_DOWN

_DEEPEST = 8  # of pages and canvases in a manifest


def read_allmaps(text: str, name: str, map_number: int) -> ControlPoints:
    try:
        maps = _maps_in(json.loads(text), _DEEPEST)
    except (ValueError, RecursionError) as error:
        row = getattr(error, "lineno", 1)
        raise InputError(tr("{name} is damaged: row {row} is not valid JSON.", name=name, row=row)) from None
    if not maps:
        raise InputError(tr("{name} holds no Georeference Annotation with control points.", name=name))
    if map_number > len(maps) or (len(maps) > 1 and not map_number):
        counts = (tr("{number} with {count} points", number=k, count=len(_links(m))) for k, m in enumerate(maps, 1))
        raise refusal("several-maps", name=name, maps=listing(counts))
    chosen = maps[max(map_number, 1) - 1]
    values = np.array([_numbers(link, number, name) for number, link in enumerate(_links(chosen), 1)])
    return ControlPoints(
        "Allmaps",
        WGS84,
        values[:, 2:],
        values[:, :2] * ROWS_DOWN,
        np.ones(len(values), dtype=bool),
        Source.PIXELS,
        image_size=_image_size(chosen),
        projection=str(_first(chosen, "body resourceCrs definition", "resourceCrs definition") or ""),
    )


def _first(entry: object, *paths: str) -> object:
    """What stands at the first of these paths that exists. The versions of the format differ in their keys."""
    for path in paths:
        found = entry
        for key in path.split():
            found = found.get(key) if isinstance(found, dict) else None
        if found is not None:
            return found
    return None


def _links(entry: object) -> list[object]:
    links = _first(entry, "body features", "gcps")
    return links if isinstance(links, list) else []


def _maps_in(entry: object, depth: int) -> list[object]:
    if _links(entry):
        return [entry]
    if not depth or not entry:
        return []
    parts = entry if isinstance(entry, list) else [_first(entry, "items"), _first(entry, "annotations")]
    return [found for part in parts for found in _maps_in(part, depth - 1)]


def _is_number(value: object) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and abs(value) < 1e9


def _numbers(link: object, number: int, name: str) -> list[float]:
    pixel = _first(link, "properties resourceCoords", "properties pixelCoords", "resource", "image")
    place = _first(link, "geometry coordinates", "geo", "world")
    values = [value for pair in (pixel, place) if isinstance(pair, list) for value in pair[:2]]
    if len(values) < 4 or not all(map(_is_number, values)):
        raise InputError(tr("{name}: control point {number} lacks a coordinate.", name=name, number=number))
    return [float(value) for value in values]


def _image_size(entry: object) -> tuple[float, float] | None:
    width, height = (
        _first(entry, *(f"{holder} {side}" for holder in ("target source", "target", "resource", "image")))
        for side in ("width", "height")
    )
    if isinstance(width, (int, float)) and isinstance(height, (int, float)) and 0 < width < 1e9 and 0 < height < 1e9:
        return width, height
    return None
