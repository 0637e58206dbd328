"""Counts the readings that stand side by side in a long text, before it is split into cells."""

from __future__ import annotations

import re

from ...geodesy.network.diagnosis import validation
from .headers import read_header

_READINGS = ({"direction", "horizontal_angle"}, {"second_face"}, {"bearing"}, {"angle"}, {"distance"})


def refuse_too_many_readings(text: str, header: list[str], delimiter: str) -> None:
    """Quotes may hide delimiters, so such a text is left to be counted when it is read."""
    keys = [read_header(cell).ranks.keys() for cell in header]
    places = {next((k for k, known in enumerate(keys) if known & kind), -1) for kind in _READINGS} - {-1}
    if len(places) * text.count("\n") <= validation.MOST_OBSERVATIONS or '"' in text:
        return
    if any("target" in known for known in keys) and not any("value" in known for known in keys):
        mark = re.escape(delimiter)
        cells = (rf"(?m)^(?!#|//)(?:[^{mark}\n]*{mark}){{{place}}} *\d" for place in places)
        validation.refuse_too_many_observations(sum(1 for cell in cells for _ in re.finditer(cell, text)))
