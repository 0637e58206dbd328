"""Recognises a file of control points by its content."""

from __future__ import annotations

from dataclasses import replace

from ...geodesy.monitor import Monitor
from ..decoding import decode
from .allmaps import read_allmaps
from .control import ControlPoints, text_of
from .georeferencer import names_itself, read_gcp
from .links import read_links
from .ozi import is_ozi, read_ozi


def read_control_points(
    data: bytes, name: str, monitor: Monitor, map_number: int = 0, encoding: str = ""
) -> ControlPoints:
    """`map_number` counts from 1 among the maps of one file."""
    text = text_of(data, name, monitor)
    if is_ozi(text):
        points = read_ozi(text, name, monitor)
    elif text.lstrip().startswith(("{", "[")):
        points = read_allmaps(text, name, map_number)
    else:
        links = None if names_itself(text) else read_links(decode(data, name, monitor, encoding), name, monitor)
        points = links or read_gcp(data, name, monitor)
    return replace(points, file=name)
