"""The georeference by which a .points file's scan was shown. It is a cell of the header: shown:SIX NUMBERS:CRS.

The source positions are coordinates of it, as the Georeferencer needs them. A rough one would bend a fit.
"""

from __future__ import annotations

import re
from urllib.parse import quote, unquote

import numpy as np

from ...geodesy.errors import InputError
from ...messages.language import tr
from .header_ties import PLACE
from .pixel_frame import PixelFrame

_NUMBER = r"[-+]?\d{1,12}(?:[.,]\d+)?(?:e-\d{1,2})?"
_CELL = re.compile(rf'(?i)(?<!\w)shown:((?:{_NUMBER}:){{6}})([^\s,;|"]*)')
_DAMAGED = re.compile(r"(?i)(?<!\w)shown:[-+]?\d")


def cell_of_georeference(frame: PixelFrame) -> str:
    return ":".join(["shown", *(repr(float(value)) for value in frame.geotransform), quote(frame.wkt, safe="")])


def take_georeference(text: str, name: str) -> tuple[PixelFrame | None, str]:
    """With the text, in which a place holder is left as for a tie."""
    if not _DAMAGED.search(text):
        return None, text
    if cell := _CELL.search(text):
        numbers = tuple(float(part.replace(",", ".")) for part in cell[1].split(":")[:-1])
        if np.linalg.det(np.reshape(numbers, (2, 3))[:, 1:]):
            return PixelFrame(unquote(cell[2]), geotransform=numbers), _CELL.sub(PLACE, text)
    raise InputError(tr("{name}: the scan's georeference in its header cannot be read.", name=name))
