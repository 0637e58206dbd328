"""Recognises a file of control points by its content."""

from __future__ import annotations

from dataclasses import replace

from ...geodesy.monitor import Monitor
from ..decoding import decode, unicode_encoding
from ..tables.table import refuse_too_many
from .allmaps import read_allmaps
from .control import ControlPoints
from .georeferencer import names_itself, read_gcp
from .links import read_links
from .ozi import is_ozi, read_ozi


def read_control_points(
    data: bytes, name: str, monitor: Monitor, map_number: int = 0, encoding: str = ""
) -> ControlPoints:
    """`map_number` counts from 1 among the maps of one file."""
    # Only in a list of links does anything that is used depend on the code page.
    text = decode(data if unicode_encoding(data) else data.decode(errors="replace").encode(), name, monitor)
    refuse_too_many(name, text.count("\n") - 2)
    if is_ozi(text):
        points = read_ozi(text, name, monitor)
    elif text.lstrip().startswith(("{", "[")):
        points = read_allmaps(text, name, map_number)
    else:
        links = None if names_itself(text) else read_links(decode(data, name, monitor, encoding), name, monitor)
        points = links or read_gcp(text, name, monitor)
    return replace(points, file=name)
