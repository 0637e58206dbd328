"""Reads the .points files of the QGIS Georeferencer."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..geodesy.arrays import Bools, Floats
from ..geodesy.errors import InputError
from ..geodesy.language import tr
from ..geodesy.monitor import Monitor
from .decoding import decode, unicode_encoding
from .text_table import parse_text_table

_CRS_LINE = re.compile(r'^[ \t"]*#CRS:(.*)$', re.MULTILINE)


@dataclass(frozen=True)
class ControlPoints:
    wkt: str  # of the map coordinates; may be empty or wrong
    map_xy: Floats
    source_xy: Floats
    enabled: Bools
    in_pixels: bool  # older files hold pixels even for a scan that is georeferenced


def read_gcp(data: bytes, name: str, monitor: Monitor) -> ControlPoints:
    # Only the names and remarks inside the CRS depend on the code page.
    text = decode(data if unicode_encoding(data) else data.decode(errors="replace").encode(), name, monitor)
    crs = _CRS_LINE.search(text)
    text = _CRS_LINE.sub("", text)
    source = "pixel" if re.search("pixelx", text, re.IGNORECASE) else "source"
    headers = {"east": "mapX", "north": "mapY", "x": f"{source}X", "y": f"{source}Y"}
    table = parse_text_table(text, name, headers, monitor)
    if table.headerless or "mapx" not in text.casefold():
        raise InputError(
            tr("{name} is no Georeferencer file: it lacks the header mapX,mapY,sourceX,sourceY.", name=name)
        )
    if not len(table):
        raise InputError(tr("{table} has no rows.", table=name))
    values = np.column_stack([table.numbers(table.require(key)) for key in headers])
    for index in np.flatnonzero(~(np.abs(values) < 1e9).all(axis=1))[:1].tolist():
        raise table.fault(index, tr("a coordinate is missing or too large."))
    wkt = crs[1].strip(" \t,;") if crs else ""
    if crs and crs[0].lstrip().startswith('"'):  # a spreadsheet has quoted the line
        wkt = wkt.removesuffix('"').replace('""', '"')
    return ControlPoints(wkt, values[:, :2], values[:, 2:], table.enabled(), source == "pixel")
